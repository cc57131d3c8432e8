package igp

import (
	"maps"
	"net/netip"
	"slices"
)

// ByPrefix is what an instance is to advertise for each of some prefixes. The values are shared, and never changed.
type ByPrefix[T any] map[netip.Prefix]*T

// Sorted returns copies of the values, in order of prefix.
func (all ByPrefix[T]) Sorted() []T {
	values := make([]T, 0, len(all))
	for _, prefix := range slices.SortedFunc(maps.Keys(all), netip.Prefix.Compare) {
		values = append(values, *all[prefix])
	}
	return values
}

// Delta is how a ByPrefix has changed. It passes from the goroutine that computes to an engine's, which may keep it.
type Delta[T any] struct {
	// Changed has nil for a prefix that is withdrawn.
	Changed ByPrefix[T]
	// Complete says that Changed has all the prefixes that are left, and nothing else.
	Complete bool
}

// Empty reports whether there is nothing to apply.
func (d Delta[T]) Empty() bool { return !d.Complete && len(d.Changed) == 0 }

// Apply brings the receiver's copy up to date. It must be given every Delta since the last that was Complete, in order.
func (all *ByPrefix[T]) Apply(d Delta[T]) {
	if d.Complete {
		*all = d.Changed
		return
	}
	for prefix, value := range d.Changed {
		all.set(prefix, value)
	}
}

func (all *ByPrefix[T]) set(prefix netip.Prefix, value *T) {
	if value == nil {
		delete(*all, prefix)
		return
	}
	if *all == nil {
		*all = ByPrefix[T]{}
	}
	(*all)[prefix] = value
}

// Ledger is the original of a ByPrefix, which knows what its engine has yet to hear. The zero value is empty, and
// its first Delta is Complete.
type Ledger[T any] struct {
	// All is only to be read.
	All ByPrefix[T]
	// unsent is nil while the next Delta is to be Complete.
	unsent ByPrefix[T]
}

// Set gives a prefix a value, or with nil withdraws it. Nothing changes if the old value is equal.
func (l *Ledger[T]) Set(prefix netip.Prefix, value *T, equal func(a, b *T) bool) {
	if old := l.All[prefix]; old == value || old != nil && value != nil && equal(old, value) {
		return
	}
	l.All.set(prefix, value)
	if l.unsent != nil {
		l.unsent[prefix] = value
	}
}

// Resend makes the next Delta Complete, for an engine that has lost its copy or may have missed one.
func (l *Ledger[T]) Resend() { l.unsent = nil }

// Take returns what has changed since the last call.
func (l *Ledger[T]) Take() Delta[T] {
	delta := Delta[T]{Changed: l.unsent}
	switch {
	case l.unsent == nil:
		delta = Delta[T]{Changed: maps.Clone(l.All), Complete: true}
	case len(l.unsent) == 0:
		return Delta[T]{}
	}
	l.unsent = ByPrefix[T]{}
	return delta
}
