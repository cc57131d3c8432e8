package whatif

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
)

// Impact is what a scenario does. Pairs of routers are ordered, and those with a failed router are left out.
type Impact struct {
	Scenario []string `json:"scenario"`
	Pairs    int      `json:"pairs"`

	Unreachable []Loss       `json:"unreachable"`
	Prefixes    []LostPrefix `json:"lost_prefixes"`
	// Dropped is the traffic that is lost from the failures until the routers converge.
	Dropped     []Loss           `json:"dropped"`
	Rerouted    []Reroute        `json:"rerouted"`
	Unprotected []ProtectionLoss `json:"unprotected"`
	Loops       []*MicroLoop     `json:"micro_loops"`
	Traffic     *Traffic         `json:"traffic,omitempty"`
	Notes       []string         `json:"notes"`
}

// Loss is the routers whose traffic to another does not all arrive.
type Loss struct {
	To   *Router   `json:"to"`
	From []*Router `json:"from"`
	// Ending is an example: where the traffic of one of them ends.
	Ending Ending `json:"ending"`
}

// LostPrefix is a prefix that some routers no longer have a route to.
type LostPrefix struct {
	Prefix netip.Prefix `json:"prefix"`
	From   []*Router    `json:"from"`
}

// Reroute is a pair whose path changes, though perhaps not at its first hop.
type Reroute struct {
	From   *Router `json:"from"`
	To     *Router `json:"to"`
	Before Route   `json:"before"`
	After  Route   `json:"after"`
}

// Route is one router's route to another.
type Route struct {
	Metric   uint32    `json:"metric"`
	NextHops []*Router `json:"next_hops"`
}

// ProtectionLoss is a route whose repairs cover less than they did.
type ProtectionLoss struct {
	Router *Router  `json:"router"`
	To     *Router  `json:"to"`
	Before []string `json:"before"`
	After  []string `json:"after"`
	Reason string   `json:"reason,omitempty"`
}

// MicroLoop is routers that can pass packets round while only some of them have converged.
type MicroLoop struct {
	Routers      []*Router `json:"routers"`
	Destinations []*Router `json:"destinations"`
}

// Impact compares the network as it is with what a scenario makes of it. It computes every router, on every CPU.
func (n *Network) Impact(ctx context.Context, s Scenario) (*Impact, error) {
	now, err := n.newBaseline(ctx, Scenario{}, "routers now")
	if err != nil {
		return nil, err
	}
	planned := now
	if len(s.planned) > 0 && len(s.Failures) > 0 {
		planned, err = n.newBaseline(ctx, s.withoutFailures(), "routers as planned")
		if err != nil {
			return nil, err
		}
	}
	w := &worker{}
	after := n.predict(w, s)
	if err := after.computeAll(ctx, "routers afterwards"); err != nil {
		return nil, err
	}

	// The lists are empty rather than nil, so that JSON has [] for them.
	im := &Impact{
		Scenario:    s.Describe(),
		Pairs:       now.countPairs(after),
		Unreachable: []Loss{},
		Prefixes:    lostPrefixes(now.prediction, after),
		Dropped:     []Loss{},
		Rerouted:    []Reroute{},
		Unprotected: []ProtectionLoss{},
		Loops:       []*MicroLoop{},
		Notes:       n.notesWithProtection(),
	}
	affected := w.search.affected(planned, after)
	loops := map[string]*MicroLoop{}
	for _, to := range n.allIndexes() {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		im.addChangedPaths(w, now, after, to)
		unrepaired := w.unrepaired(planned, after, to, affected[to])
		im.Dropped = w.repairing(planned.prediction, after).appendLoss(im.Dropped, to, unrepaired)
		im.addProtectionLosses(now.prediction, after, to)

		// The routers converge twice: on the planned changes, and then on the failures.
		im.addLoops(w, loops, now, planned.prediction, to)
		im.addLoops(w, loops, planned, after, to)
		n.showProgress("destinations compared", int(to)+1, len(n.Routers))
	}
	im.Traffic = w.traffic(now.prediction, planned.prediction, after)
	im.sortWorstFirst()
	return im, nil
}

func (im *Impact) sortWorstFirst() {
	growth := func(r Reroute) int64 { return int64(r.After.Metric) - int64(r.Before.Metric) }
	slices.SortFunc(im.Rerouted, func(a, b Reroute) int {
		return cmp.Or(cmp.Compare(growth(b), growth(a)), a.From.index-b.From.index, a.To.index-b.To.index)
	})

	mostSources := func(a, b Loss) int { return len(b.From) - len(a.From) }
	slices.SortStableFunc(im.Unreachable, mostSources)
	slices.SortStableFunc(im.Dropped, mostSources)
	slices.SortStableFunc(im.Unprotected, func(a, b ProtectionLoss) int {
		return cmp.Or(len(a.After)-len(b.After), a.Router.index-b.Router.index)
	})
	slices.SortStableFunc(im.Loops, func(a, b *MicroLoop) int { return len(b.Destinations) - len(a.Destinations) })
}

// addChangedPaths adds the sources that reach a destination by another path, and those that no longer reach it.
func (im *Impact) addChangedPaths(w *worker, now *baseline, after *prediction, to int32) {
	changed := now.changedRouters(after, to, now.allIndexes())
	rerouted, unreachable := w.search.changedPaths(now, after, to, changed)
	for _, from := range rerouted {
		im.Rerouted = append(im.Rerouted, Reroute{
			From:   now.Routers[from],
			To:     now.Routers[to],
			Before: now.describeRoute(from, to),
			After:  after.describeRoute(from, to),
		})
	}
	im.Unreachable = w.converged(after).appendLoss(im.Unreachable, to, unreachable)
}

