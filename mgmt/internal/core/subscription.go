package core

import (
	"context"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/access"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Interest says which notifications a subscriber wants (RFC 5277 2.1.1).
type Interest struct {
	// Filter chooses notifications. Nil chooses all.
	Filter *tree.Filter
	// Start, if it is set, asks for those since then that are still kept. Stop, if it is set, ends the subscription.
	Start, Stop time.Time
}

// check says what is wrong with the times.
func (i Interest) check() error {
	switch {
	case i.Start.IsZero() && !i.Stop.IsZero():
		return elementError(tree.MissingElement, "startTime", "a stop time needs a start time", "")
	case i.Start.After(time.Now()):
		return elementError(tree.BadElement, "startTime", "the start time is in the future", "")
	case !i.Stop.IsZero() && !i.Stop.After(i.Start):
		return elementError(tree.BadElement, "stopTime", "the stop time is not after the start time", "")
	}
	return nil
}

// Subscription is a session's place in the stream. One goroutine calls Replay, and then Follow.
// It lasts until Follow returns or the session ends.
type Subscription struct {
	Interest
	session *Session
	stream  *Stream
	past    []router.Notification // for Replay
	taken   *batch                // the last that Follow has taken; guarded by the stream's mutex
}

// Subscribe starts to collect notifications. Each is either in the replay or follows it, and none is in both.
func (s *Session) Subscribe(interest Interest) (*Subscription, error) {
	if err := interest.check(); err != nil {
		return nil, err
	}
	stream := s.server.router.Stream
	sub := &Subscription{Interest: interest, session: s, stream: stream}

	stream.mutex.Lock()
	defer stream.mutex.Unlock()
	if !interest.Start.IsZero() {
		for _, notification := range stream.replayLog {
			if !notification.Time.Before(interest.Start) {
				sub.past = append(sub.past, notification)
			}
		}
	}
	sub.taken = stream.newestBatch()
	stream.subscribers = append(stream.subscribers, sub)
	context.AfterFunc(s.ctx, sub.close)
	return sub, nil
}

func (sub *Subscription) close() {
	stream := sub.stream
	stream.mutex.Lock()
	defer stream.mutex.Unlock()
	sub.taken = &batch{} // The queue's batches can now be collected.
	stream.subscribers = slices.DeleteFunc(stream.subscribers, func(other *Subscription) bool { return other == sub })
}

// Replay sends the notifications from before the subscription. It stops at the first error.
func (sub *Subscription) Replay(send func(Notice) error) error {
	past := sub.past
	sub.past = nil
	return sub.deliver(past, send)
}

// Follow sends notifications as they come. It returns nil at the stop time, and otherwise why it ended.
func (sub *Subscription) Follow(send func(Notice) error) error {
	defer sub.close()
	var stopTime <-chan time.Time
	if !sub.Stop.IsZero() {
		stopTime = time.After(time.Until(sub.Stop))
	}

	for isLastRound := false; ; {
		end, more := sub.endOfQueue()
		if err := sub.deliverUpTo(end, send); err != nil || isLastRound {
			return err
		}
		select {
		case <-more:
		case <-stopTime:
			isLastRound = true
		case <-sub.session.ctx.Done():
			return context.Cause(sub.session.ctx)
		}
	}
}

// endOfQueue returns the position of the queue's end, counted in notifications, and a channel that closes when
// more are published.
func (sub *Subscription) endOfQueue() (position int, more <-chan struct{}) {
	sub.stream.mutex.Lock()
	defer sub.stream.mutex.Unlock()
	return sub.stream.newest.total, sub.stream.nextPublish()
}

// deliverUpTo delivers the unsent batches that end at or before position.
func (sub *Subscription) deliverUpTo(position int, send func(Notice) error) error {
	for {
		notifications := sub.take(position)
		if notifications == nil {
			return context.Cause(sub.session.ctx) // This is nil unless the subscriber has been dropped.
		}
		if err := sub.deliver(notifications, send); err != nil {
			return err
		}
	}
}

// take returns the notifications of the next batch, or nil if there is none or it ends after position.
func (sub *Subscription) take(position int) []router.Notification {
	sub.stream.mutex.Lock()
	defer sub.stream.mutex.Unlock()
	next := sub.taken.next
	if next == nil || next.total > position {
		return nil
	}
	sub.taken = next
	return next.notifications
}

// deliver sends those of some notifications that the subscriber wants and may read (RFC 8341 3.4.6).
func (sub *Subscription) deliver(notifications []router.Notification, send func(Notice) error) error {
	session := sub.session
	rights := session.rights()
	for _, notification := range notifications {
		if session.hasEnded() {
			return context.Cause(session.ctx)
		}
		if !sub.Stop.IsZero() && notification.Time.After(sub.Stop) {
			continue
		}
		root := notificationTree(hideUnreadableEdits(notification, rights))
		if len(root.Children) == 0 || !sub.selects(root) {
			continue
		}

		node := root.Children[0]
		if !rights.MayRead(node) {
			session.server.denied.notifications.Add(1)
			continue
		}
		if err := send(Notice{Time: notification.Time, Node: node}); err != nil {
			return err
		}
	}
	return nil
}

// selects reports whether the filter matches a notification.
// A filter chooses notifications and does not cut them (RFC 5277 3.6), so it is tried on a copy.
func (sub *Subscription) selects(root *tree.Node) bool {
	return sub.Filter == nil || root.Clone().Filter(sub.Filter)
}

// hideUnreadableEdits keeps a netconf-config-change from naming nodes that the user may not read.
func hideUnreadableEdits(notification router.Notification, rights *access.Rights) router.Notification {
	if change, ok := notification.Event.(configChange); ok {
		isHidden := func(edit configEdit) bool { return !rights.MayReadWithAncestors(edit.target.Instance()) }
		change.edits = slices.DeleteFunc(slices.Clone(change.edits), isHidden)
		notification.Event = change
	}
	return notification
}
