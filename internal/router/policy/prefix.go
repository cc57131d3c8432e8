package policy

import (
	"net/netip"

	"github.com/gaissmai/bart"
)

// Range is the prefixes within Prefix whose lengths are from Shortest to Longest (RFC 9067 4.1).
type Range struct {
	Prefix            netip.Prefix
	Shortest, Longest int
}

// PrefixSet is the prefixes of some ranges. A look-up does not depend on how many those are. It never changes, and
// nil is empty.
type PrefixSet struct {
	// lengths has, for each range's Prefix, the lengths that are in the set within it.
	lengths bart.Table[lengthSet]
}

// lengthSet has a bit for each length from 0 to 128.
type lengthSet [3]uint64

func (s *lengthSet) add(length int)      { s[length/64] |= 1 << (length % 64) }
func (s *lengthSet) has(length int) bool { return s[length/64]&(1<<(length%64)) != 0 }

// NewPrefixSet returns the set of some ranges. Of each it takes only the lengths that fit within its Prefix.
func NewPrefixSet(ranges ...Range) *PrefixSet {
	set := &PrefixSet{}
	for _, r := range ranges {
		if !r.Prefix.IsValid() {
			continue
		}
		prefix := r.Prefix.Masked()
		lengths, _ := set.lengths.Get(prefix)
		for length := max(r.Shortest, prefix.Bits()); length <= min(r.Longest, prefix.Addr().BitLen()); length++ {
			lengths.add(length)
		}
		set.lengths.Insert(prefix, lengths)
	}
	return set
}

// Contains reports whether a prefix is in any of the ranges.
func (s *PrefixSet) Contains(prefix netip.Prefix) bool {
	if s == nil {
		return false
	}
	for _, lengths := range s.lengths.Supernets(prefix) {
		if lengths.has(prefix.Bits()) {
			return true
		}
	}
	return false
}

// Filter picks prefixes. The zero value lets all pass.
type Filter struct {
	Set *PrefixSet
	// Only lets just the prefixes in the set pass. Without it, just those are held back.
	Only bool
}

// Passes reports whether a prefix is picked.
func (f Filter) Passes(prefix netip.Prefix) bool { return f.Set.Contains(prefix) == f.Only }
