package dataplane

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// LivenessChange reports next hops that have come or gone.
type LivenessChange struct {
	// Failures are exits that are dead for every protocol, though none may know it yet, as when the carrier
	// or a BFD session has gone down. An exit without a gateway stands for its whole interface.
	Failures []inet.Exit
	// Transitions are the adjacencies that a protocol has brought up or taken down. They count after Failures.
	Transitions []rib.Transition
}

// ApplyTo records the change in a plane's view of its next hops. It returns the exits that were alive and
// have failed, and those that were not and have returned. What the plane already knew is left out.
func (c LivenessChange) ApplyTo(alive rib.Liveness) (failed, returned []inet.Exit) {
	for _, exit := range c.Failures {
		if isNew := alive.Fail(exit); isNew {
			failed = append(failed, exit)
		}
	}
	for _, transition := range c.Transitions {
		switch isNew := alive.Apply(transition); {
		case isNew && transition.Up:
			returned = append(returned, transition.Exit)
		case isNew:
			failed = append(failed, transition.Exit)
		}
	}
	return failed, returned
}

// UsesAny reports whether any of the next hops leaves by one of the exits.
func UsesAny(hops []rib.NextHop, exits []inet.Exit) bool {
	return slices.ContainsFunc(hops, func(hop rib.NextHop) bool {
		return slices.ContainsFunc(exits, func(exit inet.Exit) bool { return exit.Covers(*hop.Exit) })
	})
}

// FailureNote returns the entry of [Status.Notes] for a route that has lost a next hop.
func FailureNote(route *rib.Route, alive rib.Liveness) string {
	if len(alive.Forwarding(route)) > 0 {
		return "a next hop has failed: repaired"
	}
	return "the next hop has failed"
}
