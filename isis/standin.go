package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// standIn makes the jobs that an Instance would.
type standIn struct {
	*archive
	decider    Decider
	areas      []*replay.Area
	levels     packet.Levels
	topologies PerTopology[bool]
	changed    PerLevel[map[packet.LSPID]packet.RawLSP]
	amended    []replay.Place
}

// StandIn implements replay.Archive.
func (a *archive) StandIn(areas []*replay.Area) replay.StandIn {
	s := &standIn{archive: a, areas: areas, decider: Decider{keepsNodes: true}}
	for _, area := range areas {
		number, t := splitAreaID(area.ID)
		s.levels = s.levels | number.Only()
		s.topologies[t] = true
		for key := range area.Members {
			s.restore(number, NodeID(key))
		}
	}
	return s
}

func (s *standIn) put(number packet.Level, id packet.LSPID, lsp packet.RawLSP) {
	if s.changed[number] == nil {
		s.changed[number] = map[packet.LSPID]packet.RawLSP{}
	}
	s.changed[number][id] = lsp
}

func (s *standIn) restore(number packet.Level, id packet.NodeID) {
	for _, lsp := range s.systems[number][id].fragments {
		s.put(number, lsp.Entry().ID, lsp)
	}
}

func (s *standIn) Amend(amendments map[replay.Place]replay.Amendment) {
	for _, place := range s.amended {
		number, _ := splitAreaID(place.Area)
		s.restore(number, NodeID(place.Router))
	}
	s.amended = s.amended[:0]
	for place := range amendments {
		number, _ := splitAreaID(place.Area)
		if !slices.ContainsFunc(s.areas, func(a *replay.Area) bool { return a.ID.Number == uint32(number) && a.Members[place.Router] != nil }) {
			continue
		}
		s.amended = append(s.amended, place)
		recorded := s.systems[number][NodeID(place.Router)]
		tlvs := allTLVs(recorded.fragments)
		flags := recorded.fragments[0].Flags()
		for _, t := range bothTopologies {
			if a, ok := amendments[replay.Place{Area: areaID(number, t), Router: place.Router}]; ok {
				tlvs, flags = amendPrefixes(amendLinks(tlvs, t, a), t, a), amendFlags(tlvs, flags, t, a)
			}
		}
		// It is never sent, so one fragment can hold it all.
		for _, lsp := range recorded.fragments[1:] {
			s.put(number, lsp.Entry().ID, nil)
		}
		first := recorded.fragments[0].Entry()
		s.put(number, first.ID, packet.BuildLSP(packet.Header{Type: packet.L1LSP.AtLevel(number)}, first, flags, tlvs.Encode()))
	}
}

// revised returns the entries that are kept, as revise has left them.
func revised[T any](entries []T, revise func(*T) (kept bool)) (kept []T) {
	for _, entry := range entries {
		if revise(&entry) {
			kept = append(kept, entry)
		}
	}
	return kept
}

// amendLinks counts the links as readLinks does.
func amendLinks(tlvs packet.TLVs, topology Topology, a replay.Amendment) packet.TLVs {
	index := -1
	wide := map[packet.NodeID]bool{}
	for i, tlv := range tlvs {
		if t, ok := tlv.(packet.Neighbors); ok && topology.Owns(t.Topology) {
			t.Neighbors = revised(t.Neighbors, func(n *packet.Neighbor) (kept bool) {
				index, wide[n.ID] = index+1, true
				n.Metric, kept = replay.Revise(a.Links, index, n.Metric)
				return kept
			})
			tlvs[i] = t
		}
	}
	for _, n := range narrowOnly(tlvs, topology, wide) {
		index++
		if metric, kept := replay.Revise(a.Links, index, n.Metrics.Default()); kept {
			tlvs = append(tlvs, packet.Neighbors{Neighbors: []packet.Neighbor{{ID: n.ID, Metric: metric}}})
		}
	}
	return tlvs
}

