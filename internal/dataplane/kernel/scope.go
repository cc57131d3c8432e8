package kernel

import "golang.org/x/sys/unix"

// Linux keeps the next hops of all IPv4 routes in a hash table, and searches it whenever a route is written.
// The hash covers the scope, the metric and the interface, but not the labels. Every labelled route has next
// hops of its own, so all those of one interface collide, and writing a table takes quadratic time.
//
// We therefore spread labelled IPv4 routes over the scopes that rtnetlink(7) leaves to the user, none of which
// affects forwarding. A next-hop object for each route would only move the cost to the loss of a carrier,
// when the kernel walks the whole table for every object.
const (
	// userScopes is how many scopes there are to choose from, starting with the usual one, 0.
	userScopes = unix.RT_SCOPE_SITE
	// fewLabelledRoutes is how many routes stay in the usual scope, so that a small table reads as expected.
	fewLabelledRoutes = 32
	// scopeRun is how many consecutive routes get the same scope. They are written together, so the chain
	// that the kernel searches for them is still in the processor's cache.
	scopeRun = 16
)

// heldScope is the scope of an entry. It is chosen when the entry is first written with labels, and then kept.
type heldScope struct {
	value uint8
	held  bool
}

// scopes deals out scopes to entries, in runs and in turn.
type scopes struct {
	holders int  // entries that hold a scope now
	dealt   uint // scopes that have ever been dealt in turn
}

// of returns an entry's scope, and chooses one if it has none yet.
func (s *scopes) of(e *entry) uint8 {
	if e.scope.held {
		return e.scope.value
	}

	e.scope.held = true
	s.holders++
	if s.holders > fewLabelledRoutes {
		e.scope.value = uint8((1 + s.dealt/scopeRun) % userScopes)
		s.dealt++
	}
	return e.scope.value
}

// release is called for an entry that leaves the table.
func (s *scopes) release(e *entry) {
	if e.scope.held {
		e.scope = heldScope{}
		s.holders--
	}
}
