package router

import (
	"slices"
	"sync"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// Revision tells one content of the RIB and the data plane from another. A part is zero if it is not known.
type Revision struct{ RIB, Plane uint64 }

// Census counts the routes that the RIB has chosen. It is never changed.
type Census struct {
	ByOwner map[igp.Owner]*RouteCounts
	// ByPlace counts the routes that each chain of policies accepts and rejects.
	ByPlace map[policy.PlaceID]policy.Counts
	// Unresolved counts, by instance, the static routes that have no usable next hop.
	Unresolved map[igp.Owner]int
	// UnusableSIDs counts the SIDs that have no label here, each once however many routers advertise it.
	UnusableSIDs map[SIDFate]int
	// Problems counts the routes that the kernel does not have as they were computed.
	Problems int
}

// SIDFate is what has become of some SIDs of an instance.
type SIDFate struct {
	Owner  igp.Owner
	Status srmpls.Status
}

// RouteCounts counts the chosen routes of one owner.
type RouteCounts struct {
	Prefixes, Labels struct{ Chosen, Installed int }
	// Protectable counts the prefixes that are reached through other routers. Of those, Protected have repairs that
	// the kernel can use, and Unusable have repairs that it cannot.
	Protectable, Protected, Unusable int
	// Wanted counts those of the protectable whose instance has fast reroute on.
	Wanted int
	// These count those of the protected whose repairs cover each kind of failure.
	Link, Node, SRLG int
}

// censusCache holds the latest census of a Source.
type censusCache struct {
	mutex    sync.Mutex
	revision Revision
	census   Census
}

// Census counts the routes. It reads them only if the RIB or the data plane has changed since anyone last asked.
func (s *State) Census() Census {
	if s.reading == nil {
		return s.countRoutes()
	}
	current := s.Outline().Revision
	cache := &s.reading.source.census
	cache.mutex.Lock()
	defer cache.mutex.Unlock()

	known := current.RIB != 0 && current.Plane != 0
	if known && current == cache.revision {
		return cache.census
	}
	all := s.fetch(rib.Selection{AllRoutes: true, Database: true, Offers: true})
	census := all.countRoutes()
	if s.Err() == nil {
		cache.revision = all.Revision
		cache.census = census
	}
	return census
}

func (s *State) countRoutes() Census {
	census := Census{ByOwner: map[igp.Owner]*RouteCounts{}, Unresolved: map[igp.Owner]int{}, Problems: len(s.Kernel.Notes)}
	census.ByPlace = policy.Count(s.RIB.Offers)
	census.UnusableSIDs = countUnusableSIDs(s.RIB)
	for _, entry := range s.RIB.Routes {
		if entry.Problem != "" && !entry.Rejected {
			census.Unresolved[*entry.Owner]++
		}
		if !entry.Active {
			continue
		}
		counts := census.ByOwner[*entry.Owner]
		if counts == nil {
			counts = &RouteCounts{}
			census.ByOwner[*entry.Owner] = counts
		}
		counts.add(entry.Route, s.IsInstalled(entry), s.Kernel.Lacks)
	}
	return census
}

func countUnusableSIDs(snapshot *rib.Snapshot) map[SIDFate]int {
	type claim struct {
		rib.OwnedPrefix
		spf.SID
	}
	counts := map[SIDFate]int{}
	counted := map[claim]bool{}
	for _, sids := range [][]rib.SID{snapshot.SIDs, snapshot.UnusedAdjSIDs} {
		for _, sid := range sids {
			c := claim{rib.OwnedPrefix{Owner: *sid.Owner, Prefix: sid.Prefix}, sid.SID}
			if sid.Status != srmpls.Active && !counted[c] {
				counted[c] = true
				counts[SIDFate{Owner: c.Owner, Status: sid.Status}]++
			}
		}
	}
	return counts
}

func (c *RouteCounts) add(route *rib.Route, installed bool, lacks rib.Features) {
	kind := &c.Prefixes
	if route.IsLabel() {
		kind = &c.Labels
	}
	kind.Chosen++
	if installed {
		kind.Installed++
	}
	if route.IsLabel() || len(route.NextHops) == 0 || route.SID != nil {
		return
	}

	c.Protectable++
	if len(route.Repairs) > 0 {
		c.Wanted++
	}
	if !route.Protected() {
		return
	}
	ruledOut := func(repair rib.Repair) bool { return lacks.RulesOut(route, repair) }
	if !installed || slices.ContainsFunc(route.Repairs, ruledOut) {
		c.Unusable++
		return
	}
	c.Protected++
	covers := route.Covers()
	if covers&spf.CoverLink != 0 {
		c.Link++
	}
	if covers&spf.CoverNode != 0 {
		c.Node++
	}
	if covers&spf.CoverSRLG != 0 {
		c.SRLG++
	}
}
