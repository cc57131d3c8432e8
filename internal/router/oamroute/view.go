package oamroute

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/ldproute"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// View is a router's routes and labels between two computations. It implements oam.ControlPlane.
type View struct {
	Table      *rib.Table
	Labels     *labels.Manager
	IGPs       *resolve.Resolver
	Interfaces *iface.Inventory
	// RouterID is the zero address unless one is configured for the whole router.
	RouterID netip.Addr
	// These are nil without LDP.
	LDP       *ldproute.Routes
	LDPConfig *ldpdata.Config
}

// labelProtocol returns how LSP ping names a protocol.
func labelProtocol(protocol igp.Protocol) packet.LabelProtocol {
	switch {
	case protocol == igp.LDP:
		return packet.ByLDP
	case protocol == igp.Static:
		return packet.ByStatic
	case protocol.Declaration().Keyword == "isis":
		return packet.ByISIS
	case protocol.Declaration().Keyword == "ospf":
		return packet.ByOSPF
	}
	return packet.ByUnknown
}

// In the key of an IS-IS router, the system ID is followed by the two other bytes of an LSP ID.
const systemIDShift = 16

// nodeID returns how the FEC of an Adj-SID names a router.
func nodeID(protocol packet.LabelProtocol, router spf.Key) uint64 {
	if protocol == packet.ByISIS {
		return router.ID >> systemIDShift
	}
	return router.ID
}

// areas yields each area of each instance.
func (v *View) areas() iter.Seq2[*labels.Instance, *spf.Area] {
	return func(yield func(*labels.Instance, *spf.Area) bool) {
		for _, in := range v.Labels.Instances() {
			for _, area := range in.Network.Areas() {
				if area.Root() != spf.NoNode && !yield(in, area) {
					return
				}
			}
		}
	}
}

// nodeAt returns nil if the area does not have the router.
func nodeAt(area *spf.Area, router spf.Key) *spf.Node {
	if id := area.Find(router); id != spf.NoNode {
		return area.Node(id)
	}
	return nil
}

// Interface implements oam.ControlPlane.
func (v *View) Interface(index int) *iface.Interface { return v.Interfaces.At(index) }

// Address implements oam.ControlPlane. It prefers the configured router ID, if that is an address of the router's.
func (v *View) Address(family inet.Family) netip.Addr {
	if v.RouterID.IsValid() && inet.FamilyOf(v.RouterID) == family && v.owns(v.RouterID) {
		return v.RouterID
	}
	return v.Interfaces.Loopbacks().RouterID(family)
}

func (v *View) owns(addr netip.Addr) bool {
	table := v.Interfaces.Table()
	for i := range table {
		if table[i].HasAddress(addr) {
			return true
		}
	}
	return false
}

// IsNamedBy implements oam.ControlPlane.
func (v *View) IsNamedBy(addr netip.Addr) bool {
	if v.owns(addr) || addr == v.RouterID || v.LDPConfig != nil && addr == v.LDPConfig.LSRID {
		return true
	}
	for in, area := range v.areas() {
		id := area.Key(area.Root()).ID
		asAddress := netip.AddrFrom4([4]byte{byte(id >> 24), byte(id >> 16), byte(id >> 8), byte(id)})
		if labelProtocol(in.Owner.Protocol) == packet.ByOSPF && addr == asAddress {
			return true
		}
	}
	return false
}

// match returns the route with the longest prefix that has an address, or nil if that is a default route or there is none.
func (v *View) match(addr netip.Addr) *rib.Route {
	for bits := addr.BitLen(); bits > 0; bits-- {
		if route := v.Table.Best(rib.Destination{Prefix: netip.PrefixFrom(addr, bits).Masked()}); route != nil {
			return route
		}
	}
	return nil
}

// NextHopTo implements oam.ControlPlane.
func (v *View) NextHopTo(addr netip.Addr) *inet.Exit {
	if route := v.match(addr); route != nil && len(route.NextHops) > 0 {
		exit := *route.NextHops[0].Exit
		exit.Gateway = cmp.Or(exit.Gateway, addr)
		return &exit
	}
	for _, link := range v.Interfaces.Reaching(addr) {
		if link.Up && !link.Loopback {
			return link.ExitTo([]netip.Addr{addr})
		}
	}
	return nil
}

// Mappings implements oam.ControlPlane.
func (v *View) Mappings(prefix netip.Prefix) (mappings []oam.Mapping) {
	for _, sid := range v.Labels.SIDsOf(prefix) {
		mapping := oam.Mapping{Protocol: labelProtocol(sid.Owner.Protocol)}
		if sid.Label != 0 {
			mapping.Labels = mpls.Stack{sid.Label}
		}
		switch {
		case !sid.IsOwn:
		case sid.LastHop == spf.PHP:
			mapping.Labels = append(mapping.Labels, packet.ImplicitNull)
		case sid.LastHop == spf.ExplicitNull:
			mapping.Labels = append(mapping.Labels, mpls.IPv4ExplicitNull, mpls.IPv6ExplicitNull)
		}
		mappings = append(mappings, mapping)
	}
	if v.LDP == nil {
		return mappings
	}
	if label, bound := v.LDP.Advertised(prefix); bound {
		mappings = append(mappings, oam.Mapping{Protocol: packet.ByLDP, Labels: mpls.Stack{label}})
	}
	return mappings
}

