package mailbox

import "sync"

// Box is an unbounded queue that one goroutine drains.
type Box[T any] struct {
	mutex sync.Mutex
	items []T
	ready chan struct{}
}

// New returns an empty box.
func New[T any]() *Box[T] { return &Box[T]{ready: make(chan struct{}, 1)} }

// Put adds items.
func (b *Box[T]) Put(items ...T) {
	if len(items) == 0 {
		return
	}
	b.mutex.Lock()
	b.items = append(b.items, items...)
	b.mutex.Unlock()
	select {
	case b.ready <- struct{}{}:
	default:
	}
}

// Ready is signalled after a Put.
func (b *Box[T]) Ready() <-chan struct{} { return b.ready }

// Take removes and returns everything.
func (b *Box[T]) Take() []T {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	items := b.items
	b.items = nil
	return items
}
