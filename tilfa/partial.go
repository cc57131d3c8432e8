package tilfa

import "github.com/segue-routing/segue/spf/inet"

// partialRuns is what the calls of RunFor between two of Run share: all that depends on the topology and on no prefix.
// Each part is found when a prefix first needs it. Run keeps none of it, so that a router whose prefixes never change
// does not pay the memory.
type partialRuns struct {
	paths   map[pathsKey]*postConvergence
	tunnels map[pathsKey][]Repair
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
			paths:   map[pathsKey]*postConvergence{},
			tunnels: map[pathsKey][]Repair{},
		}
	}
	plr.forgetPrefixes()

	hops := plr.network.Hops()
	for index := range hops {
		plr.targets[index] = plr.targets[index][:0]
	}
	for _, slot := range slots {
		plr.placeRepairsOf(int(slot))
	}
	plr.listPrefixTargets()
	for index := range hops {
		if len(plr.targets[index]) > 0 {
			plr.protect(&hops[index], plr.targets[index])
		}
	}
}

// forgetPrefixes drops all that earlier runs have found out about particular prefixes.
func (plr *PLR) forgetPrefixes() {
	plr.routes = plr.network.AllRoutes()
	plr.forgetRepairs()
	for _, cache := range plr.caches {
		cache.advertisements = map[int][]advertisement{}
	}
	for _, f := range plr.failures {
		f.deliveries = nil
		for _, elsewhere := range f.inOtherAreas {
			elsewhere.deliveries = nil
		}
	}
}

// keptPaths returns the post-convergence paths of a failure, with the repair lists that earlier calls have found.
func (plr *PLR) keptPaths(f *failure, family inet.Family) *postConvergence {
	key := pathsKey{f, family}
	p := plr.partial.paths[key]
	if p == nil {
		var only inet.FamilySet
		only[family] = true
		p = &postConvergence{}
		p.start(plr, f, only)
		p.startFamily(family)
		plr.partial.paths[key] = p
	}
	return p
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
