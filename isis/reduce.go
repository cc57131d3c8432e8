package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// system is one router's or LAN's LSPs at a level, and what they say beyond the topology.
type system struct {
	fragments    []packet.RawLSP // in order of number
	areas        []packet.Area
	attached     PerTopology[bool]
	capabilities []packet.RouterCapability // those to be flooded domain-wide
	bindings     []packet.Binding          // likewise
	preference   uint8                     // of the bindings
	kept         *reduction                // nil unless it is kept, and still right
}

// reduction is a system's nodes, as a router sees them that is so attached.
type reduction struct {
	nodes    PerTopology[*spf.Node]
	attached PerTopology[bool]
}

// systems is those of one level.
type systems map[packet.NodeID]*system

// set replaces an LSP, or with nil removes it.
func (all systems) set(id packet.LSPID, lsp packet.RawLSP) {
	s := all[id.Node()]
	if s == nil {
		s = &system{}
		all[id.Node()] = s
	}
	s.kept = nil
	at, found := slices.BinarySearchFunc(s.fragments, id.Fragment(), func(l packet.RawLSP, number uint8) int {
		return int(l.Entry().ID.Fragment()) - int(number)
	})
	if found {
		s.fragments = slices.Delete(s.fragments, at, at+1)
	}
	if lsp != nil {
		s.fragments = slices.Insert(s.fragments, at, lsp)
	}
}

// reduce turns the LSPs into a node of each topology. Without fragment zero there is none (ISO 10589 7.2.5).
// Unless we are attached ourselves, an attached router advertises the default route of each family it supports.
func (s *system) reduce(config *Config, number packet.Level, attached PerTopology[bool]) (nodes PerTopology[*spf.Node]) {
	*s = system{fragments: s.fragments}
	if len(s.fragments) == 0 || s.fragments[0].Entry().ID.Fragment() != 0 {
		return nodes
	}
	tlvs := s.fragments[0].TLVs()
	s.areas = packet.Joined[packet.Areas](tlvs)
	member, topologyFlags := readTopologies(tlvs)
	for _, fragment := range s.fragments[1:] {
		tlvs = append(tlvs, fragment.TLVs()...)
	}
	if s.fragments[0].Entry().ID.Node().Pseudonode != 0 {
		for _, t := range bothTopologies { // RFC 5120 6: all share the pseudonode's links
			if config.Topologies[t] {
				nodes[t] = &spf.Node{Links: readLinks(tlvs, Standard, nil)}
			}
		}
		return nodes
	}
	flags := s.fragments[0].Flags()
	overloaded := PerTopology[bool]{flags&packet.LSPOverload != 0, topologyFlags[IPv6Unicast]&packet.TopologyOverload != 0}
	// The bit of any metric counts: Holo sets only the error metric's.
	const anyAttached = packet.LSPAttached | packet.LSPAttachedDelay | packet.LSPAttachedExpense | packet.LSPAttachedError
	leadsOut := PerTopology[bool]{flags&anyAttached != 0, topologyFlags[IPv6Unicast]&packet.TopologyAttached != 0}
	sr, algorithms := readSR(tlvs)
	s.preference = readPreference(tlvs)
	for _, t := range bothTopologies {
		if !config.Topologies[t] || !member[t] {
			continue
		}
		carried := config.FamiliesIn(t)
		node := &spf.Node{Overloaded: overloaded[t], SR: sr, Links: readLinks(tlvs, t, sr), Prefixes: readPrefixes(number, t, tlvs, algorithms)}
		if losesMetricType(config, number) {
			keepAhead(node.Prefixes)
		}
		node.Mappings = readMappings(config, tlvs, t, s.preference)
		if carried[inet.IPv6] {
			readSRv6(node, number, t, tlvs)
		}
		s.attached[t] = number == packet.Level1 && leadsOut[t] && !node.Overloaded
		for _, family := range inet.Families {
			if s.attached[t] && !attached[t] && slices.Contains(packet.Joined[packet.Protocols](tlvs), isisdata.NLPID(family)) {
				node.Prefixes = append(node.Prefixes, spf.Prefix{Prefix: family.Default(), Rank: rankAttached << rankShift, Readvertised: true})
			}
		}
		if config.AlwaysDefault != (PerLevel[bool]{}) {
			node.Prefixes = slices.DeleteFunc(node.Prefixes, func(p spf.Prefix) bool { return s.mayLeadBack(config, number, &p) })
		}
		node.Prefixes, nodes[t] = keepFamilies(node.Prefixes, carried), node
	}
	for capability := range packet.All[packet.RouterCapability](tlvs) {
		if capability.Usable() && capability.Flags&packet.CapabilityDomainWide != 0 {
			s.capabilities = append(s.capabilities, capability)
		}
	}
	for binding := range packet.All[packet.Binding](tlvs) {
		// A preference of zero says not to use them, and would be lost on the way (RFC 8661 3.2.3).
		// One that names MT 0 is ignored (RFC 8667 2.5).
		if binding.Flags&packet.BindingDomainWide != 0 && s.preference > 0 && (binding.Topology == nil || binding.Topology.ID() != 0) {
			s.bindings = append(s.bindings, binding)
		}
	}
	return nodes
}

