package mailbox

import "sync"

// Box is an unbounded queue. Any goroutine may Put items in it, and one goroutine waits on Ready and calls
// Take.
type Box[T any] struct {
	mutex sync.Mutex
	items []T
	ready chan struct{}
}

// New returns an empty box.
func New[T any]() *Box[T] { return &Box[T]{ready: make(chan struct{}, 1)} }

// Put adds items to the end of the queue. It never waits for the receiver.
func (b *Box[T]) Put(items ...T) {
	if len(items) == 0 {
		return
	}
	b.mutex.Lock()
	b.items = append(b.items, items...)
	b.mutex.Unlock()

	select {
	case b.ready <- struct{}{}:
	default: // A signal is already waiting.
	}
}

// Ready returns a channel that is signalled after a Put. One signal may stand for many Puts, and may come
// after Take has already returned their items.
func (b *Box[T]) Ready() <-chan struct{} { return b.ready }

// Take empties the box, and returns its items in the order in which they were put.
func (b *Box[T]) Take() []T {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	items := b.items
	b.items = nil
	return items
}
