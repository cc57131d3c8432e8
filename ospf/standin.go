package ospf

import (
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// standIn takes the place of an instance, for one router of an archive after another. It makes the jobs that the
// router's instance would, and gives them to a real decision process. It implements replay.StandIn, and belongs to one
// goroutine.
type standIn struct {
	*archive
	decision decisionProcess

	// asChanges and areaChanges are for the next job. areaChanges has just the areas that the routers are in.
	asChanges   lsaChanges
	areaChanges map[packet.ID]lsaChanges
	// amended has the LSAs that the present amendments have rewritten, with nil for one that they withdraw.
	amended map[replay.Place]map[packet.Key]*ospfdata.LSA
	// lastRoot is the router that it last stood in for.
	lastRoot packet.ID
}

// StandIn returns a stand-in for the routers that are in just these areas.
func (a *archive) StandIn(areas []*replay.Area) replay.StandIn {
	s := &standIn{
		archive:     a,
		decision:    decisionProcess{cachesReductions: true},
		asChanges:   lsaChanges{fromScratch: true},
		areaChanges: map[packet.ID]lsaChanges{},
	}
	for _, described := range areas {
		id := areaID(described.ID)
		s.areaChanges[id] = lsaChanges{fromScratch: true, lsas: maps.Clone(a.areaLSAs[id])}
		if a.config.Area(id).Type == ospfdata.NormalArea {
			s.asChanges.lsas = a.asLSAs
		}
	}
	return s
}

// Amend puts back the recorded LSAs, and then rewrites them as the amendments say.
func (s *standIn) Amend(amendments map[replay.Place]replay.Amendment) {
	for place, lsas := range s.amended {
		id := areaID(place.Area)
		for key := range lsas {
			s.areaChanges[id].lsas[key] = s.areaLSAs[id][key]
		}
	}

	s.amended = map[replay.Place]map[packet.Key]*ospfdata.LSA{}
	for place, amendment := range amendments {
		if changes, inOurAreas := s.areaChanges[areaID(place.Area)]; inOurAreas {
			s.amended[place] = s.amend(place, amendment)
			maps.Copy(changes.lsas, s.amended[place])
		}
	}
}

// Compute calculates the routes of one router. The result holds until the next call.
func (s *standIn) Compute(self *replay.Self) replay.Result {
	j := s.newJob(self)
	// A border router's summaries need all its routes, whichever the caller asks for.
	s.decision.network.OnDemand = self.OnDemand && !j.border
	s.decision.apply(j)
	derived := s.decision.decide()

	result := replay.Result{Network: &s.decision.network, Crossings: map[spf.AreaID]replay.Crossing{}}
	for id, advertised := range derived.areas {
		isStub := s.config.Area(id).Type != ospfdata.NormalArea
		crossing := replay.Crossing{
			Boundaries: map[spf.Key]uint32{},
			Attached:   isStub && derived.attachedToBackbone,
			Optional:   isStub,
		}
		for _, r := range s.decision.areas[id].advertised.All.Sorted() {
			if !isTooDistant(r) {
				crossing.Prefixes = append(crossing.Prefixes, r.Prefix)
			}
		}
		for _, boundary := range advertised.advertisedASBRs() {
			crossing.Boundaries[RouterKey(boundary.Router)] = boundary.Metric
		}
		result.Crossings[graphID(id)] = crossing
	}
	return result
}

// newJob returns the job that a router's instance would make, and starts to collect changes for the next.
func (s *standIn) newJob(self *replay.Self) *job {
	config := s.config
	config.SR = self.SR
	j := &job{
		config:     &config,
		id:         packet.ID(self.Key.ID),
		border:     self.Border,
		algorithms: self.Algorithms,
		asScope:    s.asChanges,
		areas:      map[packet.ID]areaJob{},
	}
	for _, part := range self.Parts {
		id := areaID(part.Area)
		s.markLastRootChanged(id)
		j.areas[id] = areaJob{
			changes:    s.areaChanges[id],
			hops:       part.Hops,
			connected:  part.Connected,
			interfaces: interfacesOf(part),
		}
		s.areaChanges[id] = lsaChanges{lsas: map[packet.Key]*ospfdata.LSA{}}
	}
	j.attachedToBackbone = j.border && len(j.areas[ospfdata.Backbone].hops) > 0

	s.asChanges = lsaChanges{}
	s.lastRoot = j.id
	return j
}

// markLastRootChanged has the last root reduced again as an ordinary router, by listing its router-LSAs among the
// changes. While it was the root, its prefixes were not taken from its LSAs.
func (s *standIn) markLastRootChanged(id packet.ID) {
	place := replay.Place{Area: graphID(id), Router: RouterKey(s.lastRoot)}
	recorded := s.observer.areas[id].vertices[place.Router]
	if recorded == nil {
		return
	}
	for _, lsa := range recorded.lsas.all() {
		if s.config.Form(lsa.Key).Kind != packet.RouterLSA {
			continue
		}
		current, isAmended := s.amended[place][lsa.Key]
		if !isAmended {
			current = lsa
		}
		s.areaChanges[id].lsas[lsa.Key] = current
	}
}

// interfacesOf returns a router's interfaces in an area. Each takes its cost from its first subnet's.
func interfacesOf(part replay.Part) (interfaces []ownInterface) {
	for i := range part.Interfaces {
		link := ownInterface{Interface: &part.Interfaces[i]}
		isItsSubnet := func(p spf.Prefix) bool { return p.Prefix == link.Addresses[0].Subnet }
		if at := slices.IndexFunc(part.Connected, isItsSubnet); at >= 0 {
			link.cost = part.Connected[at].Metric
		}
		interfaces = append(interfaces, link)
	}
	return interfaces
}
