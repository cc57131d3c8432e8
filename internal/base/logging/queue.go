package logging

import (
	"io"
	"slices"
	"sync"
	"time"
)

const (
	// maxQueued is how many bytes may wait for a slow reader. Beyond that, only audit lines are added.
	maxQueued = 1 << 20
	// flushTimeout is how long a flush waits for a slow reader.
	flushTimeout = time.Second
)

// queue is a writer that never blocks. It keeps each line until a goroutine has passed it on to another
// writer.
type queue struct {
	to io.Writer

	mutex   sync.Mutex
	lines   [][]byte
	size    int
	drained chan struct{} // The goroutine closes this when it ends. It is nil while none runs.
}

func newQueue(to io.Writer) *queue { return &queue{to: to} }

func (q *queue) Write(line []byte) (int, error) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.lines = append(q.lines, slices.Clone(line))
	q.size += len(line)
	if q.drained == nil {
		q.drained = make(chan struct{})
		go q.drain()
	}
	return len(line), nil
}

// drain writes lines until there are none left. It does not hold the lock while it writes.
func (q *queue) drain() {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for len(q.lines) > 0 {
		line := q.lines[0]
		q.mutex.Unlock()
		_, _ = q.to.Write(line) // There is nowhere else to report an error.
		q.mutex.Lock()
		q.lines = q.lines[1:]
		q.size -= len(line)
	}
	close(q.drained)
	q.drained = nil
	q.lines = nil
}

func (q *queue) full() bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.size >= maxQueued
}

// flush waits until every line is written, or for flushTimeout.
func (q *queue) flush() {
	q.mutex.Lock()
	drained := q.drained
	q.mutex.Unlock()
	if drained == nil {
		return
	}
	select {
	case <-drained:
	case <-time.After(flushTimeout):
	}
}
