package rib

import (
	"slices"
)

// Change says what a destination's route now is.
type Change struct {
	Destination
	// Route is nil if the destination no longer has one. In a Shared view it may be that of a whole Group, and its
	// own Destination then means nothing but its address family.
	Route *Route
	// Place is a small number that the table gives to the destination. No two destinations of one table have the
	// same at one time, and it stays the same while the destination has any route. It is then given to another, so
	// whoever uses it as an index must check the destination that it finds there. It is zero in a withdrawal.
	Place int32
	// Sharers is how many prefixes the route's Group had at the time, or zero if it is the destination's own.
	Sharers int32
}

// Whole returns the route with the change's own destination, whatever the view.
func (c Change) Whole() *Route {
	if c.Route == nil || c.Route.Destination == c.Destination {
		return c.Route
	}
	route := *c.Route
	route.Destination = c.Destination
	return &route
}

// View says which of the best routes a subscriber cares about, and which differences between them.
type View struct {
	// Includes picks routes. A destination whose best route is not picked has no route in this view, whatever
	// other candidates it has. The answer for one route must never change.
	Includes func(*Route) bool
	// Same reports whether the subscriber can do without hearing that one route has replaced another. It is asked
	// once for a whole Group, so it must not read the destination, and must be false if only one of the two routes
	// of a group could be picked.
	Same func(before, after *Route) bool
	// Shared is for a subscriber that never reads a route's own Destination, in Includes or in a Change. It is
	// spared a copy of a Group's route for each member.
	Shared bool
}

// Forwarding is the data plane's view: the routes that it must install, and the changes to what they do with a
// packet. A new metric alone is not one of those.
var Forwarding = View{Includes: (*Route).Installable, Same: (*Route).forwardsLike, Shared: true}

// Subscription is one subscriber's queue of changes. Subscribers do not affect each other, and each takes its
// changes when it is ready, so one may well change the table in answer to them.
type Subscription struct {
	// Stream, if set, is handed changes in batches while more are still being found, so that the subscriber can
	// start on them. It must not change the table. What does not fill a batch still waits for Take.
	Stream func([]Change)

	table   *Table
	view    View
	pending []Change

	exposesCost bool // see ExposeCost
}

// batchSize is about how many routes fill one system call to the kernel.
const batchSize = 120

// Subscribe starts a queue of changes. The routes that the view already has are its first entries.
func (t *Table) Subscribe(view View) *Subscription {
	s := &Subscription{table: t, view: view}
	s.recordAll()
	t.subscriptions = append(t.subscriptions, s)
	return s
}

// recordAll queues every route that the view has.
func (s *Subscription) recordAll() {
	for _, routes := range s.table.destinations.byPlace {
		if routes.best.exists() {
			s.record(routes.best.destination(), nil, routes.best)
		}
	}
}

// Take empties the queue, and gives the caller the changes to keep. They are in order: a destination may be among
// them more than once, and then the last counts.
func (s *Subscription) Take() []Change {
	changes := s.pending
	s.pending = nil
	return changes
}

// Cancel ends the subscription, and drops the changes that have not been taken.
func (s *Subscription) Cancel() {
	s.table.subscriptions = slices.DeleteFunc(s.table.subscriptions, func(other *Subscription) bool { return other == s })
	s.pending = nil
}

// seen returns a candidate's route as the subscriber is shown it, or nil if it is not in the view.
func (s *Subscription) seen(c candidate) *Route {
	if c.member != nil {
		return s.picks(c.member, c.shared())
	}
	if c.own == nil || !s.view.Includes(c.own) {
		return nil
	}
	return c.own
}

// picks is seen for a member with one of its group's routes.
func (s *Subscription) picks(member *Member, route *Route) *Route {
	if !s.view.Shared {
		route = member.copyOf(route)
	}
	if !s.view.Includes(route) {
		return nil
	}
	return route
}

// recordUnlessSame is record for a change that the subscriber may not care about.
func (s *Subscription) recordUnlessSame(destination Destination, before *Route, after candidate) {
	if before != nil && after.exists() && s.view.Same(before, after.shared()) && s.seen(after) != nil {
		return
	}
	s.record(destination, before, after)
}

// record queues a change of a destination's best route, if it shows in the view. before is what the view had.
func (s *Subscription) record(destination Destination, before *Route, after candidate) {
	change := Change{Destination: destination, Route: s.seen(after)}
	if change.Route == nil && before == nil {
		return
	}
	if change.Route != nil {
		change.Place = *after.place()
	}
	if change.Route != nil && after.member != nil {
		change.Sharers = int32(len(after.member.group.members))
	}
	s.pending = append(s.pending, change)
}

// StreamBatches hands its queue to each subscriber that has a Stream and a full batch. Whoever replaces many
// routes calls it between one prefix and the next.
func (t *Table) StreamBatches() {
	// A prefix and its labels come together, and so may overshoot the batch.
	const spare = 8
	for _, s := range t.subscriptions {
		if s.Stream != nil && len(s.pending) >= batchSize {
			s.Stream(s.pending)
			s.pending = make([]Change, 0, batchSize+spare)
		}
	}
}
