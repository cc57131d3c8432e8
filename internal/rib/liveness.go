package rib

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/iface"
)

// Liveness is the next hops that have an adjacency now, as opposed to when the routes were computed.
type Liveness map[liveKey]bool

type liveKey struct {
	protocol Protocol
	index    int
	gateway  netip.Addr
}

// Transition is an adjacency coming or going.
type Transition struct {
	Protocol Protocol
	iface.Exit
	Up bool
}

// Apply records a transition, and reports whether it is news.
func (l Liveness) Apply(t Transition) bool {
	key := liveKey{t.Protocol, t.Index, t.Gateway}
	news := l[key] != t.Up
	if l[key] = true; !t.Up {
		delete(l, key)
	}
	return news
}

// Fail records a failure that no protocol has heard of yet, and reports whether it is news.
func (l Liveness) Fail(failed iface.Exit) bool {
	before := len(l)
	maps.DeleteFunc(l, func(key liveKey, _ bool) bool {
		return failed.Covers(iface.Exit{Index: key.index, Gateway: key.gateway})
	})
	return len(l) < before
}

func (l Liveness) of(route *Route) func(NextHop) bool {
	return func(hop NextHop) bool {
		return route.Owner.Protocol == Static || l[liveKey{route.Owner.Protocol, hop.Index, hop.Gateway}]
	}
}

// Intact reports whether all of a route's next hops are alive.
func (l Liveness) Intact(route *Route) bool {
	alive := l.of(route)
	return !slices.ContainsFunc(route.NextHops, func(hop NextHop) bool { return !alive(hop) })
}

// Forwarding returns the next hops that a route should use now: its own, or a repair. There may be none.
func (l Liveness) Forwarding(route *Route) []NextHop { return route.forwarding(l.of(route)) }

// Standby returns a repair that leaves by none of the route's own interfaces.
// The kernel can turn to it by itself once they have all lost carrier.
func (l Liveness) Standby(route *Route) []NextHop { return route.standby(l.of(route)) }
