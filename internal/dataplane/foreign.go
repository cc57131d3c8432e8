package dataplane

import (
	"net/netip"
	"slices"
)

// Interest is the prefixes for which the router wants to know whether another program routes them. The zero value
// is none. It is never changed once shared.
type Interest struct {
	// Prefixes is those that are known in advance, in order. A plane need not even look at the routes to any other,
	// unless there is Others.
	Prefixes []netip.Prefix
	// Others, if it is not nil, chooses among the rest. Any goroutine may call it.
	Others func(netip.Prefix) bool
}

// Empty reports whether no prefix is of interest.
func (i Interest) Empty() bool { return len(i.Prefixes) == 0 && i.Others == nil }

// Includes reports whether a prefix is of interest.
func (i Interest) Includes(prefix netip.Prefix) bool {
	_, listed := slices.BinarySearchFunc(i.Prefixes, prefix, netip.Prefix.Compare)
	return listed || i.Others != nil && i.Others(prefix)
}

// ForeignChange is the prefixes that other programs have begun and have ceased to route. None is in it twice.
type ForeignChange struct{ Added, Removed []netip.Prefix }

// Empty reports whether nothing has changed.
func (c ForeignChange) Empty() bool { return len(c.Added) == 0 && len(c.Removed) == 0 }
