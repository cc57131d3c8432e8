package rib

import (
	"slices"
)

// Change says what a destination's route now is.
type Change struct {
	Destination
	// Route is nil if the destination no longer has one.
	Route *Route
}

// View says which of the best routes a subscriber cares about, and which differences between them.
type View struct {
	// Includes picks routes. A destination whose best route is not picked has no route in this view, whatever
	// other candidates it has. The answer for one route must never change.
	Includes func(*Route) bool
	// Same reports whether the subscriber can do without hearing that one picked route has replaced another.
	Same func(before, after *Route) bool
}

// Forwarding is the data plane's view: the routes that it must install, and the changes to what they do with a
// packet. A new metric alone is not one of those.
var Forwarding = View{Includes: (*Route).Installable, Same: (*Route).forwardsLike}

// Subscription is one subscriber's queue of changes. Subscribers do not affect each other, and each takes its
// changes when it is ready, so one may well change the table in answer to them.
type Subscription struct {
	// Stream, if set, is handed changes in batches while more are still being found, so that the subscriber can
	// start on them. It must not change the table. What does not fill a batch still waits for Take.
	Stream func([]Change)

	table   *Table
	view    View
	pending []Change
}

// batchSize is about how many routes fill one system call to the kernel.
const batchSize = 120

// Subscribe starts a queue of changes. The routes that the view already has are its first entries.
func (t *Table) Subscribe(view View) *Subscription {
	s := &Subscription{table: t, view: view}
	for _, routes := range t.destinations.byPlace {
		if routes.best != nil {
			s.record(routes.best.Destination, nil, routes.best)
		}
	}
	t.subscriptions = append(t.subscriptions, s)
	return s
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

// record queues a change of a destination's best route, if it shows in the view.
func (s *Subscription) record(destination Destination, before, after *Route) {
	had := before != nil && s.view.Includes(before)
	has := after != nil && s.view.Includes(after)
	switch {
	case has && (!had || !s.view.Same(before, after)):
		s.pending = append(s.pending, Change{Destination: destination, Route: after})
	case had && !has:
		s.pending = append(s.pending, Change{Destination: destination})
	}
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
