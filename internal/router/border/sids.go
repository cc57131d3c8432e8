package border

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// SIDSource returns the advertiser whose SIDs go on with a reachable route. That is the best one if it has any.
// Otherwise it is the nearest that has, since only some of an anycast prefix's routers may give it a SID. Those for
// which ignore is true do not count, and ignore may be nil.
func SIDSource(route *spf.Route, ignore func(spf.Advertiser) bool) (source spf.Advertiser, found bool) {
	counts := func(a spf.Advertiser) bool {
		return len(a.SIDs) > 0 && srmpls.SIDsApply(route, a) && (ignore == nil || !ignore(a))
	}
	if counts(route.Best) {
		return route.Best, true
	}

	var others []spf.Advertiser
	for _, a := range route.Advertisers {
		if counts(a) {
			others = append(others, a)
		}
	}
	if len(others) == 0 {
		return source, false
	}
	// The advertisers are in the order in which they were heard, and the choice must not depend on that.
	return slices.MinFunc(others, func(a, b spf.Advertiser) int {
		return cmp.Or(
			cmp.Compare(a.Distance(), b.Distance()),
			a.Area.ID.Compare(b.Area.ID),
			cmp.Compare(a.Area.Key(a.Node).ID, b.Area.Key(b.Node).ID),
		)
	}), true
}
