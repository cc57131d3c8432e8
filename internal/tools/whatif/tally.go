package whatif

import (
	"context"
	"net/netip"
	"sync"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// tally is all that the audit wants of one router's tables, which are never kept.
type tally struct {
	// prefixes counts the routes to prefixes that leave by a link, and protected those of them that have repairs.
	prefixes, protected int
	// reasons has each reason why one of those lacks a repair.
	reasons []tilfa.Reason
	// tooDeep has the routes that a maximum SID depth leaves without a repair.
	tooDeep shortList[rib.Destination]
}

func (t *tally) add(route *rib.Route) {
	isPrefix := !route.IsLabel() && len(route.NextHops) > 0 && route.SID == nil
	if isPrefix {
		t.prefixes++
		if route.Protected() {
			t.protected++
		}
	}

	tooDeep := false
	for i := range route.Repairs {
		if repair := &route.Repairs[i]; repair.Kind == tilfa.None {
			tooDeep = tooDeep || repair.Reason == tilfa.TooDeep
			if isPrefix {
				t.reasons = appendUnique(t.reasons, repair.Reason)
			}
		}
	}
	// The route for a prefix's label would only repeat that for the prefix.
	if tooDeep && !route.FEC.IsValid() {
		t.tooDeep.insert(route.Destination, prefixesFirst)
	}
}

// prefixesFirst orders destinations for a reader, to whom prefixes say more than Adj-SIDs do.
func prefixesFirst(x, y rib.Destination) int {
	if x.Label != y.Label {
		return int(x.Label) - int(y.Label)
	}
	return x.Compare(y)
}

// surveyRouters computes every router, and keeps only its next hops and what the checks ask of its tables.
func (a *auditor) surveyRouters(ctx context.Context, p *prediction) error {
	a.tallies = make([]tally, len(p.Routers))
	a.unusableAt = map[unusableSID]*shortList[int]{}
	a.labelled = map[netip.Prefix]bool{}
	unlabelled := p.loopbacksWithoutOwnSID()
	selects := func(path *spf.Route, hasSIDs bool) bool { return hasSIDs || !p.linkSubnets[path.Prefix] }

	var lock sync.Mutex
	return p.computeEach(ctx, "routers", func(w *worker, r *Router, computed *spf.Network) {
		var labelled []netip.Prefix
		unusable := w.visitRoutes(p, r, computed, selects, func(route *rib.Route) {
			a.tallies[r.index].add(route)
			if unlabelled[route.FEC] {
				labelled = append(labelled, route.FEC)
			}
		})

		lock.Lock()
		defer lock.Unlock()
		for _, prefix := range labelled {
			a.labelled[prefix] = true
		}
		for _, u := range unusable {
			a.labelled[u.prefix] = true
			if a.unusableAt[u] == nil {
				a.unusableAt[u] = &shortList[int]{}
			}
			a.unusableAt[u].insert(r.index, func(x, y int) int { return x - y })
		}
	})
}
