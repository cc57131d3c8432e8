package resolve

import "github.com/segue-routing/segue/internal/router/rib"

// recentRoutes remembers the last route, and the last repairs, of each way of leaving the router. The next route that
// leaves in that way shares their memory. Package rib compares before it shares, so an entry that is out of date, or
// that two ways contend for, costs only a copy.
type recentRoutes struct {
	routes  [recentWays]*rib.Route
	repairs [recentWays][]rib.Repair
}

// recentWays is a prime, so that metrics with a common factor still spread over the entries.
const recentWays = 1021

// wayOf numbers what a target's next hops follow from, but for its label.
func wayOf(to target) uint {
	way := uint(to.path.Hops)<<2 | uint(to.family())<<1
	if to.labelled {
		way |= 1
	}
	return way
}

// routeLike returns the entry for the routes that are likely to have a target's next hops.
func (r *recentRoutes) routeLike(to target) **rib.Route { return &r.routes[wayOf(to)%recentWays] }

// repairsLike returns the entry for the repairs that are likely to equal, or have parts of, a target's drafts.
func (r *recentRoutes) repairsLike(drafts []rib.Repair, to target) *[]rib.Repair {
	const spread = 257
	way := wayOf(to) * spread
	switch {
	case len(drafts) == 0:
	case len(drafts[0].Segments) > 0 && to.labelled:
		// With its own label under them these repairs equal no others, but many routes have the same repair list.
		way += uint(drafts[0].Segments[len(drafts[0].Segments)-1].To.ID)
	default:
		way += uint(drafts[0].Metric)
	}
	return &r.repairs[way%recentWays]
}
