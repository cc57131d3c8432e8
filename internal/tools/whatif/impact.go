package whatif

import (
	"cmp"
	"context"
	"fmt"
	"maps"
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
	Dropped     []Loss       `json:"dropped"`
	Rerouted    []Reroute    `json:"rerouted"`
	Unprotected []Exposure   `json:"unprotected"`
	Loops       []*MicroLoop `json:"micro_loops"`
	Notes       []string     `json:"notes"`
}

// Loss is the routers whose traffic to another does not all arrive.
type Loss struct {
	To   *Router   `json:"to"`
	From []*Router `json:"from"`
	// Ending is where that of one of them ends.
	Ending Ending `json:"ending"`
}

// LostPrefix is one that some routers no longer have a route to.
type LostPrefix struct {
	Prefix netip.Prefix `json:"prefix"`
	From   []*Router    `json:"from"`
}

// Reroute is a pair whose path changes, though perhaps not at its first hop.
type Reroute struct {
	From   *Router `json:"from"`
	To     *Router `json:"to"`
	Before Way     `json:"before"`
	After  Way     `json:"after"`
}

// Way is a router's route.
type Way struct {
	Metric   uint32    `json:"metric"`
	NextHops []*Router `json:"next_hops"`
}

// Exposure is a route whose repairs cover less than they did.
type Exposure struct {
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

// Impact compares the network as it is with what a scenario makes of it.
func (n *Network) Impact(ctx context.Context, s Scenario) (*Impact, error) {
	now, err := n.baseline(ctx, Scenario{}, "routers now")
	if err != nil {
		return nil, err
	}
	planned := now
	if len(s.planned) > 0 && len(s.Failures) > 0 {
		planned, err = n.baseline(ctx, s.withoutFailures(), "routers as planned")
		if err != nil {
			return nil, err
		}
	}
	c := &computer{}
	after := n.newWorld(s, c)
	if err := after.survey(ctx, "routers afterwards"); err != nil {
		return nil, err
	}
	im := &Impact{
		Scenario: s.Describe(), Pairs: now.pairs(after), Prefixes: lostPrefixes(now.world, after), Notes: append(slices.Clip(n.Notes), n.protectionNote()),
		Unreachable: []Loss{}, Dropped: []Loss{}, Rerouted: []Reroute{}, Unprotected: []Exposure{}, Loops: []*MicroLoop{},
	}
	all := n.everyRouter()
	struck := c.struck(planned, after)
	loops := map[string]*MicroLoop{}
	for _, to := range all {
		rerouted, unreachable := c.changes(now, after, to, moved(now, after, to, all))
		for _, from := range rerouted {
			im.Rerouted = append(im.Rerouted, Reroute{n.Routers[from], n.Routers[to], now.way(from, to), after.way(from, to)})
		}
		im.Unreachable = phase{c, after, after}.appendLoss(im.Unreachable, to, unreachable)
		im.Dropped = phase{c, planned.world, after}.appendLoss(im.Dropped, to, c.dropped(planned, after, to, struck[to]))
		im.addExposures(now.world, after, to)
		im.addLoops(loops, n, to, c.loops(now, planned.world, to, moved(now, planned.world, to, all)))
		im.addLoops(loops, n, to, c.loops(planned, after, to, moved(planned, after, to, all)))
	}
	im.sort()
	return im, nil
}

func (im *Impact) sort() {
	growth := func(r Reroute) int64 { return int64(r.After.Metric) - int64(r.Before.Metric) }
	slices.SortFunc(im.Rerouted, func(a, b Reroute) int {
		return cmp.Or(cmp.Compare(growth(b), growth(a)), a.From.index-b.From.index, a.To.index-b.To.index)
	})
	for _, losses := range [][]Loss{im.Unreachable, im.Dropped} {
		slices.SortStableFunc(losses, func(a, b Loss) int { return len(b.From) - len(a.From) })
	}
	slices.SortStableFunc(im.Unprotected, func(a, b Exposure) int { return cmp.Or(len(a.After)-len(b.After), a.Router.index-b.Router.index) })
	slices.SortStableFunc(im.Loops, func(a, b *MicroLoop) int { return len(b.Destinations) - len(a.Destinations) })
}

func (n *Network) routers(indexes []int32) (routers []*Router) {
	for _, i := range indexes {
		routers = append(routers, n.Routers[i])
	}
	return routers
}

func (w *world) way(from, to int32) Way {
	way := Way{Metric: w.entry(from, to).metric, NextHops: []*Router{}}
	for _, s := range w.next(from, to) {
		way.NextHops = append(way.NextHops, s.to.Router)
	}
	return way
}

func (p phase) appendLoss(losses []Loss, to int32, sources []int32) []Loss {
	if len(sources) == 0 {
		return losses
	}
	loss := Loss{To: p.links.Routers[to], From: p.links.routers(slices.Sorted(slices.Values(sources)))}
	for _, ending := range p.journey(between(p.links.Routers[sources[0]], loss.To)).Endings {
		if ending.Fate == Dropped || ending.Fate == Loops || loss.Ending.Router == nil {
			loss.Ending = ending
		}
	}
	return append(losses, loss)
}

func lostPrefixes(before, after *world) []LostPrefix {
	losers := map[netip.Prefix][]*Router{}
	for i, r := range before.Routers {
		kept := map[netip.Prefix]bool{}
		for _, prefix := range after.tables[i].reachable {
			kept[prefix] = true
		}
		for _, prefix := range before.tables[i].reachable {
			if !kept[prefix] && !after.failed(r) {
				losers[prefix] = append(losers[prefix], r)
			}
		}
	}
	// That a dead link's own subnet goes is no news.
	for _, link := range before.Links {
		if !slices.ContainsFunc(link.Ends, func(end *End) bool { return !after.dead[end.index] }) {
			for _, subnet := range link.subnets {
				delete(losers, subnet)
			}
		}
	}
	lost := []LostPrefix{}
	for _, prefix := range slices.SortedFunc(maps.Keys(losers), netip.Prefix.Compare) {
		lost = append(lost, LostPrefix{prefix, losers[prefix]})
	}
	slices.SortStableFunc(lost, func(a, b LostPrefix) int { return len(b.From) - len(a.From) })
	return lost
}

// routeTo returns a surveyed router's route to another, if that leaves by a link.
func (w *world) routeTo(from, to int32) *rib.Route {
	if len(w.next(from, to)) == 0 {
		return nil
	}
	return (&station{table: &w.tables[from], links: w}).Match(w.Routers[to].Address)
}

func (im *Impact) addExposures(before, after *world, to int32) {
	for i, r := range before.Routers {
		was := before.routeTo(int32(i), to)
		is := after.routeTo(int32(i), to)
		if was == nil || is == nil || !after.counts(int32(i), to) {
			continue
		}
		lost := was.Covers() &^ is.Covers()
		// No repair avoids the destination itself, a lesser cover is within a greater, and a link in no SRLG needs none.
		if is.Protected() {
			lost &^= spf.CoverInterface
		}
		for _, s := range after.next(int32(i), to) {
			if s.to.Router.index == int(to) {
				lost &^= spf.CoverNode
			}
			if len(s.from.srlgs()) == 0 {
				lost &^= spf.CoverSRLG
			}
		}
		if lost == 0 {
			continue
		}
		exposure := Exposure{Router: r, To: before.Routers[to], Before: was.Covers().Names(), After: is.Covers().Names()}
		if !is.Protected() {
			exposure.Reason = is.WhyUnprotected().String()
		}
		im.Unprotected = append(im.Unprotected, exposure)
	}
}

func (im *Impact) addLoops(known map[string]*MicroLoop, n *Network, to int32, cycles [][]int32) {
	for _, cycle := range cycles {
		key := fmt.Sprint(cycle)
		if known[key] == nil {
			known[key] = &MicroLoop{Routers: n.routers(cycle)}
			im.Loops = append(im.Loops, known[key])
		}
		if loop := known[key]; !slices.Contains(loop.Destinations, n.Routers[to]) {
			loop.Destinations = append(loop.Destinations, n.Routers[to])
		}
	}
}