// mayLeadBack is for a router that advertises a default route with nothing behind it. Another
// in the same level may be of that kind too, and one that our area passes on may be ours.
func (s *system) mayLeadBack(config *Config, number packet.Level, p *spf.Prefix) bool {
	return p.Prefix.Bits() == 0 && (config.AlwaysDefault[number] || p.Readvertised && shareArea(config.Areas, s.areas))
}

// readsLike reports whether LSPs come to the same nodes under two configurations.
func readsLike(c *Config, other *Config, number packet.Level) bool {
	return c.Topologies == other.Topologies && losesMetricType(c, number) == losesMetricType(other, number) &&
		c.AlwaysDefault == other.AlwaysDefault && slices.Equal(c.Areas, other.Areas)
}

// losesMetricType reports whether a level's routes pass into one with wide metrics.
func losesMetricType(c *Config, from packet.Level) bool {
	return c.Levels == packet.BothLevels && c.StyleOf(otherLevel(from), Standard).Wide
}

func keepFamilies(prefixes []spf.Prefix, families inet.FamilySet) []spf.Prefix {
	return slices.DeleteFunc(prefixes, func(p spf.Prefix) bool { return !families[inet.FamilyOf(p.Prefix.Addr())] })
}

// readLinks takes both metric styles. Where a router sends both, the wide one
// is the true one: the narrow may have been capped.
func readLinks(tlvs packet.TLVs, topology Topology, sr *spf.SR) (links []spf.Link) {
	srlgs := indexSRLGs(tlvs)
	for t := range packet.All[packet.Neighbors](tlvs) {
		if !topology.Owns(t.Topology) {
			continue
		}
		links = slices.Grow(links, len(t.Neighbors))
		for _, n := range t.Neighbors {
			links = append(links, spf.Link{To: Key(n.ID), Metric: usableMetric(n.Metric), AdjSIDs: readAdjSIDs(n, sr), Attributes: spf.WithSRLGs(srlgs.of(n))})
		}
	}
	if topology != Standard {
		return links
	}
	var wide map[spf.Key]bool
	for t := range packet.All[packet.NarrowNeighbors](tlvs) {
		if wide == nil {
			wide = map[spf.Key]bool{}
			for _, l := range links {
				wide[l.To] = true
			}
		}
		for _, n := range t.Neighbors {
			if !wide[Key(n.ID)] {
				links = append(links, spf.Link{To: Key(n.ID), Metric: n.Metrics.Default()})
			}
		}
	}
	return links
}

func usableMetric(metric uint32) uint32 {
	if metric == packet.MaxLinkMetric {
		return spf.Unreachable
	}
	return metric
}

// allTLVs decodes the fragments of a router or LAN.
func allTLVs(fragments []packet.RawLSP) (tlvs packet.TLVs) {
	for _, fragment := range fragments {
		tlvs = append(tlvs, fragment.TLVs()...)
	}
	return tlvs
}
