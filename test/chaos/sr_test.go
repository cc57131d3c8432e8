package chaos

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

const (
	mappedAddresses = 4    // of each family
	firstMappedSID  = 1800 // Each server and family has ten from here on.
	firstAdjSID     = 1700
)

// mappingServer is a router that maps some consecutive ones of the mapped addresses.
type mappingServer struct {
	number, preference, first, count int
}

func mappedPrefix(family inet.Family, n int) netip.Prefix {
	if family == inet.IPv4 {
		return netip.PrefixFrom(netip.AddrFrom4([4]byte{198, 18, 77, byte(1 + n)}), 32)
	}
	return netip.PrefixFrom(netip.AddrFrom16([16]byte{0xfd, 77, 15: byte(1 + n)}), 128)
}

func isMapped(prefix netip.Prefix) bool {
	return slices.Contains(mappedPrefixes(inet.FamilyOf(prefix.Addr())), prefix)
}

func mappedPrefixes(family inet.Family) (prefixes []netip.Prefix) {
	for n := range mappedAddresses {
		prefixes = append(prefixes, mappedPrefix(family, n))
	}
	return prefixes
}

// sid returns the index that the server gives to one of the mapped addresses. No two servers agree.
func (s mappingServer) sid(family inet.Family, n int) uint32 {
	return uint32(firstMappedSID + 20*s.number + 10*int(family) + n)
}

// serveMappings gives a router addresses without SIDs. Two or three routers anywhere then map overlapping ranges of
// them, each with other SIDs and another preference.
func (h *history) serveMappings(r *sim.Router) {
	if len(h.servers) > 0 || h.lab.isMixed() || h.lab.hasLDP() && !h.plan(r).SR {
		return
	}
	var added []iface.Address
	for _, family := range inet.Families {
		for _, prefix := range mappedPrefixes(family) {
			added = append(added, iface.AddressFrom(prefix))
		}
	}
	lo := r.Ports[0]
	var undos []func()
	undo := func() {
		h.servers = nil
		lo.Addresses = slices.DeleteFunc(lo.Addresses, func(a iface.Address) bool { return slices.Contains(added, a) })
		r.Refresh()
		for _, undo := range undos {
			undo()
		}
	}
	h.beginFault(harmless, undo, "%s has addresses for mapping servers", r.Name)
	lo.Addresses = append(lo.Addresses, added...)
	r.Refresh()

	preferences := h.random.Perm(3)
	count := min(2+h.random.IntN(2), len(h.Routers))
	for number, i := range h.random.Perm(len(h.Routers))[:count] {
		// Every range has at least two of the four addresses, so most ranges overlap.
		first := h.random.IntN(3)
		s := mappingServer{number, 78 + 50*preferences[number], first, 2 + h.random.IntN(mappedAddresses-first-1)}
		h.servers = append(h.servers, s)
		h.logf("%s is the mapping server %+v", h.Routers[i].Name, s)
		undos = append(undos, h.apply(h.Routers[i], s.edit(h.plan(h.Routers[i]).Protocols[0])))
		h.pauseBriefly(12)
	}
}

// edit returns the configuration that makes a router this server.
func (s mappingServer) edit(protocol topology.Protocol) edit {
	entry := func(family inet.Family) string {
		return fmt.Sprintf("{prefix: '%s', range: %d, start-sid: %d, algorithm: prefix-sid-algorithm-shortest-path}",
			mappedPrefix(family, s.first), s.count, s.sid(family, s.first))
	}
	server := fmt.Sprintf("{preference: %d, policy: {name: p, entries: {mapping-entry: [%s, %s]}}}",
		s.preference, entry(inet.IPv4), entry(inet.IPv6))
	instance := fmt.Sprintf("{type: %s, name: main, %s: {segment-routing: {bindings: {advertise: {policies: [p]}}}}}",
		protocol, protocol.Keyword())
	const routing = "{segment-routing: {sr-mpls: {bindings: {mapping-server: %s}}}, " +
		"control-plane-protocols: {control-plane-protocol: %s}}"
	return edit{harmless, "/routing", fmt.Sprintf(routing, server, instance)}
}

// checkMappings checks that every router with a route to a mapped address uses the SID of the best server for it.
// It needs a whole network.
func (h *history) checkMappings(all states) error {
	for _, r := range h.running() {
		for _, family := range h.plan(r).Families() {
			for n, prefix := range mappedPrefixes(family) {
				if hostRoute(r, prefix.Addr()) == nil {
					continue
				}
				var got []uint32
				for _, sid := range all[r].RIB.SIDs {
					if sid.Prefix == prefix && sid.Status == srmpls.Active {
						got = append(got, sid.Value)
					}
				}
				if want := h.bestMapping(family, n); !slices.Equal(got, want) {
					return fmt.Errorf("%s has the SIDs %v for %s, and not %v", r.Name, got, prefix, want)
				}
			}
		}
	}
	return nil
}

// bestMapping returns the one SID that a mapped address should have, or none if no server covers it.
func (h *history) bestMapping(family inet.Family, n int) (sid []uint32) {
	highest := 0
	for _, s := range h.servers {
		if s.first <= n && n < s.first+s.count && s.preference > highest {
			highest = s.preference
			sid = []uint32{s.sid(family, n)}
		}
	}
	return sid
}

