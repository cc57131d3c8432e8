package rib

import (
	"cmp"
	"iter"
	"maps"
	"time"
)

// Table has the routes of all owners, and knows the best for each destination.
type Table struct {
	now           time.Time
	destinations  destinations
	subscriptions []*Subscription
}

// New returns an empty table.
func New() *Table {
	return &Table{destinations: destinations{places: map[Destination]int32{}}}
}

// SetTime gives the time that changes are stamped with from now on.
func (t *Table) SetTime(now time.Time) { t.now = now }

// Now returns what SetTime was last given.
func (t *Table) Now() time.Time { return t.now }

// Replace offers a route in the place of one that the caller offered earlier, for the same destination. A nil old
// adds a candidate, and a nil route withdraws one. A route that is not Usable is no candidate, but may still be
// passed as old later.
//
// The table takes the route over: nobody may change it afterwards, or offer it a second time.
func (t *Table) Replace(old, route *Route) {
	if old == route {
		return
	}
	destination := cmp.Or(route, old).Destination
	if route != nil && route.Usable() {
		route.updated = uint32(t.now.Unix())
	} else {
		route = nil
	}

	before, after := t.destinations.replace(destination, candidate{own: old}, candidate{own: route})
	t.announce(destination, before, after)
}

// announce tells the subscribers of a destination's best candidate before and after a change.
func (t *Table) announce(destination Destination, before, after candidate) {
	if before == after {
		return
	}
	for _, s := range t.subscriptions {
		s.recordUnlessSame(destination, s.seen(before), after)
	}
}

// Best returns the chosen route to exactly this destination, or nil. A member of a Group gets a new copy each time.
func (t *Table) Best(destination Destination) *Route {
	return t.destinations.find(destination).best.whole()
}

// Candidates returns all the usable routes to exactly this destination, the best first.
func (t *Table) Candidates(destination Destination) []*Route {
	found := t.destinations.find(destination)
	if !found.best.exists() {
		return nil
	}
	routes := []*Route{found.best.whole()}
	for _, other := range found.others {
		routes = append(routes, other.whole())
	}
	return routes
}

// Destinations yields every destination that has a route, in no order. It reads only the index, so it may be
// used on a table that a panic has left half changed.
func (t *Table) Destinations() iter.Seq[Destination] { return maps.Keys(t.destinations.places) }
