package policy

import (
	"net/netip"
	"slices"
)

// Range is the prefixes within one whose lengths are between two bounds (RFC 9067 4.1).
type Range struct {
	Prefix            netip.Prefix
	Shortest, Longest int
}

// Filter picks prefixes. The zero value lets all pass.
type Filter struct {
	Ranges []Range
	Only   bool // what passes is what the ranges hold, and not what they do not
}

// Passes reports whether a prefix is picked.
func (f Filter) Passes(prefix netip.Prefix) bool {
	return f.Only == slices.ContainsFunc(f.Ranges, func(r Range) bool {
		return r.Shortest <= prefix.Bits() && prefix.Bits() <= r.Longest && r.Prefix.Contains(prefix.Addr())
	})
}
