package core

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
)

const (
	// StreamName is the name of the one event stream (RFC 5277 3.2.3).
	StreamName = "NETCONF"
	// replayLogSize is how many notifications are kept for subscribers who ask for the past.
	replayLogSize = 256
	// backlog is how far a subscriber may fall behind. Learning a large database makes thousands at once.
	backlog = 1 << 15
)

// ErrStalled is the cause with which a session ends when it does not keep up with its notifications.
var ErrStalled = fmt.Errorf("the subscriber is more than %d notifications behind, and is dropped", backlog)

// Stream passes notifications to subscribers. The zero value is ready for use.
type Stream struct {
	mutex       sync.Mutex
	replayLog   []router.Notification // the most recent, oldest first
	agedTime    time.Time             // the time of the newest that has left the log
	newest      *batch                // nil until it is first needed
	subscribers []*Subscription
	published   chan struct{} // closed by the next Publish; nil while nobody waits
}

// batch is the notifications of one call of Publish. The batches form one queue, which all subscribers share:
// each points at the last that it has taken, and the garbage collector frees those that all have passed.
type batch struct {
	notifications []router.Notification
	total         int    // how many notifications have been queued, up to the end of this batch
	next          *batch // guarded by the stream's mutex
}

// newestBatch returns the end of the queue. The caller holds the mutex.
func (s *Stream) newestBatch() *batch {
	if s.newest == nil {
		s.newest = &batch{}
	}
	return s.newest
}

// Publish queues notifications for every subscriber, and drops a subscriber who is too far behind.
// It never waits for one, so the router can call it. Any goroutine may.
func (s *Stream) Publish(notifications ...router.Notification) {
	if len(notifications) == 0 {
		return
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()

	s.keepForReplay(notifications)
	if len(s.subscribers) > 0 {
		s.enqueue(notifications)
	}

	if s.published != nil {
		close(s.published)
		s.published = nil
	}
}

// enqueue adds a batch to the queue. The caller holds the mutex.
func (s *Stream) enqueue(notifications []router.Notification) {
	last := s.newestBatch()
	last.next = &batch{notifications: slices.Clone(notifications), total: last.total + len(notifications)}
	s.newest = last.next

	s.subscribers = slices.DeleteFunc(s.subscribers, func(sub *Subscription) bool {
		isStalled := s.newest.total-sub.taken.total > backlog
		if isStalled {
			sub.taken = &batch{}
			sub.session.cancel(ErrStalled)
		}
		return isStalled
	})
}

// keepForReplay adds notifications to the replay log, and ages out the oldest. The caller holds the mutex.
func (s *Stream) keepForReplay(notifications []router.Notification) {
	// Of a large batch, only the end is copied: what fits, and one more to give the aged time.
	first := max(0, len(notifications)-replayLogSize-1)
	s.replayLog = append(s.replayLog, notifications[first:]...)

	if excess := len(s.replayLog) - replayLogSize; excess > 0 {
		s.agedTime = s.replayLog[excess-1].Time
		clear(s.replayLog[:excess])
		s.replayLog = s.replayLog[excess:]
	}
}

// announce publishes one of management's own events.
func (s *Stream) announce(event igp.Event) {
	s.Publish(router.Notification{Time: time.Now(), Event: event})
}

// nextPublish returns a channel that the next Publish closes. The caller holds the mutex.
func (s *Stream) nextPublish() <-chan struct{} {
	if s.published == nil {
		s.published = make(chan struct{})
	}
	return s.published
}

// Activity returns a channel that closes with the next notification, which every change of configuration has.
// It is a hint that state has changed, for a transport that would otherwise have to poll.
func (s *Server) Activity() <-chan struct{} {
	stream := s.router.Stream
	stream.mutex.Lock()
	defer stream.mutex.Unlock()
	return stream.nextPublish()
}

// Started returns when the server started, which is also RFC 5277's replayLogCreationTime.
func (s *Server) Started() time.Time { return s.started }

// Forgotten returns RFC 5277's replayLogAgedTime: that of the newest notification which is no longer kept.
// It is the zero time while all are.
func (s *Server) Forgotten() time.Time {
	stream := s.router.Stream
	stream.mutex.Lock()
	defer stream.mutex.Unlock()
	return stream.agedTime
}
