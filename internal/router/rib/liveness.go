package rib

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf/inet"
)

// Liveness is the next hops that have an adjacency now, as opposed to when the routes were computed. Its keys are interfaces' indexes.
type Liveness map[int][]liveHop

type liveHop struct {
	protocol Protocol
	gateway  netip.Addr
}

// Transition is an adjacency coming or going.
type Transition struct {
	Protocol Protocol
	inet.Exit
	Up bool
}

// Apply records a transition, and reports whether it is news.
func (l Liveness) Apply(t Transition) bool {
	hop := liveHop{t.Protocol, t.Gateway}
	if !t.Up {
		return l.forget(t.Index, func(other liveHop) bool { return other == hop })
	}
	news := !slices.Contains(l[t.Index], hop)
	if news {
		l[t.Index] = append(l[t.Index], hop)
	}
	return news
}

// Fail records a failure that no protocol has heard of yet, and reports whether it is news.
func (l Liveness) Fail(failed inet.Exit) bool {
	return l.forget(failed.Index, func(hop liveHop) bool { return failed.Covers(inet.Exit{Index: failed.Index, Gateway: hop.gateway}) })
}

func (l Liveness) forget(index int, gone func(liveHop) bool) (found bool) {
	before := len(l[index])
	l[index] = slices.DeleteFunc(l[index], gone)
	if len(l[index]) == 0 {
		delete(l, index)
	}
	return len(l[index]) < before
}

// count returns how many of these next hops of a route are alive.
func (l Liveness) count(route *Route, hops ...NextHop) (alive int) {
	for _, hop := range hops {
		if route.Owner.Protocol == Static || slices.Contains(l[hop.Index], liveHop{route.Owner.Protocol, hop.Gateway}) {
			alive++
		}
	}
	return alive
}

// Intact reports whether all of a route's next hops are alive.
func (l Liveness) Intact(route *Route) bool {
	return l.count(route, route.NextHops...) == len(route.NextHops)
}

// Forwarding returns the next hops that a route should use now: its own, or a repair. There may be none.
func (l Liveness) Forwarding(route *Route) []NextHop {
	if l.Intact(route) {
		return route.NextHops
	}
	hops := route.NextHops
	dead := func(hop NextHop) bool { return l.count(route, hop) == 0 }
	for i, repair := range route.Repairs {
		if dead(route.NextHops[i]) && l.count(route, repair.NextHops...) > 0 {
			hops = repair.NextHops
			break
		}
	}
	if !slices.ContainsFunc(hops, dead) {
		return hops
	}
	return slices.DeleteFunc(slices.Clone(hops), dead)
}

// Standby returns a repair that leaves by none of the route's own interfaces.
// The kernel can turn to it by itself once they have all lost carrier.
func (l Liveness) Standby(route *Route) []NextHop {
	sharesInterface := func(way NextHop) bool {
		return slices.ContainsFunc(route.NextHops, func(primary NextHop) bool { return primary.Index == way.Index })
	}
	for i := range route.Repairs {
		if hops := route.Repairs[i].NextHops; len(hops) > 0 && l.count(route, hops...) == len(hops) && !slices.ContainsFunc(hops, sharesInterface) {
			return hops
		}
	}
	return nil
}
