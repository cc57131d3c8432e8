package rib

import (
	"cmp"
	"slices"
)

// candidates is the usable routes to one destination. Nearly always there is just one, which needs no slice.
type candidates struct {
	best   *Route
	others []*Route // in order, the best first
}

// compareRoutes puts the better route first: that of the lower preference, and then that of the lower owner.
func compareRoutes(a, b *Route) int {
	return cmp.Or(cmp.Compare(a.Preference, b.Preference), a.Owner.Compare(*b.Owner))
}

func (c *candidates) contains(route *Route) bool {
	return c.best == route || slices.Contains(c.others, route)
}

func (c *candidates) add(route *Route) {
	switch {
	case c.best == nil:
		c.best = route
	case compareRoutes(route, c.best) <= 0:
		c.others = slices.Insert(c.others, 0, c.best)
		c.best = route
	default:
		at, _ := slices.BinarySearchFunc(c.others, route, compareRoutes)
		c.others = slices.Insert(c.others, at, route)
	}
}

// remove does nothing if the route is not there.
func (c *candidates) remove(route *Route) {
	switch {
	case c.best != route:
		c.others = slices.DeleteFunc(c.others, func(other *Route) bool { return other == route })
	case len(c.others) == 0:
		c.best = nil
	default:
		c.best = c.others[0]
		c.others = slices.Delete(c.others, 0, 1)
	}
}

// destinations has the candidates of every destination, each at a place in one slice. A route remembers its place,
// so that replacing it, which is the common case, needs no look-up in the map.
type destinations struct {
	byPlace []candidates
	places  map[Destination]int32
	free    []int32 // the places that no destination has now
}

// find returns a destination's candidates, of which there may be none.
func (d *destinations) find(destination Destination) candidates {
	if place, known := d.places[destination]; known {
		return d.byPlace[place]
	}
	return candidates{}
}

// placeFor returns a destination's place, and gives it one if need be. old is nil or one of its earlier routes.
func (d *destinations) placeFor(destination Destination, old *Route) int32 {
	if old != nil && int(old.place) < len(d.byPlace) && d.byPlace[old.place].contains(old) {
		return old.place
	}
	place, known := d.places[destination]
	if known {
		return place
	}

	if last := len(d.free) - 1; last >= 0 {
		place = d.free[last]
		d.free = d.free[:last]
	} else {
		place = int32(len(d.byPlace))
		d.byPlace = append(d.byPlace, candidates{})
	}
	d.places[destination] = place
	return place
}

// replace swaps one candidate for another, and returns the best before and after. Any of the four may be nil.
func (d *destinations) replace(destination Destination, old, route *Route) (before, after *Route) {
	place := d.placeFor(destination, old)
	routes := &d.byPlace[place]
	before = routes.best

	if old != nil {
		routes.remove(old)
	}
	if route != nil {
		route.place = place
		routes.add(route)
	}

	if routes.best == nil {
		delete(d.places, destination)
		d.free = append(d.free, place)
	}
	return before, routes.best
}
