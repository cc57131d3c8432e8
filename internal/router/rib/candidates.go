package rib

import (
	"cmp"
	"slices"
)

// candidate is one maker's offer for a destination: either a route of its own, or a member of a Group. The zero
// value is no offer.
type candidate struct {
	own    *Route
	member *Member
}

func (c candidate) exists() bool { return c != candidate{} }

func (c candidate) destination() Destination {
	if c.member != nil {
		return c.member.destination()
	}
	return c.own.Destination
}

// shared returns the route without making a copy. For a member it is the group's, with any member's Destination.
func (c candidate) shared() *Route {
	if c.member != nil {
		return c.member.group.route
	}
	return c.own
}

// whole returns the route as a reader expects it, or nil.
func (c candidate) whole() *Route {
	if c.member != nil {
		return c.member.copyOf(c.member.group.route)
	}
	return c.own
}

// place is where the candidate remembers the index of its destination in the table.
func (c candidate) place() *int32 {
	if c.member != nil {
		return &c.member.place
	}
	return &c.own.place
}

// candidates is the usable routes to one destination. Nearly always there is just one, which needs no slice.
type candidates struct {
	best   candidate
	others []candidate // in order, the best first
}

// compareRoutes puts the better route first: that of the lower preference, and then that of the lower owner.
func compareRoutes(a, b *Route) int {
	return cmp.Or(cmp.Compare(a.Preference, b.Preference), a.Owner.Compare(*b.Owner), cmp.Compare(a.Area.Algorithm, b.Area.Algorithm))
}

func compareCandidates(a, b candidate) int { return compareRoutes(a.shared(), b.shared()) }

func (c *candidates) contains(offer candidate) bool {
	return c.best == offer || slices.Contains(c.others, offer)
}

func (c *candidates) add(offer candidate) {
	switch {
	case !c.best.exists():
		c.best = offer
	case compareCandidates(offer, c.best) <= 0:
		c.others = slices.Insert(c.others, 0, c.best)
		c.best = offer
	default:
		at, _ := slices.BinarySearchFunc(c.others, offer, compareCandidates)
		c.others = slices.Insert(c.others, at, offer)
	}
}

// remove does nothing if the offer is not there.
func (c *candidates) remove(offer candidate) {
	switch {
	case c.best != offer:
		c.others = slices.DeleteFunc(c.others, func(other candidate) bool { return other == offer })
	case len(c.others) == 0:
		c.best = candidate{}
	default:
		c.best = c.others[0]
		c.others = slices.Delete(c.others, 0, 1)
	}
}

// destinations has the candidates of every destination, each at a place in one slice. A candidate remembers its
// place, so that replacing it, which is the common case, needs no look-up in the map.
type destinations struct {
	byPlace []candidates
	places  map[Destination]int32
	free    []int32 // the places that no destination has now

	defaultRule DefaultRule // may be nil
}

// find returns a destination's candidates, of which there may be none.
func (d *destinations) find(destination Destination) candidates {
	if place, known := d.places[destination]; known {
		return d.byPlace[place]
	}
	return candidates{}
}

// holds reports whether an offer is among its destination's candidates.
func (d *destinations) holds(offer candidate) bool {
	if !offer.exists() {
		return false
	}
	place := int(*offer.place())
	return place < len(d.byPlace) && d.byPlace[place].contains(offer)
}

// placeFor returns a destination's place, and gives it one if need be. old is none, or one of its earlier offers.
func (d *destinations) placeFor(destination Destination, old candidate) int32 {
	if d.holds(old) {
		return *old.place()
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

// replace swaps one candidate for another, and returns the best before and after. Any of the four may be none.
func (d *destinations) replace(destination Destination, old, offer candidate) (before, after candidate) {
	place := d.placeFor(destination, old)
	routes := &d.byPlace[place]
	before = routes.best

	if old.exists() {
		routes.remove(old)
	}
	if offer.exists() {
		*offer.place() = place
		routes.add(offer)
	}
	if len(routes.others) > 0 && d.defaultRule != nil && destination.Prefix.Bits() == 0 {
		routes.applyDefaultRule(d.defaultRule)
	}

	if !routes.best.exists() {
		delete(d.places, destination)
		d.free = append(d.free, place)
	}
	return before, routes.best
}
