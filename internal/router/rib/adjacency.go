package rib

import (
	"slices"

	"github.com/segue-routing/segue/spf"
)

// adjacencyRoute returns the entry of an Adj-SID. One for a set of links has them all, in the ratio of their weights (RFC 8402 3.4.1).
func (b *builder) adjacencyRoute(s *Source, hop *spf.Hop, sid spf.AdjSID) *Route {
	r := b.start(s, Destination{Label: sid.Label})
	if !sid.Shared {
		b.add(hop, sid.Family, nil)
		return r
	}
	var members []NextHop
	var weights []int
	for _, other := range slices.Concat(s.Network.Hops(), s.Adjacent) {
		for _, its := range other.AdjSIDs {
			member := NextHop{Exit: other.Exits[its.Family], Neighbor: other.Neighbor}
			if its.Label == sid.Label && member.Exit != nil && !slices.ContainsFunc(members, member.equal) {
				members = append(members, member)
				weights = append(weights, max(1, int(its.Weight)))
			}
		}
	}
	// The kernel's label entries have no weights, so a next hop is repeated instead.
	for i, copies := range proportions(weights) {
		r.NextHops = append(r.NextHops, slices.Repeat(members[i:i+1], copies)...)
	}
	return r
}

// proportions returns small numbers in about the ratio of the weights.
func proportions(weights []int) []int {
	const most = 8
	divisor, largest := 0, 0
	for _, weight := range weights {
		for largest = max(largest, weight); weight != 0; {
			divisor, weight = weight, divisor%weight
		}
	}
	for i, weight := range weights {
		weights[i] = weight / divisor
		if largest/divisor > most {
			weights[i] = max(1, (weight*most+largest/2)/largest)
		}
	}
	return weights
}
