package mpls

import "iter"

const pageSize = 256

// Map has a value for every label, at first the zero value. Labels in use lie close
// together, so it is pages of an array, and several times quicker than a hash table.
type Map[T any] struct{ pages []*[pageSize]T }

// At returns the place of a label's value.
func (m *Map[T]) At(label Label) *T {
	page := int(label / pageSize)
	if page >= len(m.pages) {
		m.pages = append(m.pages, make([]*[pageSize]T, page+1-len(m.pages))...)
	}
	if m.pages[page] == nil {
		m.pages[page] = new([pageSize]T)
	}
	return &m.pages[page][label%pageSize]
}

// Places yields every place that At has returned, and some that still have the zero value.
func (m *Map[T]) Places() iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for _, page := range m.pages {
			for i := 0; page != nil && i < pageSize; i++ {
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
