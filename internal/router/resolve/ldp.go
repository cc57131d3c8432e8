package resolve

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/tilfa"
)

// This package knows none of LDP's labels. It only leaves room for them, which package ldproute fills: next hops
// without a label where Segment Routing ends (RFC 8661 3.2.2), and tunnels to PQ nodes (RFC 7490).

// SetLDP says whether the router runs LDP, as of the next Update.
func (r *Resolver) SetLDP(running bool) {
	r.ldp = running
	for _, in := range r.instances {
		in.LDP = running
	}
}

// goesOnLabelled reports whether a packet that a hop's neighbour takes with a target's SID stays labelled to the end.
func (in *Instance) goesOnLabelled(index int32, to target) bool {
	return in.Labels.HasLabelledPath(to.path, to.sid, index) || in.Labels.IsMapped(to.slot, to.sid)
}

// leavesSegmentRouting reports whether the packets of a SID that no next hop can take are passed on without it. They
// then get the label that LDP has from the neighbour, if there is one.
func (in *Instance) leavesSegmentRouting(to target) bool {
	return in.Labels.IsMapped(to.slot, to.sid) || in.LDP && to.sid.Algorithm == spf.ShortestPath
}

// tunnelsOverLDP reports whether any hop is to be protected by remote LFAs that LDP signals.
func (in *Instance) tunnelsOverLDP() bool {
	return in.LDP && slices.ContainsFunc(in.Network.Hops(), func(h spf.Hop) bool { return h.Protection.RemoteLFAOverLDP })
}

// ldpProtection is the search for those. It exists only while they are wanted.
type ldpProtection struct {
	plane   ldpPlane
	repairs tilfa.PLR
}

// findTunnels is the part of protect that is for LDP.
func (in *Instance) findTunnels() {
	p := &in.protection
	if !in.tunnelsOverLDP() {
		p.ldp = nil
		return
	}
	if p.ldp == nil {
		p.ldp = &ldpProtection{}
	}
	p.ldp.plane.refresh(in.Network)
	p.ldp.repairs.Omitted = in.groups.follows
	p.ldp.repairs.Run(in.Network, &p.ldp.plane)
}

// findSomeTunnels is that part of protectSome.
func (in *Instance) findSomeTunnels(slots []int32) {
	if ldp := in.protection.ldp; ldp != nil {
		ldp.repairs.Omitted = in.groups.follows
		ldp.repairs.RunFor(slots)
	}
}

// offerTunnel adds a remote LFA to the latest repair of the draft, which is that of a target's i'th hop, if LDP's
// traffic could not use that repair. found is what it was made from.
func (in *Instance) offerTunnel(found *tilfa.Repair, to target, i int, failing *spf.Hop) {
	servesLabels := found.Kind != tilfa.None && (len(found.Segments) == 0 || found.CarriesPrefixSegment)
	if !failing.Protection.RemoteLFAOverLDP || servesLabels {
		return
	}
	repair := &in.draft.repairs[len(in.draft.repairs)-1]
	ldp := in.protection.ldp
	if ldp == nil {
		if repair.Reason == tilfa.NoAlternate {
			repair.Reason = tilfa.NoLDP
		}
		return
	}

	tunnel := ldp.repairs.ForRoute(to.slot)[i]
	if tunnel.Kind != tilfa.RemoteLFA {
		return
	}
	hop := in.hop(tunnel.Hops[0])
	pqNode := tunnel.Segments[0].To
	slot, _ := ldp.plane.NodePrefix(hop.Area, pqNode, to.family())
	repair.OverLDP = &rib.RemoteLFA{
		Via:         rib.NextHop{Exit: hop.Exits[to.family()], Neighbor: hop.Neighbor},
		PQNode:      hop.Area.Key(pqNode),
		Address:     in.Network.AllRoutes()[slot].Prefix.Addr(),
		Covers:      tunnel.Covers,
		Metric:      tunnel.Metric,
		FirstMetric: hop.Metric,
	}
	if repair.Kind == tilfa.None {
		repair.Reason = tilfa.NoLDPLabels
	}
}

