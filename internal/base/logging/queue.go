package logging

import (
	"io"
	"slices"
	"sync"
	"time"
)

const (
	// mostQueued is the bytes that may wait for a slow reader before only audit lines are added.
	mostQueued    = 1 << 20
	flushPatience = time.Second
)

// queue is a writer that never waits for the one behind it.
type queue struct {
	to io.Writer

	mutex   sync.Mutex
	lines   [][]byte
	size    int
	drained chan struct{} // nil unless a goroutine is writing
}

func newQueue(to io.Writer) *queue { return &queue{to: to} }

func (q *queue) Write(line []byte) (int, error) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.lines = append(q.lines, slices.Clone(line))
	q.size = q.size + len(line)
	if q.drained == nil {
		q.drained = make(chan struct{})
		go q.drain()
	}
	return len(line), nil
}

func (q *queue) drain() {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for len(q.lines) > 0 {
		line := q.lines[0]
		q.mutex.Unlock()
		_, _ = q.to.Write(line) // there is nowhere else to complain
		q.mutex.Lock()
		q.lines = q.lines[1:]
		q.size = q.size - len(line)
	}
	close(q.drained)
	q.lines, q.drained = nil, nil
}

func (q *queue) full() bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.size >= mostQueued
}

// flush waits until all is written, but not for a reader that has stalled.
func (q *queue) flush() {
	q.mutex.Lock()
	drained := q.drained
	q.mutex.Unlock()
	if drained == nil {
		return
	}
	select {
	case <-drained:
	case <-time.After(flushPatience):
	}
}
