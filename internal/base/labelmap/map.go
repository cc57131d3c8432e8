package labelmap

import (
	"iter"

	"github.com/segue-routing/segue/srmpls/mpls"
)

const pageSize = 256

// Map has a value for every label, at first the zero value. The zero Map is ready for use.
type Map[T any] struct{ pages []*[pageSize]T }

// At returns a pointer to a label's value, through which it can be read or set. The pointer stays valid.
func (m *Map[T]) At(label mpls.Label) *T {
	page := int(label / pageSize)
	if page >= len(m.pages) {
		m.pages = append(m.pages, make([]*[pageSize]T, page+1-len(m.pages))...)
	}
	if m.pages[page] == nil {
		m.pages[page] = new([pageSize]T)
	}
	return &m.pages[page][label%pageSize]
}

// Places yields, in order of label, every pointer that At has returned, and some to values that are still zero.
func (m *Map[T]) Places() iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for _, page := range m.pages {
			if page == nil {
				continue
			}
			for i := range page {
				if !yield(&page[i]) {
					return
				}
			}
		}
	}
}

// Clear gives every label the zero value, and keeps the memory.
func (m *Map[T]) Clear() {
	for _, page := range m.pages {
		if page != nil {
			clear(page[:])
		}
	}
}