// addGlobalAdjSID gives a link an Adj-SID that is an index. Another link, another router or a mapped address may
// have the same.
func (h *history) addGlobalAdjSID(r *sim.Router) {
	plan := h.plan(r)
	if h.lab.hasLDP() && !plan.SR {
		return
	}
	protocol := plan.Protocols[0]
	end := pick(h.random, plan.Ends...)
	index := pick(h.random, firstAdjSID, firstAdjSID, firstAdjSID+1, firstAdjSID+2, firstMappedSID+1, firstMappedSID+11)
	sid := fmt.Sprintf("value: %d, protected: %t", index, h.random.IntN(2) == 0)
	if end.Link.LAN {
		others := slices.DeleteFunc(slices.Clone(end.Link.Ends), func(other *topology.End) bool { return other == end })
		neighbor := pick(h.random, others...).Router
		if protocol == topology.ISIS {
			sid += ", neighbor-system-id: " + neighbor.SystemID()
		} else {
			sid += ", neighbor-id: " + neighbor.Loopback(inet.IPv4).String()
		}
	}

	e := edit{harmless, end.Path(protocol) + "/segment-routing/adjacency-sid", "{adj-sids: {" + sid + "}}"}
	if h.lab.isMixed() || slices.ContainsFunc(h.edits[r], e.clashes) {
		return
	}
	var undo func()
	h.beginFault(harmless, func() { undo() }, "%s has %s %s", r.Name, e.path, e.value)
	undo = h.apply(r, e)
}

// isMixed reports whether the lab is one of the files, whose routers and links are of every kind.
func (l *lab) isMixed() bool { return strings.HasPrefix(l.kind, "mixed") }

// globalAdjSIDs returns the indexes of the Adj-SIDs that a router's adjacencies have, each with its interfaces.
func globalAdjSIDs(all states, r *sim.Router) map[uint32][]string {
	interfaces := map[uint32][]string{}
	add := func(name string, sids []srmpls.AdjSID) {
		for _, sid := range sids {
			if !sid.Absolute {
				interfaces[sid.Value] = append(interfaces[sid.Value], name)
			}
		}
	}
	for _, instance := range isisInstances(all[r]) {
		for _, circuit := range instance.Interfaces {
			for _, a := range circuit.Adjacencies {
				add(circuit.Config.Name, a.AdjSIDs)
			}
		}
	}
	for _, instance := range ospfInstances(all[r]) {
		for _, circuit := range instance.Interfaces {
			for _, n := range circuit.Neighbors {
				add(circuit.Config.Name, n.AdjSIDs)
			}
		}
	}
	return interfaces
}

// ownBlocks returns a router's key and SRGB. The SRGB is empty without Segment Routing.
func ownBlocks(all states, r *sim.Router) rib.Blocks {
	for _, blocks := range all[r].RIB.Blocks {
		if blocks.Own {
			return blocks
		}
	}
	return rib.Blocks{SR: &spf.SR{}}
}

// checkGlobalAdjSIDs sends the label of each Adj-SID that is an index into every router, unless a prefix has that
// index. In a whole, flat network it must leave the lowest of its owners, by one of its links. Elsewhere a router need
// not know of it, but if it does, the label must leave some owner in that way.
func (h *history) checkGlobalAdjSIDs(all states, whole bool) error {
	owners := map[uint32][]*sim.Router{}
	for _, r := range h.running() {
		for index := range globalAdjSIDs(all, r) {
			owners[index] = append(owners[index], r)
		}
	}
	byID := func(a, b *sim.Router) int {
		return cmp.Compare(ownBlocks(all, a).Router.ID, ownBlocks(all, b).Router.ID)
	}
	everywhere := whole && h.lab.flat

	for _, index := range slices.Sorted(maps.Keys(owners)) {
		hasIndex := func(sid rib.SID) bool { return sid.Value == index }
		if slices.ContainsFunc(h.running(), func(r *sim.Router) bool { return slices.ContainsFunc(all[r].RIB.SIDs, hasIndex) }) {
			continue // checkEntry follows the prefix's label.
		}
		ends := owners[index]
		if everywhere {
			ends = []*sim.Router{slices.MinFunc(ends, byID)}
		}
		for _, r := range h.running() {
			label, _ := ownBlocks(all, r).SRGB.Label(index)
			if !everywhere && r.FIB.Route(rib.Destination{Label: label}) == nil {
				continue
			}
			if err := h.checkPopped(all, r, label, index, ends); err != nil {
				return fmt.Errorf("Adj-SID %d: %w", index, err)
			}
		}
	}
	return nil
}

// checkPopped checks that the label of an Adj-SID stays on a packet until one of some routers sends it over its link.
func (h *history) checkPopped(all states, from *sim.Router, label mpls.Label, index uint32, owners []*sim.Router) error {
	nowhere := netip.MustParseAddr("192.0.2.254")
	if h.plan(from).Families()[0] == inet.IPv6 {
		nowhere = netip.MustParseAddr("100::1")
	}
	for _, path := range from.Walk(nowhere, label) {
		at := slices.IndexFunc(path.Steps, func(step sim.Step) bool { return len(step.Labels) == 0 })
		if at < 0 {
			return fmt.Errorf("%s", path)
		}
		exit := path.Steps[at].From
		if !slices.Contains(owners, exit.Router) || !slices.Contains(globalAdjSIDs(all, exit.Router)[index], exit.Name) {
			return fmt.Errorf("it is popped at the wrong place: %s", path)
		}
	}
	return nil
}

// checkSegments judges the mapping servers and the global Adj-SIDs. left is the worst of the faults that remain.
func (h *history) checkSegments(all states, left harm) (err error) {
	if left == harmless {
		err = h.checkMappings(all)
	}
	if h.everyRouterHasSR() {
		err = cmp.Or(err, h.checkGlobalAdjSIDs(all, left == harmless))
	}
	return err
}
