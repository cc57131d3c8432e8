package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// standIn computes as any router of an archive. It gives a real decision process the
// jobs that the router's own instance would. It implements replay.StandIn.
type standIn struct {
	archive    *archive
	decision   decisionProcess
	areas      []*replay.Area
	levels     packet.Levels              // of those areas
	topologies isisdata.PerTopology[bool] // likewise

	changed isisdata.PerLevel[map[packet.LSPID]packet.RawLSP] // the LSPs for the next job
	amended []replay.Place                                    // the routers whose LSPs are not the recorded ones
}

// StandIn returns a stand-in for the routers that are in just these areas.
func (a *archive) StandIn(areas []*replay.Area) replay.StandIn {
	s := &standIn{archive: a, areas: areas, decision: decisionProcess{cachesReductions: true}}
	for _, area := range areas {
		number, t := splitAreaID(area.ID)
		s.levels |= number.Only()
		s.topologies[t] = true
		for key := range area.Members {
			s.useRecordedLSPs(number, key)
		}
	}
	return s
}

// recorded returns the archive's LSPs of a router or LAN.
func (s *standIn) recorded(number packet.Level, key spf.Key) *system {
	return s.archive.systems[number][isisdata.NodeID(key)]
}

// setLSP has the next job replace an LSP, or remove it if lsp is nil.
func (s *standIn) setLSP(number packet.Level, id packet.LSPID, lsp packet.RawLSP) {
	if s.changed[number] == nil {
		s.changed[number] = map[packet.LSPID]packet.RawLSP{}
	}
	s.changed[number][id] = lsp
}

func (s *standIn) useRecordedLSPs(number packet.Level, key spf.Key) {
	for _, lsp := range s.recorded(number, key).fragments {
		s.setLSP(number, lsp.Entry().ID, lsp)
	}
}

// Amend undoes all earlier amendments, and applies those of the new ones that concern the stand-in's areas.
func (s *standIn) Amend(amendments map[replay.Place]replay.Amendment) {
	for _, place := range s.amended {
		number, _ := splitAreaID(place.Area)
		s.useRecordedLSPs(number, place.Router)
	}
	s.amended = s.amended[:0]

	for place := range amendments {
		number, _ := splitAreaID(place.Area)
		hasRouter := func(a *replay.Area) bool { return a.ID.Number == place.Area.Number && a.Members[place.Router] != nil }
		if slices.ContainsFunc(s.areas, hasRouter) {
			s.amended = append(s.amended, place)
			s.useAmendedLSPs(number, place.Router, amendments)
		}
	}
}

// useAmendedLSPs rewrites a router's LSPs at a level, with its amendments for both topologies.
func (s *standIn) useAmendedLSPs(number packet.Level, router spf.Key, amendments map[replay.Place]replay.Amendment) {
	fragments := s.recorded(number, router).fragments
	tlvs := allTLVs(fragments)
	flags := fragments[0].Flags()
	for _, t := range bothTopologies {
		if amendment, found := amendments[replay.Place{Area: areaID(number, t), Router: router}]; found {
			tlvs = amendLinks(tlvs, t, amendment)
			tlvs = amendPrefixes(tlvs, t, amendment)
			flags = amendFlags(tlvs, flags, t, amendment)
		}
	}

	// The new LSP is never sent, so it can be large enough to replace all the fragments.
	version := fragments[0].Entry()
	header := packet.Header{Type: packet.L1LSP.AtLevel(number)}
	s.setLSP(number, version.ID, packet.BuildLSP(header, version, flags, tlvs.Encode()))
	for _, lsp := range fragments[1:] {
		s.setLSP(number, lsp.Entry().ID, nil)
	}
}

// Compute finds a router's shortest paths. The result holds until the next call.
func (s *standIn) Compute(self *replay.Self) replay.Result {
	j := s.newJob(self)
	isBorder := s.levels == packet.BothLevels
	s.decision.network.OnDemand = self.OnDemand && !isBorder // what passes between the levels needs every route
	s.decision.apply(j)
	interlevel := s.decision.decide().interlevel

	result := replay.Result{Network: &s.decision.network}
	if !isBorder {
		return result
	}
	result.Crossings = map[spf.AreaID]replay.Crossing{}
	for _, part := range self.Parts {
		number, t := splitAreaID(part.Area)
		downwards := number == packet.Level1
		result.Crossings[part.Area] = replay.Crossing{
			Prefixes: keepFamilies(s.decision.leaks[number].prefixes.All.Sorted(), j.config.FamiliesIn(t)),
			Attached: downwards && interlevel.attached[t],
			Optional: downwards,
		}
	}
	return result
}

// newJob returns the job that a router's instance would make. Its policy is not known, so it leaks every route.
func (s *standIn) newJob(self *replay.Self) *job {
	config := &isisdata.Config{
		Levels:     s.levels,
		Topologies: s.topologies,
		SR:         self.SR,
		Overload:   self.Overloaded,
		Leak:       &policy.Filter{},
	}
	for _, algorithm := range self.Algorithms {
		config.FlexAlgos = append(config.FlexAlgos, igp.FlexAlgo{Definition: spf.Definition{Algorithm: algorithm}})
	}
	j := &job{config: config, systemID: isisdata.NodeID(self.Key).System}
	for _, number := range bothLevels {
		j.levels[number].changed = s.changed[number]
		s.changed[number] = nil
	}

	for _, part := range self.Parts {
		number, t := splitAreaID(part.Area)
		j.levels[number].hops[t] = part.Hops
		j.levels[number].connected[t] = part.Connected
		j.levels[number].definitions = s.definitionsOf(part.Area, self.Key)
		if config.Areas == nil {
			config.Areas = s.recorded(number, self.Key).areas
		}
	}
	return j
}

// definitionsOf returns the definitions of Flexible Algorithms that a router has advertised in an area.
func (s *standIn) definitionsOf(id spf.AreaID, router spf.Key) []spf.Definition {
	for _, area := range s.areas {
		if member := area.Members[router]; area.ID == id && member != nil && member.Flex != nil {
			return member.Flex.Definitions
		}
	}
	return nil
}
