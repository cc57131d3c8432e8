package ospf

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// lsaSet is the LSAs of one vertex. It is a sorted slice, which takes a third of the memory of a map. Changes wait
// until the set is next listed, so that the thousands of LSAs of an ASBR cost one sort. The zero value is empty.
type lsaSet struct {
	sorted []*ospfdata.LSA
	// pending has the changes that are not yet in sorted, with nil for a removal.
	pending map[packet.Key]*ospfdata.LSA
}

// get returns the LSA with a key, or nil.
func (s *lsaSet) get(key packet.Key) *ospfdata.LSA {
	if lsa, changed := s.pending[key]; changed {
		return lsa
	}
	compareKey := func(lsa *ospfdata.LSA, key packet.Key) int { return lsa.Compare(key) }
	if at, found := slices.BinarySearchFunc(s.sorted, key, compareKey); found {
		return s.sorted[at]
	}
	return nil
}

// put replaces an LSA, or with nil removes it. It reports whether that is a change.
func (s *lsaSet) put(key packet.Key, lsa *ospfdata.LSA) bool {
	if s.get(key) == lsa {
		return false
	}
	if s.pending == nil {
		s.pending = map[packet.Key]*ospfdata.LSA{}
	}
	s.pending[key] = lsa
	return true
}

// all returns the LSAs in order of key. The slice must not be changed.
func (s *lsaSet) all() []*ospfdata.LSA {
	if s.pending == nil {
		return s.sorted
	}
	merged := make([]*ospfdata.LSA, 0, len(s.sorted)+len(s.pending))
	for _, lsa := range s.sorted {
		if _, changed := s.pending[lsa.Key]; !changed {
			merged = append(merged, lsa)
		}
	}
	for _, lsa := range s.pending {
		if lsa != nil {
			merged = append(merged, lsa)
		}
	}
	slices.SortFunc(merged, func(a, b *ospfdata.LSA) int { return a.Compare(b.Key) })

	*s = lsaSet{sorted: merged}
	return merged
}