// ldpPlane is LDP as a tilfa.Plane. Its node segments are the paths to routers' loopback addresses, and it has no
// adjacency segments. The IGP does not say which routers run LDP, so all are taken to.
type ldpPlane struct {
	network   *spf.Network
	loopbacks map[loopbackKey]int // the slot of each router's
	chosen    map[int]bool        // those slots
}

type loopbackKey struct {
	area   *spf.Area
	node   spf.NodeID
	family inet.Family
}

func (p *ldpPlane) refresh(network *spf.Network) {
	*p = ldpPlane{network: network, loopbacks: map[loopbackKey]int{}, chosen: map[int]bool{}}
	for slot := range network.AllRoutes() {
		if key, better := p.offer(slot); better {
			p.loopbacks[key] = slot
		}
	}
	for _, slot := range p.loopbacks {
		p.chosen[slot] = true
	}
}

// follows reports whether the routers' loopbacks stay the same when the prefixes in some slots change.
func (p *ldpPlane) follows(slots []int32) bool {
	return !slices.ContainsFunc(slots, func(slot int32) bool {
		_, better := p.offer(int(slot))
		return better || p.chosen[int(slot)]
	})
}

// offer reports whether the prefix in a slot is a better loopback for some router than the one that it has so far.
func (p *ldpPlane) offer(slot int) (key loopbackKey, better bool) {
	routes := p.network.AllRoutes()
	route := &routes[slot]
	if !route.Reachable() || !route.Prefix.IsSingleIP() || route.Best.External || !route.LeadsOnlyTo(route.Best) {
		return key, false
	}
	key = loopbackKey{route.Best.Area, route.Best.Node, inet.FamilyOf(route.Prefix.Addr())}
	current, known := p.loopbacks[key]
	if !known || !routes[current].Reachable() {
		return key, true
	}
	if ours, theirs := standing(route), standing(&routes[current]); ours != theirs {
		return key, ours > theirs
	}
	return key, route.Prefix.Compare(routes[current].Prefix) < 0
}

// standing is higher for a host prefix that is more likely to be its router's transport address: first that of an
// OSPF router ID, and then one that is marked as the node's own (RFC 7490 6).
func standing(route *spf.Route) int {
	address := route.Prefix.Addr()
	switch id := route.Best.Area.Key(route.Best.Node).ID; {
	case address.Is4() && uint64(binary.BigEndian.Uint32(address.AsSlice())) == id:
		return 2
	case route.Best.IsNode:
		return 1
	}
	return 0
}

func (p *ldpPlane) NodePrefix(area *spf.Area, node spf.NodeID, family inet.Family) (slot int, ok bool) {
	slot, ok = p.loopbacks[loopbackKey{area, node, family}]
	return slot, ok
}

func (*ldpPlane) Protection(hop *spf.Hop) spf.Protection {
	return spf.Protection{RemoteLFA: hop.Protection.RemoteLFAOverLDP}
}

func (*ldpPlane) SupportsFamily(inet.Family) bool                                { return true }
func (*ldpPlane) ProtectsAdjacency(*spf.Hop, inet.Family) bool                   { return false }
func (*ldpPlane) HasAdjacencySegment(*spf.Area, tilfa.Segment, inet.Family) bool { return false }
func (*ldpPlane) HasPrefixSegment(int) bool                                      { return true }
func (*ldpPlane) Limited(*spf.Area, spf.NodeID, inet.Family) bool                { return false }
func (*ldpPlane) Forwards(*spf.Area, spf.NodeID, int) bool                       { return true }
func (*ldpPlane) Expects(*spf.Area, spf.NodeID, int) bool                        { return true }
func (*ldpPlane) MaxDepth() int                                                  { return math.MaxInt }
