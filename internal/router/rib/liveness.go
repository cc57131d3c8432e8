package rib

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// Liveness is the next hops that have an adjacency now, as opposed to when the routes were computed. A data plane
// keeps one, so that it can switch to a route's repair without waiting for a computation. Its keys are the indexes
// of interfaces.
type Liveness map[int][]liveHop

type liveHop struct {
	protocol igp.Protocol
	gateway  netip.Addr
}

// Transition is an adjacency coming up or going down.
type Transition struct {
	Protocol igp.Protocol
	inet.Exit
	Up bool
}

// Apply records a transition, and reports whether that has changed anything.
func (l Liveness) Apply(t Transition) (changed bool) {
	hop := liveHop{t.Protocol, t.Gateway}
	if !t.Up {
		return l.forget(t.Index, func(other liveHop) bool { return other == hop })
	}
	if slices.Contains(l[t.Index], hop) {
		return false
	}
	l[t.Index] = append(l[t.Index], hop)
	return true
}

// Fail takes down every protocol's adjacencies behind an exit, before the protocols have heard of the failure.
// It reports whether there were any.
func (l Liveness) Fail(failed inet.Exit) (changed bool) {
	return l.forget(failed.Index, func(hop liveHop) bool {
		return failed.Covers(inet.Exit{Index: failed.Index, Gateway: hop.gateway})
	})
}

func (l Liveness) forget(index int, gone func(liveHop) bool) (found bool) {
	before := len(l[index])
	l[index] = slices.DeleteFunc(l[index], gone)
	if len(l[index]) == 0 {
		delete(l, index)
	}
	return len(l[index]) < before
}

// countAlive returns how many of these next hops of a route are alive.
func (l Liveness) countAlive(route *Route, hops ...NextHop) (alive int) {
	for i := range hops {
		if l.isAlive(route.Owner.Protocol, &hops[i]) {
			alive++
		}
	}
	return alive
}

// isAlive reports whether a next hop has its adjacency. One of a static route or of LDP needs none unless it is
// inherited from an IGP, and then that of any protocol will do.
func (l Liveness) isAlive(protocol igp.Protocol, hop *NextHop) bool {
	if !protocol.BorrowsNextHops() {
		return slices.Contains(l[hop.Index], liveHop{protocol, hop.Gateway})
	}
	hasGateway := func(live liveHop) bool { return live.gateway == hop.Gateway }
	return hop.Neighbor == spf.Key{} || slices.ContainsFunc(l[hop.Index], hasGateway)
}

// Intact reports whether all of a route's next hops are alive.
func (l Liveness) Intact(route *Route) bool {
	return l.countAlive(route, route.NextHops...) == len(route.NextHops)
}

// Forwarding returns the next hops that a route should use now, of which there may be none. If one of its own is
// dead and has a repair with a live next hop, they are the live ones of that repair, and otherwise of the route.
func (l Liveness) Forwarding(route *Route) []NextHop {
	if l.Intact(route) {
		return route.NextHops
	}

	dead := func(hop NextHop) bool { return l.countAlive(route, hop) == 0 }
	alive := func(hop NextHop) bool { return !dead(hop) }
	hops := route.NextHops
	for i, repair := range route.Repairs {
		if dead(route.NextHops[i]) && route.anyRepairHop(repair, alive) {
			hops = route.RepairHops(repair)
			break
		}
	}

	if !slices.ContainsFunc(hops, dead) {
		return hops
	}
	return slices.DeleteFunc(slices.Clone(hops), dead)
}

// Standby returns the next hops of a live repair that leaves by none of the route's own interfaces, or nil.
// The kernel can turn to it by itself once those have all lost carrier.
func (l Liveness) Standby(route *Route) []NextHop {
	unfit := func(hop NextHop) bool {
		sharesInterface := slices.ContainsFunc(route.NextHops, func(primary NextHop) bool { return primary.Index == hop.Index })
		return sharesInterface || l.countAlive(route, hop) == 0
	}
	for i := range route.Repairs {
		if repair := &route.Repairs[i]; len(repair.Via) > 0 && !route.anyRepairHop(*repair, unfit) {
			return route.RepairHops(*repair)
		}
	}
	return nil
}
