package lsdb

import (
	"slices"
	"time"
)

const (
	// maxRefusals bounds the routers that one interface remembers, since anyone on the link can send hellos.
	maxRefusals = 64
	// maxRefusalTime bounds how long one is remembered, since the hold time in a hello can be hours.
	maxRefusalTime = 10 * time.Minute
)

// Refusal is a router whose hellos are not acceptable. N is the protocol's description of a neighbour.
type Refusal[N any] struct {
	Neighbor N
	Reason   string
	Expires  time.Time // when it is forgotten, unless another hello comes
}

// Refusals remembers why the routers on one interface get no adjacency, so that an operator can be told.
// When it is full, a newcomer takes the place of the router that was refused first: it is the newcomer
// that someone is probably trying to connect. The zero value is empty.
type Refusals[N any] struct {
	list []Refusal[N] // oldest first
}

// Add records a refused hello, in place of the earlier refusal for which replaces is true.
// It reports whether the refusal is worth a line in the log. One that repeats is not, and neither is one
// that displaces another, or a flood of forged hellos would become a flood in the log.
func (r *Refusals[N]) Add(now time.Time, refusal Refusal[N], replaces func(Refusal[N]) bool) (worthLogging bool) {
	if latest := now.Add(maxRefusalTime); refusal.Expires.After(latest) {
		refusal.Expires = latest
	}
	if at := slices.IndexFunc(r.list, replaces); at >= 0 {
		changed := r.list[at].Reason != refusal.Reason
		r.list[at] = refusal
		return changed
	}

	full := len(r.list) == maxRefusals
	if full {
		r.list = slices.Delete(r.list, 0, 1)
	}
	r.list = append(r.list, refusal)
	return !full
}

// Forget removes the refusals of a router whose hello has now been accepted.
func (r *Refusals[N]) Forget(accepted func(N) bool) {
	r.list = slices.DeleteFunc(r.list, func(refusal Refusal[N]) bool { return accepted(refusal.Neighbor) })
}

// Expire removes the refusals of routers that have fallen silent.
func (r *Refusals[N]) Expire(now time.Time) {
	r.list = slices.DeleteFunc(r.list, func(refusal Refusal[N]) bool { return !refusal.Expires.After(now) })
}

// Len is the number of refusals that Expire has not yet removed.
func (r *Refusals[N]) Len() int { return len(r.list) }

// Current returns a copy of the refusals that have not expired, oldest first.
func (r *Refusals[N]) Current(now time.Time) []Refusal[N] {
	var current []Refusal[N]
	for _, refusal := range r.list {
		if refusal.Expires.After(now) {
			current = append(current, refusal)
		}
	}
	return current
}
