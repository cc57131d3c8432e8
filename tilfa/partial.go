package tilfa

import (
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// partialRuns is what the calls of RunFor between two of Run share: all that depends on the topology and on no prefix.
// Each part is found when a prefix first needs it. Run keeps none of it, so that a router whose prefixes never change
// does not pay the memory.
type partialRuns struct {
	failures map[failureKey]*failure
	paths    map[pathsKey]postConvergence
	tunnels  map[pathsKey][]Repair

	repairs map[int][]Repair // of the last call, by slot
}

type failureKey struct {
	hop   *spf.Hop
	cover spf.Cover
}

type pathsKey struct {
	failure *failure
	family  inet.Family
}

// RunFor computes the repairs of just the prefixes in some slots. Since the last Run nothing but prefixes may have
// changed, and none that is a node segment or makes a router limited. Afterwards ForRoute answers only for these slots,
// and ForAdjacency not at all.
func (plr *PLR) RunFor(slots []int32) {
	if plr.partial == nil {
		plr.partial = &partialRuns{
			failures: map[failureKey]*failure{},
			paths:    map[pathsKey]postConvergence{},
			tunnels:  map[pathsKey][]Repair{},
		}
	}
	plr.forgetPrefixes()

	hops := plr.network.Hops()
	for index := range hops {
		plr.targets[index] = plr.targets[index][:0]
	}
	for _, slot := range slots {
		plr.partial.repairs[int(slot)] = make([]Repair, len(plr.network.Members(plr.routes[slot].Hops)))
		plr.listTargetsOf(int(slot))
	}
	for index := range hops {
		if len(plr.targets[index]) > 0 {
			plr.protect(&hops[index], plr.targets[index])
		}
	}
}

// forgetPrefixes drops all that earlier runs have found out about particular prefixes.
func (plr *PLR) forgetPrefixes() {
	plr.routes = plr.network.AllRoutes()
	plr.segments = plr.segments[:0]
	plr.partial.repairs = map[int][]Repair{}
	for _, cache := range plr.caches {
		cache.advertisements = map[int][]advertisement{}
	}
	for _, f := range plr.partial.failures {
		f.deliveries = nil
		for _, elsewhere := range f.inOtherAreas {
			elsewhere.deliveries = nil
		}
	}
}

// failureOf is newFailure, but between two calls of Run it makes each failure once.
func (plr *PLR) failureOf(hop *spf.Hop, cover spf.Cover) *failure {
	if plr.partial == nil {
		return plr.newFailure(hop, cover)
	}
	key := failureKey{hop, cover}
	if plr.partial.failures[key] == nil {
		plr.partial.failures[key] = plr.newFailure(hop, cover)
	}
	return plr.partial.failures[key]
}

// recallPaths makes plr.paths those of a failure, with the repair list of every router.
func (plr *PLR) recallPaths(f *failure, family inet.Family) {
	key := pathsKey{f, family}
	kept, known := plr.partial.paths[key]
	plr.paths = kept
	if known {
		return
	}
	plr.paths.start(plr, f)
	plr.paths.findAllLists(family)
	plr.partial.paths[key] = plr.paths
}

// nearestTunnels returns the tunnels to the PQ nodes that are to be tried.
func (a *alternates) nearestTunnels(family inet.Family) []Repair {
	key := pathsKey{a.linkFailure, family}
	if a.partial != nil {
		if tunnels, known := a.partial.tunnels[key]; known {
			return tunnels
		}
	}
	all := a.tunnelsToPQNodes(family)
	tunnels := append([]Repair(nil), all[:min(len(all), maxPQNodes)]...)
	if a.partial != nil {
		a.partial.tunnels[key] = tunnels
	}
	return tunnels
}
