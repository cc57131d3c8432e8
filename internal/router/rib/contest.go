package rib

import (
	"cmp"
	"iter"
	"slices"
)

// contest is the usable routes to one destination. Nearly always there is just one.
type contest struct {
	best   *Route
	others []*Route // the best first
}

func (c *contest) any(is func(*Route) bool) bool {
	return c.best != nil && is(c.best) || slices.ContainsFunc(c.others, is)
}

func (c *contest) remove(route *Route) {
	if c.best == route && len(c.others) > 0 {
		c.best = c.others[0]
		c.others = slices.Delete(c.others, 0, 1)
	} else if c.best == route {
		c.best = nil
	} else if at := slices.Index(c.others, route); at >= 0 {
		c.others = slices.Delete(c.others, at, at+1)
	}
}

func (c *contest) add(route *Route) {
	if c.best == nil || compareRoutes(route, c.best) <= 0 {
		c.best, route = route, c.best
	}
	if route != nil {
		at, _ := slices.BinarySearchFunc(c.others, route, compareRoutes)
		c.others = slices.Insert(c.others, at, route)
	}
}

// installed returns the route that the kernel should have, or nil.
func (c *contest) installed() *Route {
	if c.best == nil || !c.best.Installable() {
		return nil
	}
	return c.best
}

func compareRoutes(a, b *Route) int {
	return cmp.Or(cmp.Compare(a.Preference, b.Preference), compareOwners(a.Owner, b.Owner))
}

func compareOwners(a, b *Owner) int {
	return cmp.Or(cmp.Compare(a.Protocol, b.Protocol), cmp.Compare(a.Name, b.Name))
}

// contests has a contest for each destination. A route remembers its place, so that replacing it needs no look-up.
type contests struct {
	all    []contest
	places map[Destination]int32
	free   []int32
}

// of returns a destination's routes.
func (c *contests) of(destination Destination) *contest {
	if place, known := c.places[destination]; known {
		return &c.all[place]
	}
	return &contest{}
}

// each yields the contests that have a route.
func (c *contests) each() iter.Seq[*contest] {
	return func(yield func(*contest) bool) {
		for i := range c.all {
			if c.all[i].best != nil && !yield(&c.all[i]) {
				return
			}
		}
	}
}

func (c *contests) placeOf(destination Destination, old *Route) int32 {
	if old != nil && int(old.place) < len(c.all) && c.all[old.place].any(func(route *Route) bool { return route == old }) {
		return old.place
	}
	place, known := c.places[destination]
	switch last := len(c.free) - 1; {
	case known:
		return place
	case last >= 0:
		place = c.free[last]
		c.free = c.free[:last]
	default:
		place = int32(len(c.all))
		c.all = append(c.all, contest{})
	}
	c.places[destination] = place
	return place
}

// swap replaces one route by another, either of which may be nil. It returns what the kernel had, and should have now.
func (c *contests) swap(destination Destination, old, route *Route) (before, after *Route) {
	place := c.placeOf(destination, old)
	one := &c.all[place]
	before = one.installed()
	if old != nil {
		one.remove(old)
	}
	if route != nil {
		route.place = place
		one.add(route)
	}
	if one.best == nil {
		delete(c.places, destination)
		c.free = append(c.free, place)
	}
	return before, one.installed()
}