// narrowOnly empties the narrow TLVs, and returns the links that were nowhere else.
func narrowOnly(tlvs packet.TLVs, topology Topology, wide map[packet.NodeID]bool) (links []packet.NarrowNeighbor) {
	for i, tlv := range tlvs {
		if t, ok := tlv.(packet.NarrowNeighbors); ok && topology == Standard {
			links = append(links, t.Neighbors...)
			tlvs[i] = packet.NarrowNeighbors{}
		}
	}
	return slices.DeleteFunc(links, func(n packet.NarrowNeighbor) bool { return wide[n.ID] })
}

func amendPrefixes(tlvs packet.TLVs, topology Topology, a replay.Amendment) packet.TLVs {
	for i, tlv := range tlvs {
		switch t := tlv.(type) {
		case packet.Prefixes:
			t.Prefixes = revised(t.Prefixes, func(p *packet.Prefix) (kept bool) {
				p.Metric, kept = replay.Revise(a.Prefixes, p.Prefix.Masked(), p.Metric)
				return kept
			})
			tlvs[i] = t
		case packet.Locators:
			t.Locators = revised(t.Locators, func(l *packet.Locator) (kept bool) {
				l.Metric, kept = replay.Revise(a.Prefixes, l.Prefix.Masked(), l.Metric)
				return kept
			})
			tlvs[i] = t
		case packet.NarrowPrefixes:
			t.Prefixes = revised(t.Prefixes, func(p *packet.NarrowPrefix) bool {
				metric, kept := replay.Revise(a.Prefixes, p.Prefix.Masked(), p.Metrics.Default())
				p.Metrics[0] = p.Metrics[0]&^packet.MaxNarrowMetric | uint8(min(metric, packet.MaxNarrowMetric))
				return kept
			})
			tlvs[i] = t
		}
	}
	for _, p := range a.Added {
		tlvs = append(tlvs, prefixTLVs(MetricStyle{Wide: true}, topology, p)...)
	}
	return tlvs
}

// amendFlags returns the header's flags. Those of MT 2 are changed where they are, in the TLVs.
func amendFlags(tlvs packet.TLVs, flags packet.LSPFlags, topology Topology, a replay.Amendment) packet.LSPFlags {
	var set, unset packet.LSPFlags
	var setMT, unsetMT packet.Topology
	if a.Overloaded {
		set = packet.LSPOverload
		setMT = packet.TopologyOverload
	}
	if a.Detached {
		unset = packet.LSPAttached
		unsetMT = packet.TopologyAttached
	}
	if topology == Standard {
		return flags&^unset | set
	}
	for entries := range packet.All[packet.Topologies](tlvs) {
		for i, entry := range entries {
			if entry.ID() == packet.IPv6Topology {
				entries[i] = entry&^unsetMT | setMT
			}
		}
	}
	return flags
}

func (s *standIn) Compute(self *replay.Self) replay.Result {
	id := NodeID(self.Key)
	config := &Config{Levels: s.levels, Topologies: s.topologies, SR: self.SR, Overload: self.Overloaded, Leak: &policy.Filter{}}
	job := &Job{config: config, systemID: id.System}
	for _, number := range bothLevels {
		job.levels[number].changed, s.changed[number] = s.changed[number], nil
	}
	for _, part := range self.Parts {
		number, t := splitAreaID(part.Area)
		job.levels[number].hops[t] = part.Hops
		job.levels[number].connected[t] = part.Connected
		if config.Areas == nil {
			config.Areas = s.systems[number][id].areas
		}
	}
	s.decider.Network.OnDemand = self.OnDemand && s.levels != packet.BothLevels
	result := replay.Result{Network: s.decider.Apply(job).Network}
	derived := s.decider.Decide()
	if s.levels != packet.BothLevels {
		return result
	}
	result.Crossings = map[spf.AreaID]replay.Crossing{}
	for _, part := range self.Parts {
		number, t := splitAreaID(part.Area)
		prefixes := keepFamilies(append([]spf.Prefix(nil), derived.into[number].prefixes...), config.FamiliesIn(t))
		down := number == packet.Level1
		result.Crossings[part.Area] = replay.Crossing{Prefixes: prefixes, Attached: down && derived.attached[t], Optional: down}
	}
	return result
}
