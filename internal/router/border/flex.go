package border

import (
	"slices"

	"github.com/segue-routing/segue/spf"
)

// FlexSIDs returns the SIDs and the prefix metrics with which a reachable route goes into another area, given the SIDs
// that would go with it if there were no Flexible Algorithms.
//
// For each algorithm that this router is configured for, the prefix has its SID only if the algorithm leads to it as
// the route does, and not by a detour through other areas: the other routers then choose a border router that can
// deliver. It also has the algorithm's distance as a prefix metric, if the definition in the area that it goes into asks
// for that (RFC 9350 13.1).
func FlexSIDs(
	network *spf.Network, route *spf.Route, into spf.AreaID, sids []spf.PrefixSID,
) (passed []spf.PrefixSID, metrics []spf.PrefixMetric) {
	if len(network.Slices()) == 0 {
		return sids, nil
	}
	for _, sid := range sids {
		if network.Slice(sid.Algorithm) == nil {
			passed = append(passed, sid)
		}
	}

	for _, slice := range network.Slices() {
		inSlice := slice.Route(route.Prefix)
		if inSlice == nil || !inSlice.Reachable() || len(inSlice.Best.SIDs) == 0 || !mayGoWith(inSlice, route, into) {
			continue
		}
		for _, sid := range inSlice.Best.SIDs {
			if at := slices.IndexFunc(sids, func(given spf.PrefixSID) bool { return given.SID == sid.SID }); at >= 0 {
				sid = sids[at]
			} else if !inSlice.Best.IsRoot() {
				sid.LastHop = spf.NoPHP // We are not the last hop (RFC 8667 2.1.1.3, RFC 8665 7.2).
			}
			passed = append(passed, sid)
		}
		if definition := slice.Area(into).Definition(); definition != nil && definition.PrefixMetric {
			metrics = append(metrics, spf.PrefixMetric{Algorithm: slice.Algorithm, Metric: inSlice.Metric})
		}
	}
	return passed, metrics
}

// mayGoWith reports whether a slice's route may be passed on into an area together with that of algorithm 0. It may not if
// it is of a worse type, or leads back into that area: packets could then loop between two border routers.
func mayGoWith(inSlice, route *spf.Route, into spf.AreaID) bool {
	from := inSlice.Best.Area.ID.Number
	sameType := inSlice.Best.Rank == route.Best.Rank || inSlice.Best.External && route.Best.External
	return sameType && (from != into.Number || from == route.Best.Area.ID.Number)
}

// ExternalMetrics returns the prefix metrics of a prefix that this router redistributes with some SIDs and a metric. There
// is one for each Flexible Algorithm among the SIDs. Routers ignore it unless the definition asks for it (RFC 9350 13.1).
func ExternalMetrics(sids []spf.PrefixSID, metric uint32) (metrics []spf.PrefixMetric) {
	for _, sid := range sids {
		found := spf.PrefixMetric{Algorithm: sid.Algorithm, Metric: metric}
		if sid.Algorithm.IsFlexible() && !slices.Contains(metrics, found) {
			metrics = append(metrics, found)
		}
	}
	return metrics
}

// SetPrefixMetrics gives a prefix other metrics for Flexible Algorithms. Its Origin may be shared, and so is replaced.
func SetPrefixMetrics(p *spf.Prefix, metrics []spf.PrefixMetric) {
	var origin spf.PrefixOrigin
	if p.Origin != nil {
		origin = *p.Origin
	}
	if len(metrics) > 0 || len(origin.Metrics) > 0 {
		origin.Metrics = metrics
		p.Origin = new(origin)
	}
}

// Slices follows the slices of one network, on which FlexSIDs depends. The zero value has seen none.
type Slices struct {
	marks []spf.Mark // by place among the network's slices
}

// Widen adds to a network's own changes the prefixes whose routes may have changed in its slices since the last call.
// It must follow Compute.
func (s *Slices) Widen(network *spf.Network, changes spf.Changes) spf.Changes {
	if len(s.marks) != len(network.Slices()) {
		s.marks = make([]spf.Mark, len(network.Slices()))
		changes.Unlisted = true
	}
	own := len(changes.Slots)
	for i, slice := range network.Slices() {
		inSlice := slice.ChangesSince(&s.marks[i])
		changes.Unlisted = changes.Unlisted || inSlice.Unlisted
		if changes.Everything() {
			continue
		}
		for prefix := range slice.PrefixesOf(inSlice) {
			if slot := network.Slot(prefix); slot >= 0 {
				changes.Slots = append(changes.Slots, int32(slot))
			}
		}
	}
	if len(changes.Slots) > own {
		slices.Sort(changes.Slots)
		changes.Slots = slices.Compact(changes.Slots)
	}
	return changes
}
