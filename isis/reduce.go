package isis

import (
	"cmp"
	"net/netip"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// To reduce a router's or LAN's LSPs is to turn them into a node of package spf's graph, which knows no protocol.

// system is the live LSPs of one router or LAN at one level.
type system struct {
	fragments []packet.RawLSP // in order of LSP number
	cached    *reduction      // nil unless the decision process caches, and the LSPs are unchanged
	apart     *prefixLSPs     // nil unless some have nothing but prefixes, and the decision process does not cache

	// reduce sets these from the LSPs. They are what the graph has no place for, and interlevel.go needs.
	areas             []packet.Area
	attached          isisdata.PerTopology[bool] // it offers level 1 a way out of the area
	capabilities      []packet.RouterCapability  // only those that are to be flooded through the whole domain
	bindings          []packet.Binding           // likewise
	mappingPreference uint8                      // of the bindings
}

// reduction is the result of system.reduce, with the one argument that changes from router to router.
type reduction struct {
	nodes         isisdata.PerTopology[*spf.Node]
	weAreAttached isisdata.PerTopology[bool]
}

// systems holds the routers and LANs of one level.
type systems map[packet.NodeID]*system

// set replaces an LSP, or removes it if lsp is nil.
func (all systems) set(id packet.LSPID, lsp packet.RawLSP) {
	s := all[id.Node()]
	if s == nil {
		s = &system{}
		all[id.Node()] = s
	}
	s.cached = nil

	i, found := slices.BinarySearchFunc(s.fragments, id, func(fragment packet.RawLSP, id packet.LSPID) int {
		return cmp.Compare(fragment.Entry().ID, id)
	})
	if found {
		s.fragments = slices.Delete(s.fragments, i, i+1)
	}
	if lsp != nil {
		s.fragments = slices.Insert(s.fragments, i, lsp)
	}
}

// allTLVs decodes the fragments of a router or LAN.
func allTLVs(fragments []packet.RawLSP) (tlvs packet.TLVs) {
	for _, fragment := range fragments {
		tlvs = append(tlvs, fragment.TLVs()...)
	}
	return tlvs
}

// reduce returns the system's node in each topology, or nil where it has none, as a router with the given
// configuration sees it. It also sets the system's other fields. The nodes lack the prefixes of the LSPs in apart,
// unless those have to be read together with the others.
func (s *system) reduce(
	config *isisdata.Config, number packet.Level, weAreAttached isisdata.PerTopology[bool],
) (nodes isisdata.PerTopology[*spf.Node]) {
	*s = system{fragments: s.fragments, apart: s.apart}

	// ISO 10589 7.2.5: without LSP number zero the others do not count, and some things count only there.
	if len(s.fragments) == 0 || s.fragments[0].Entry().ID.Fragment() != 0 {
		s.apart.setTerms(prefixTerms{})
		return nodes
	}
	first := s.fragments[0]
	tlvs := first.TLVs()
	s.areas = packet.Joined[packet.Areas](tlvs)
	status := readStatus(first.Flags(), tlvs)
	tlvs, locators, whole := s.appendLaterTLVs(tlvs)
	if first.Entry().ID.Node().Pseudonode != 0 {
		return reducePseudonode(config, tlvs)
	}

	sr, algorithms := readSR(tlvs)
	flex := readFlex(tlvs, sr, algorithms)
	s.readDomainWideTLVs(tlvs)
	terms := prefixTerms{algorithms: algorithms, areas: s.areas, locators: locators}
	for _, t := range bothTopologies {
		if !config.Topologies[t] || !status[t].member {
			continue
		}
		families := config.FamiliesIn(t)
		node := &spf.Node{
			Overloaded: status[t].overloaded,
			SR:         sr,
			Flex:       flex,
			Links:      readLinks(tlvs, t, sr),
			Prefixes:   readPrefixes(tlvs, number, t, algorithms),
			Mappings:   readMappings(tlvs, t, families, s.mappingPreference),

			GlobalAdjSIDs: readGlobalAdjSIDs(tlvs, t),
		}
		if config.SRPolicies {
			addPolicyLinks(node.Links, tlvs, t)
		}
		if losesMetricType(config, number) {
			rankExternalMetricsWithLevel(node.Prefixes)
		}
		if families[inet.IPv6] {
			readSRv6(node, tlvs, number, t)
		}

		s.attached[t] = number == packet.Level1 && status[t].attached && !node.Overloaded
		if s.attached[t] && !weAreAttached[t] && !config.IgnoreAttached {
			node.Prefixes = append(node.Prefixes, defaultRoutes(readFamilies(tlvs))...)
		}
		node.Prefixes = s.withoutLoopingDefaults(node.Prefixes, config, number)
		node.Prefixes = keepFamilies(node.Prefixes, families)
		nodes[t] = node
		terms.member[t] = !whole
	}
	s.apart.setTerms(terms)
	return nodes
}

// appendLaterTLVs adds to those of LSP number zero the TLVs of the others that have to be read with it. It reports
// whether that is all of them, and otherwise returns the router's locators too.
func (s *system) appendLaterTLVs(first packet.TLVs) (tlvs packet.TLVs, locators []netip.Prefix, whole bool) {
	tlvs = first
	for _, fragment := range s.fragments[1:] {
		if !s.apart.isApart(fragment) {
			tlvs = append(tlvs, fragment.TLVs()...)
		}
	}
	if s.apart == nil {
		return tlvs, nil, true
	}
	locators, whole = s.apart.dependOn(tlvs)
	if whole {
		tlvs = allTLVs(s.fragments)
	}
	return tlvs, locators, whole
}

// sameDomainWide reports whether two versions of a system agree in what interlevel.go needs.
func (s *system) sameDomainWide(other *system) bool {
	return slices.Equal(s.areas, other.areas) && s.mappingPreference == other.mappingPreference &&
		reflect.DeepEqual(s.capabilities, other.capabilities) && reflect.DeepEqual(s.bindings, other.bindings)
}

// reducePseudonode returns a LAN's nodes. All topologies share its links (RFC 5120 6).
func reducePseudonode(config *isisdata.Config, tlvs packet.TLVs) (nodes isisdata.PerTopology[*spf.Node]) {
	for _, t := range bothTopologies {
		if config.Topologies[t] {
			nodes[t] = &spf.Node{Links: readLinks(tlvs, isisdata.Standard, nil)}
		}
	}
	return nodes
}

// topologyStatus is what a router's LSP number zero says of its part in one topology.
type topologyStatus struct{ member, overloaded, attached bool }

// readStatus takes the bits of MT 0 from the LSP's header, and those of MT 2 from its Multi-Topology TLV (RFC 5120 4).
func readStatus(flags packet.LSPFlags, tlvs packet.TLVs) isisdata.PerTopology[topologyStatus] {
	// The header has an attached bit for each of four metrics. Any counts, because Holo sets only the error metric's.
	const anyAttached = packet.LSPAttached | packet.LSPAttachedDelay | packet.LSPAttachedExpense | packet.LSPAttachedError
	member, entries := readTopologies(tlvs)
	return isisdata.PerTopology[topologyStatus]{
		isisdata.Standard: {
			member:     member[isisdata.Standard],
			overloaded: flags&packet.LSPOverload != 0,
			attached:   flags&anyAttached != 0,
		},
		isisdata.IPv6Unicast: {
			member:     member[isisdata.IPv6Unicast],
			overloaded: entries[isisdata.IPv6Unicast]&packet.TopologyOverload != 0,
			attached:   entries[isisdata.IPv6Unicast]&packet.TopologyAttached != 0,
		},
	}
}

// readDomainWideTLVs keeps the TLVs that a router of both levels has to pass from one to the other.
func (s *system) readDomainWideTLVs(tlvs packet.TLVs) {
	for capability := range packet.All[packet.RouterCapability](tlvs) {
		if capability.Usable() && capability.Flags&packet.CapabilityDomainWide != 0 {
			s.capabilities = append(s.capabilities, capability)
		}
	}

	// A preference of zero says not to use the bindings (RFC 8661 3.2.3), and would be lost if they were passed on.
	s.mappingPreference = readMappingPreference(tlvs)
	if s.mappingPreference == 0 {
		return
	}
	for binding := range packet.All[packet.Binding](tlvs) {
		namesMT0 := binding.Topology != nil && binding.Topology.ID() == 0 // RFC 8667 2.5 says to ignore it
		if binding.Flags&packet.BindingDomainWide != 0 && !namesMT0 {
			s.bindings = append(s.bindings, binding)
		}
	}
}

// defaultRoutes returns the prefixes that an attached router is taken to advertise (ISO 10589 7.2.9.1).
func defaultRoutes(families inet.FamilySet) (prefixes []spf.Prefix) {
	for _, family := range inet.Families {
		if families[family] {
			prefixes = append(prefixes, spf.Prefix{Prefix: family.Default(), Rank: isisdata.RankAttached, Readvertised: true})
		}
	}
	return prefixes
}

// withoutLoopingDefaults removes, in place, the system's default routes that could lead back to us. That can happen
// only if we advertise one whether or not we have one. Another router at that level may be doing the same,
// and a default route that a router of our own area has passed on may be ours.
func (s *system) withoutLoopingDefaults(prefixes []spf.Prefix, config *isisdata.Config, number packet.Level) []spf.Prefix {
	if config.AlwaysDefault == ([2]isisdata.PerLevel[bool]{}) {
		return prefixes
	}
	return slices.DeleteFunc(prefixes, func(p spf.Prefix) bool {
		levels := config.AlwaysDefault[inet.FamilyOf(p.Prefix.Addr())]
		if p.Prefix.Bits() != 0 || levels == (isisdata.PerLevel[bool]{}) {
			return false
		}
		return levels[number] || p.Readvertised && shareArea(config.Areas, s.areas)
	})
}

// reduceAlike reports whether a level's LSPs reduce to the same nodes under two configurations.
// It must compare every setting that reduce reads.
func reduceAlike(a, b *isisdata.Config, number packet.Level) bool {
	return a.IgnoreAttached == b.IgnoreAttached &&
		a.Topologies == b.Topologies && a.SRPolicies == b.SRPolicies &&
		losesMetricType(a, number) == losesMetricType(b, number) &&
		a.AlwaysDefault == b.AlwaysDefault &&
		slices.Equal(a.Areas, b.Areas)
}

// keepFamilies removes, in place, the prefixes of all other address families.
func keepFamilies(prefixes []spf.Prefix, families inet.FamilySet) []spf.Prefix {
	return slices.DeleteFunc(prefixes, func(p spf.Prefix) bool { return !families[inet.FamilyOf(p.Prefix.Addr())] })
}