// Intent implements oam.ControlPlane.
func (v *View) Intent(label mpls.Label) *oam.Intent {
	route := v.Table.Best(rib.Destination{Label: label})
	if route == nil {
		return nil
	}
	route, hops := v.intendedHops(route)
	intent := &oam.Intent{Protocol: labelProtocol(route.Owner.Protocol), Prefix: route.FEC, Hops: hops}
	for _, repair := range route.Repairs {
		for _, hop := range repair.Via {
			intended := oam.IntendedHop{NextHop: oam.NextHop{Exit: *hop.Exit, Labels: hop.Labels}}
			// A repair of an Adj-SID leads to the same neighbour, by way of another.
			if len(hops) > 0 {
				intended.Neighbor = hops[0].Neighbor
			}
			intent.Hops = append(intent.Hops, intended)
		}
	}
	return intent
}

// intendedHops returns a chosen route as the data plane is to have it, and what each of its next hops' labels is.
func (v *View) intendedHops(route *rib.Route) (_ *rib.Route, hops []oam.IntendedHop) {
	var fromLDP []bool
	if v.LDP != nil {
		snapshot := &rib.Snapshot{Routes: []rib.Entry{{Route: route, Active: true}}}
		v.LDP.RelabelSnapshot(snapshot)
		route, fromLDP = snapshot.Routes[0].Route, snapshot.FromLDP[route.Destination]
	}

	prefix := cmp.Or(route.Prefix, route.FEC)
	sidOwner := v.sidOwner(route, prefix)
	for i, hop := range route.NextHops {
		intended := oam.IntendedHop{NextHop: oam.NextHop{Exit: *hop.Exit, Labels: hop.Labels}}
		intended.Protocol = labelProtocol(route.Owner.Protocol)
		intended.Neighbor = nodeID(intended.Protocol, hop.Neighbor)
		switch {
		case !prefix.IsValid():
		case i < len(fromLDP) && fromLDP[i]:
			intended.Protocol = packet.ByLDP
		case sidOwner != nil:
			intended.Protocol = labelProtocol(sidOwner.Protocol)
			toPrefix := &rib.Route{Destination: rib.Destination{Prefix: prefix}, Attributes: rib.Attributes{Owner: sidOwner}}
			intended.Unlabelled = len(hop.Labels) == 0 && !v.IGPs.Originates(toPrefix, hop.Neighbor)
		default:
			intended.Unlabelled = len(hop.Labels) == 0
		}
		hops = append(hops, intended)
	}
	return route, hops
}

// sidOwner returns the instance whose SID a route pushes where it has no label from LDP, or nil.
func (v *View) sidOwner(route *rib.Route, prefix netip.Prefix) *igp.Owner {
	if route.Owner.Protocol == igp.LDP {
		route = cmp.Or(v.Table.Best(rib.Destination{Prefix: prefix}), route)
	}
	isOwners := func(sid labels.SID) bool { return sid.Owner == *route.Owner }
	if prefix.IsValid() && slices.ContainsFunc(v.Labels.SIDsOf(prefix), isOwners) {
		return route.Owner
	}
	return nil
}

// RunsOn implements oam.ControlPlane. With targeted sessions, LDP's labels may come through a tunnel on any link.
func (v *View) RunsOn(protocol packet.LabelProtocol, index int) bool {
	if protocol == packet.ByLDP {
		name := v.Interfaces.At(index).Name
		targeted := &v.LDPConfig.Targeted
		isLink := func(link ldpdata.Interface) bool { return link.Name == name }
		return targeted.Accept || len(targeted.Targets) > 0 || slices.ContainsFunc(v.LDPConfig.Interfaces, isLink)
	}
	for in, hop := range v.hops() {
		isOnLink := func(exit *inet.Exit) bool { return exit != nil && exit.Index == index }
		if labelProtocol(in.Owner.Protocol) == protocol && slices.ContainsFunc(hop.Exits[:], isOnLink) {
			return true
		}
	}
	return false
}

// hops yields each adjacency of each instance.
func (v *View) hops() iter.Seq2[*labels.Instance, *spf.Hop] {
	return func(yield func(*labels.Instance, *spf.Hop) bool) {
		for _, in := range v.Labels.Instances() {
			hops := in.Network.Hops()
			for i := range hops {
				if !yield(in, &hops[i]) {
					return
				}
			}
		}
	}
}

// Adjacency implements oam.ControlPlane.
func (v *View) Adjacency(fec packet.FEC) (facts oam.AdjacencyFacts) {
	for in, hop := range v.hops() {
		protocol := labelProtocol(in.Owner.Protocol)
		if !fec.IGP.Includes(oam.IGPOf(protocol)) {
			continue
		}
		self := hop.Area.Key(hop.Area.Root())
		facts.IsAdvertiser = facts.IsAdvertiser || nodeID(protocol, self) == fec.Adjacency.Advertiser
		facts.IsReceiver = facts.IsReceiver || nodeID(protocol, self) == fec.Adjacency.Receiver

		// A FEC that does not name its IGP cannot name its routers either, and may be any neighbour's.
		if fec.IGP != oam.IGPOf(protocol) || nodeID(protocol, hop.Neighbor) == fec.Adjacency.Advertiser {
			facts.IsAdvertised = facts.IsAdvertised || hasAdjSIDTo(nodeAt(hop.Area, hop.Neighbor), self)
		}
	}
	return facts
}

// hasAdjSIDTo reports whether a node, which may be nil, advertises an Adj-SID for a neighbour.
func hasAdjSIDTo(node *spf.Node, neighbor spf.Key) bool {
	if node == nil {
		return false
	}
	for _, link := range node.Links {
		if slices.ContainsFunc(link.AdjSIDs, func(sid spf.AdjSID) bool { return sid.Neighbor == neighbor }) {
			return true
		}
	}
	return len(node.GlobalAdjSIDs) > 0 // The graph does not keep which links those are for.
}
