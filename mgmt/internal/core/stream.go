package core

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/access"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

const (
	// StreamName is that of the one event stream (RFC 5277 3.2.3).
	StreamName = "NETCONF"
	// replayed is how many notifications are kept for subscribers who ask for the past.
	replayed = 256
	// backlog is how far a subscriber may fall behind. Learning a large database makes thousands at once.
	backlog = 1 << 15
)

// ErrStalled is the cause of a session that is dropped for not keeping up with its notifications.
var ErrStalled = fmt.Errorf("the subscriber is more than %d notifications behind, and is dropped", backlog)

// Stream passes notifications to subscribers. The zero value is ready for use.
type Stream struct {
	mutex       sync.Mutex
	recent      []router.Notification
	forgotten   time.Time // of the newest that is no longer among them
	subscribers []*Subscription
	changed     chan struct{}
}

// Publish never waits. Any goroutine may call it.
func (s *Stream) Publish(notifications ...router.Notification) {
	if len(notifications) == 0 {
		return
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.recent = append(s.recent, notifications[max(0, len(notifications)-replayed-1):]...)
	if excess := len(s.recent) - replayed; excess > 0 {
		s.forgotten = s.recent[excess-1].Time
		clear(s.recent[:excess])
		s.recent = s.recent[excess:]
	}
	s.subscribers = slices.DeleteFunc(s.subscribers, func(sub *Subscription) bool {
		if len(sub.queue)+len(notifications) > backlog {
			sub.queue = nil
			sub.session.cancel(ErrStalled)
			return true
		}
		sub.queue = append(sub.queue, notifications...)
		return false
	})
	if s.changed != nil {
		close(s.changed)
		s.changed = nil
	}
}

func (s *Stream) announce(event igp.Event) {
	s.Publish(router.Notification{Time: time.Now(), Event: event})
}

// next returns a channel that the next Publish closes. The caller holds the mutex.
func (s *Stream) next() <-chan struct{} {
	if s.changed == nil {
		s.changed = make(chan struct{})
	}
	return s.changed
}

// Activity returns a channel that closes with the next notification or commit: a hint that state has changed.
func (s *Server) Activity() <-chan struct{} {
	s.router.Stream.mutex.Lock()
	defer s.router.Stream.mutex.Unlock()
	return s.router.Stream.next()
}

// Started is when the stream began to keep notifications.
func (s *Server) Started() time.Time { return s.started }

// Forgotten is the time of the newest notification that is no longer kept, if any is not.
func (s *Server) Forgotten() time.Time {
	s.router.Stream.mutex.Lock()
	defer s.router.Stream.mutex.Unlock()
	return s.router.Stream.forgotten
}

// Interest says which notifications a subscriber wants (RFC 5277 2.1.1).
type Interest struct {
	Filter *tree.Filter
	// Start, if set, asks for those since then that are still kept. Stop, if set, ends the subscription.
	Start, Stop time.Time
}

// Subscription is a session's place in the stream. It lasts until it is closed or the session ends.
type Subscription struct {
	Interest
	session *Session
	past    []router.Notification
	queue   []router.Notification // guarded by the stream's mutex
}

// Subscribe starts to collect notifications.
func (c *Session) Subscribe(interest Interest) (*Subscription, error) {
	fault := func(tag tree.Tag, element, problem string) error {
		return &tree.Error{Tag: tag, Info: tree.Info{Element: element}, Problem: problem}
	}
	switch start, stop := interest.Start, interest.Stop; {
	case start.IsZero() && !stop.IsZero():
		return nil, fault(tree.MissingElement, "startTime", "a stop time needs a start time")
	case start.After(time.Now()):
		return nil, fault(tree.BadElement, "startTime", "the start time is in the future")
	case !stop.IsZero() && !stop.After(start):
		return nil, fault(tree.BadElement, "stopTime", "the stop time is not after the start time")
	}
	s := c.server.router.Stream
	sub := &Subscription{Interest: interest, session: c}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if !interest.Start.IsZero() {
		sub.past = slices.DeleteFunc(slices.Clone(s.recent), func(n router.Notification) bool { return n.Time.Before(interest.Start) })
	}
	s.subscribers = append(s.subscribers, sub)
	context.AfterFunc(c.ctx, sub.close)
	return sub, nil
}

func (sub *Subscription) close() {
	s := sub.session.server.router.Stream
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.subscribers = slices.DeleteFunc(s.subscribers, func(other *Subscription) bool { return other == sub })
}

// Replay sends the notifications from before the subscription.
func (sub *Subscription) Replay(send func(Notice) error) error {
	past := sub.past
	sub.past = nil
	return sub.deliver(past, send)
}

// Follow sends notifications as they come. It returns nil at the stop time, and otherwise why it ended.
func (sub *Subscription) Follow(send func(Notice) error) error {
	defer sub.close()
	s := sub.session.server.router.Stream
	ctx := sub.session.ctx
	var stop <-chan time.Time
	if !sub.Stop.IsZero() {
		stop = time.After(time.Until(sub.Stop))
	}
	for stopped := false; ; {
		s.mutex.Lock()
		batch, more := sub.queue, s.next()
		sub.queue = nil
		s.mutex.Unlock()
		if err := sub.deliver(batch, send); err != nil || stopped {
			return err
		}
		select {
		case <-more:
		case <-stop:
			stopped = true
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (sub *Subscription) deliver(batch []router.Notification, send func(Notice) error) error {
	c := sub.session
	rights := c.rights()
	for _, n := range batch {
		if c.ctx.Err() != nil {
			return context.Cause(c.ctx)
		}
		if !sub.Stop.IsZero() && n.Time.After(sub.Stop) {
			continue
		}
		root := notificationTree(hidingEdits(n, rights))
		// A filter chooses notifications, and does not cut them (RFC 5277 3.6).
		if len(root.Children) == 0 || sub.Filter != nil && !root.Clone().Filter(sub.Filter) {
			continue
		}
		if !rights.Reads(root.Children[0]) {
			c.server.denied.notifications.Add(1)
		} else if err := send(Notice{n.Time, root.Children[0]}); err != nil {
			return err
		}
	}
	return nil
}

// hidingEdits keeps a change's notification from naming nodes that the user may not read.
func hidingEdits(n router.Notification, rights *access.Rights) router.Notification {
	if change, ok := n.Event.(configChange); ok {
		change.edits = slices.DeleteFunc(slices.Clone(change.edits), func(e configEdit) bool { return !rights.Reaches(e.target.Instance()) })
		n.Event = change
	}
	return n
}
