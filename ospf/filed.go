package ospf

import (
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
)

// filed is one system's LSAs, in a third of the memory of a map. Changes wait until
// they are next listed, so that an ASBR's thousands cost one sort.
type filed struct {
	sorted  []*LSA
	waiting map[packet.Key]*LSA
}

func (f *filed) get(key packet.Key) *LSA {
	if lsa, changed := f.waiting[key]; changed {
		return lsa
	}
	if at, found := slices.BinarySearchFunc(f.sorted, key, func(lsa *LSA, key packet.Key) int { return lsa.Compare(key) }); found {
		return f.sorted[at]
	}
	return nil
}

// put replaces an LSA, or with nil removes it, and reports whether that is a change.
func (f *filed) put(key packet.Key, lsa *LSA) bool {
	if f.get(key) == lsa {
		return false
	}
	if f.waiting == nil {
		f.waiting = map[packet.Key]*LSA{}
	}
	f.waiting[key] = lsa
	return true
}

// all lists them in order of key.
func (f *filed) all() []*LSA {
	if f.waiting == nil {
		return f.sorted
	}
	merged := make([]*LSA, 0, len(f.sorted)+len(f.waiting))
	for _, lsa := range f.sorted {
		if _, changed := f.waiting[lsa.Key]; !changed {
			merged = append(merged, lsa)
		}
	}
	for _, lsa := range f.waiting {
		if lsa != nil {
			merged = append(merged, lsa)
		}
	}
	slices.SortFunc(merged, func(a, b *LSA) int { return a.Compare(b.Key) })
	*f = filed{sorted: merged}
	return merged
}
