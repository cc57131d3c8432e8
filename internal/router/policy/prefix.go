package policy

import (
	"net/netip"
	"slices"
)

// Range is the prefixes within Prefix whose lengths are from Shortest to Longest (RFC 9067 4.1).
type Range struct {
	Prefix            netip.Prefix
	Shortest, Longest int
}

func (r Range) contains(prefix netip.Prefix) bool {
	return r.Shortest <= prefix.Bits() && prefix.Bits() <= r.Longest && r.Prefix.Contains(prefix.Addr())
}

// Filter picks prefixes. The zero value lets all pass.
type Filter struct {
	Ranges []Range
	// Only lets just the prefixes in the ranges pass. Without it, just those are held back.
	Only bool
}

// Passes reports whether a prefix is picked.
func (f Filter) Passes(prefix netip.Prefix) bool {
	listed := slices.ContainsFunc(f.Ranges, func(r Range) bool { return r.contains(prefix) })
	return listed == f.Only
}
