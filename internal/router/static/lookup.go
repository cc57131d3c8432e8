package static

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
)

// A target resolves through the route that a packet to it would take, unless that is a default route, which says
// nothing of whether the target is alive.
//
// That route may itself be recursive. If it could in turn resolve through the target, there is a loop, and the target
// does not resolve at all. "Could" goes by the configured recursive routes and not by the usable ones. Otherwise,
// of two routes that each have the other's next hop, whichever came first would carry the other.

// candidate is a route that a target may resolve through: a recursive one as it is configured, or else any other.
type candidate struct {
	recursive *offer
	other     *rib.Route
}

// outcome is what has come of looking a target up.
type outcome struct {
	// through is the route that matches, if any does.
	through *rib.Route
	// igp is the instance whose adjacencies the paths leave by, or nil.
	igp *igp.Owner
	// problem says why there are no paths, if there are none.
	problem string
	// paths is the ways towards the target, and forLabels those of them on which a further label would be read by it.
	paths, forLabels paths
}

func compareOffers(a, b *offer) int {
	return cmp.Or(cmp.Compare(a.configured.Preference, b.configured.Preference), a.configured.Owner.Compare(*b.configured.Owner))
}

// precedes reports whether the table would prefer a configured route to another of the same prefix.
func (o *offer) precedes(other *rib.Route) bool {
	return cmp.Or(cmp.Compare(o.configured.Preference, other.Preference), o.configured.Owner.Compare(*other.Owner)) < 0
}

// listCandidates goes from the longest prefix to the shortest. It stops at a route that no recursive one can displace.
// That one is the table's choice, and so we hear of every change that would alter the recursive routes on the list.
func (r *Routes) listCandidates(t *target) {
	if t.algorithm.IsFlexible() {
		return
	}
	t.candidates = t.candidates[:0]
	for t.shortest = t.address.BitLen(); t.shortest > 0; t.shortest-- {
		prefix := netip.PrefixFrom(t.address, t.shortest).Masked()
		other := r.bestOther(t, prefix)
		recursive := r.recursive[prefix]
		if other != nil && (len(recursive) == 0 || !recursive[0].precedes(other)) {
			t.candidates = append(t.candidates, candidate{other: other})
			return
		}

		for _, o := range recursive {
			if other != nil && !o.precedes(other) {
				t.candidates = append(t.candidates, candidate{other: other})
				other = nil
			}
			t.candidates = append(t.candidates, candidate{recursive: o})
		}
		if other != nil {
			t.candidates = append(t.candidates, candidate{other: other})
		}
	}
}

// bestOther returns the best route to a prefix that is not recursive, or nil. It passes over the discard route of a
// summary, which may be there only because the target's own routes are.
func (r *Routes) bestOther(t *target, prefix netip.Prefix) *rib.Route {
	for _, route := range r.table.Candidates(rib.Destination{Prefix: prefix}) {
		o := r.static[routeKey{*route.Owner, prefix}]
		switch {
		case route.IsSummary:
			r.shadowed = append(r.shadowed, t)
		case o == nil || o.targets == nil:
			return route
		}
	}
	return nil
}

// lookUp resolves a target through the first of its candidates that is usable.
func (r *Routes) lookUp(t *target) outcome {
	if t.algorithm.IsFlexible() {
		return t.match.outcome()
	}
	for _, c := range t.candidates {
		if c.other != nil {
			return r.inherit(t.address, c.other)
		}
		if c.recursive.dependsOn(t, map[*target]bool{}) {
			return outcome{problem: describeLoop(t, c.recursive)}
		}
		r.resolveIfStale(c.recursive)
		if c.recursive.route.Usable() {
			return r.inherit(t.address, c.recursive.route)
		}
	}
	return outcome{problem: fmt.Sprintf("there is no route to %s, and a default route does not count", t.address)}
}

// dependsOn reports whether a route could resolve through a target, however indirectly.
func (o *offer) dependsOn(wanted *target, visited map[*target]bool) bool {
	return slices.ContainsFunc(o.targets, func(t *target) bool {
		if t == nil || t == wanted || visited[t] {
			return t == wanted
		}
		visited[t] = true
		return slices.ContainsFunc(t.candidates, func(c candidate) bool {
			return c.recursive != nil && c.recursive.dependsOn(wanted, visited)
		})
	})
}

func describeLoop(t *target, o *offer) string {
	if slices.Contains(o.targets, t) {
		return fmt.Sprintf("%s would resolve through %s, whose next hop it is", t.address, o.configured.Prefix)
	}
	return fmt.Sprintf("%s would resolve through %s, which leads back to it", t.address, o.configured.Prefix)
}
