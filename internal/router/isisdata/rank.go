package isisdata

// RankShift divides a route's rank in two.
//
// The rank, which is spf.Prefix.Rank, is compared before its distance. The lowest wins.
// Above RankShift it holds the route type, in the order of RFC 5302 3.2 and RFC 7775 3.3. The bits below are for
// an external metric, which is compared before the distance to the router that advertises it (RFC 1195 3.10.2).
const RankShift = 8

// The ranks of the route types.
const (
	RankLevel1 uint32 = iota << RankShift
	RankLevel2
	// RankLeaked is for a route that came down from level 2 into level 1.
	RankLeaked
	// RankExternalMetric is added to one of the above for the external metric type, which only narrow metrics have.
	RankExternalMetric
	// RankAttached is for the default route to an attached router, which comes after all others.
	RankAttached = 2 * RankExternalMetric
)

// Leaked reports whether a route of this rank came down from level 2, with either metric type.
func Leaked(rank uint32) bool {
	routeType := rank >> RankShift << RankShift
	return routeType%RankExternalMetric == RankLeaked
}