func (p *prediction) describeRoute(from, to int32) Route {
	route := Route{Metric: p.entry(from, to).metric, NextHops: []*Router{}}
	for _, s := range p.nextSteps(from, to) {
		route.NextHops = append(route.NextHops, s.to.Router)
	}
	return route
}

// appendLoss appends a Loss if there are any sources. Its example is a branch from the first source that is lost.
func (ph phase) appendLoss(losses []Loss, to int32, sources []int32) []Loss {
	if len(sources) == 0 {
		return losses
	}
	n := ph.links.Network
	loss := Loss{To: n.Routers[to], From: n.routersAt(slices.Sorted(slices.Values(sources)))}
	example := ph.journey(plainPacket(n.Routers[sources[0]], loss.To))
	for _, ending := range example.Endings {
		if ending.Fate == Dropped || ending.Fate == Loops || loss.Ending.Router == nil {
			loss.Ending = ending
		}
	}
	return append(losses, loss)
}

// lostPrefixes returns the prefixes that surviving routers no longer have a route to, the most widely lost first.
func lostPrefixes(before, after *prediction) []LostPrefix {
	lostAt := map[netip.Prefix][]*Router{}
	// Routers share their lists, so few pairs of lists have to be compared.
	differences := map[[2]*netip.Prefix][]netip.Prefix{}
	for i, r := range before.Routers {
		had := before.tables[i].reachable
		has := after.tables[i].reachable
		lists := [2]*netip.Prefix{identity(had), identity(has)}
		if _, compared := differences[lists]; !compared {
			differences[lists] = without(had, has)
		}
		for _, prefix := range differences[lists] {
			if !after.isDown(r) {
				lostAt[prefix] = append(lostAt[prefix], r)
			}
		}
	}

	// A dead link's own subnet is expected to go, and is not worth reporting.
	for _, link := range before.Links {
		if after.allDead(link.Ends) {
			for _, subnet := range link.subnets {
				delete(lostAt, subnet)
			}
		}
	}

	lost := []LostPrefix{}
	for prefix, routers := range lostAt {
		lost = append(lost, LostPrefix{Prefix: prefix, From: routers})
	}
	slices.SortFunc(lost, func(a, b LostPrefix) int { return cmp.Or(len(b.From)-len(a.From), a.Prefix.Compare(b.Prefix)) })
	return lost
}

// installedRoute returns one router's route to another, but for its destination and labels. It is nil if the route does not
// leave by a link. It needs computeAll.
func (p *prediction) installedRoute(from, to int32) *rib.Route {
	if len(p.nextSteps(from, to)) == 0 {
		return nil
	}
	for _, bits := range p.prefixLengths[p.family] {
		prefix, _ := p.Routers[to].Address.Prefix(bits)
		if route, _ := p.tables[from].pattern(rib.Destination{Prefix: prefix}); route != nil {
			return route
		}
	}
	return nil
}

// addProtectionLosses adds the routes to a destination whose repairs cover less than they did.
func (im *Impact) addProtectionLosses(before, after *prediction, to int32) {
	for from := range int32(len(before.Routers)) {
		oldRoute := before.installedRoute(from, to)
		newRoute := after.installedRoute(from, to)
		if oldRoute == nil || newRoute == nil || !after.isPair(from, to) {
			continue
		}
		lost := oldRoute.Covers() &^ newRoute.Covers()
		if lost&^needlessCover(newRoute, after.nextSteps(from, to), to) == 0 {
			continue
		}

		loss := ProtectionLoss{
			Router: before.Routers[from],
			To:     before.Routers[to],
			Before: oldRoute.Covers().Names(),
			After:  newRoute.Covers().Names(),
		}
		if !newRoute.Protected() {
			loss.Reason = newRoute.WhyUnprotected().String()
		}
		im.Unprotected = append(im.Unprotected, loss)
	}
}

// needlessCover returns the kinds of protection that a route is no worse off without.
func needlessCover(route *rib.Route, nextSteps []step, to int32) spf.Cover {
	var needless spf.Cover
	if route.Protected() {
		needless |= spf.CoverInterface // any greater cover includes it
	}
	for _, s := range nextSteps {
		if s.neighbor() == to {
			needless |= spf.CoverNode // no repair can avoid the destination itself
		}
		if len(s.from.srlgs()) == 0 {
			needless |= spf.CoverSRLG
		}
	}
	return needless
}

// addLoops adds the micro-loops towards a destination while routers converge from one prediction to the next.
// known has the loops so far, by their routers.
func (im *Impact) addLoops(w *worker, known map[string]*MicroLoop, before *baseline, after *prediction, to int32) {
	changed := before.changedRouters(after, to, before.allIndexes())
	for _, cycle := range w.search.microLoops(before, after, to, changed) {
		key := fmt.Sprint(cycle)
		loop := known[key]
		if loop == nil {
			loop = &MicroLoop{Routers: before.routersAt(cycle)}
			known[key] = loop
			im.Loops = append(im.Loops, loop)
		}
		loop.Destinations = appendUnique(loop.Destinations, before.Routers[to])
	}
}
