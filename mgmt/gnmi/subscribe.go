package gnmi

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

const (
	shortestInterval = 100 * time.Millisecond
	// changeInterval is how often on-change looks for what has changed without a commit or a notification.
	changeInterval = time.Second
	// restFactor keeps a subscription to a fifth of a CPU, however much it asks for.
	restFactor = 4
)

// watch is one subscription to data.
type watch struct {
	selector
	onChange, onlyChanges bool
	interval, heartbeat   time.Duration
	due, heartbeatDue     time.Time
	sent                  []item // the last sample, if only changes are sent
}

// subscriber is one Subscribe RPC.
type subscriber struct {
	*call
	presentation
	watches []*watch
	events  selector // the notifications that it wants

	sending sync.Mutex
}

func (c *call) subscribe() (err error) {
	var request pb.SubscribeRequest
	if err := c.receive(&request); err != nil {
		return err
	}
	list := request.GetSubscribe()
	if len(list.GetSubscription()) == 0 {
		return status.Error(codes.InvalidArgument, "the first message must be a list of subscriptions")
	}
	s := &subscriber{call: c}
	s.presentation, err = newPresentation(list.GetEncoding(), list.GetPrefix(), list.GetUseModels(), request.GetExtension())
	if err != nil {
		return err
	}
	var budget pathBudget
	for _, subscription := range list.GetSubscription() {
		if err := s.add(list, subscription, &budget); err != nil {
			return err
		}
	}
	c.intake.Done()
	switch list.GetMode() {
	case pb.SubscriptionList_ONCE:
		return s.synchronize(list.GetUpdatesOnly())
	case pb.SubscriptionList_POLL:
		return s.poll(list.GetUpdatesOnly())
	}
	return s.streamUpdates(list.GetUpdatesOnly())
}

func (s *subscriber) add(list *pb.SubscriptionList, subscription *pb.Subscription, budget *pathBudget) error {
	p, err := patternOf(list.GetPrefix(), subscription.GetPath())
	if err != nil {
		return err
	}
	streaming := list.GetMode() == pb.SubscriptionList_STREAM
	if notifications := schema.Load().Notifications; streaming && len(p) == 1 && notifications.Child(p[0].GetName()) != nil {
		events, err := budget.selector(notifications, p)
		s.events = selector{append(s.events.paths, events.paths...), events.bare}
		return err
	}
	w := &watch{}
	w.selector, err = budget.selector(schema.Load().Root, p)
	if err != nil {
		return err
	}
	s.watches = append(s.watches, w)
	if !streaming {
		return nil
	}
	const longest = uint64(365 * 24 * time.Hour)
	w.interval = time.Duration(min(subscription.GetSampleInterval(), longest))
	w.heartbeat = time.Duration(min(subscription.GetHeartbeatInterval(), longest))
	w.onChange = subscription.GetMode() != pb.SubscriptionMode_SAMPLE
	if w.onChange {
		w.interval = changeInterval
	} else if w.interval == 0 {
		w.interval = shortestInterval
	}
	w.onlyChanges = w.onChange || subscription.GetSuppressRedundant()
	if w.interval < shortestInterval || w.heartbeat > 0 && w.heartbeat < shortestInterval {
		return status.Errorf(codes.InvalidArgument, "the shortest interval is %s, and intervals are in nanoseconds", shortestInterval)
	}
	return nil
}

// synchronize sends every value, or with quietly set only notes them, and then says so.
func (s *subscriber) synchronize(quietly bool) error {
	if _, err := s.sample(s.watches, quietly); err != nil {
		return err
	}
	return s.respond(&pb.SubscribeResponse{Response: &pb.SubscribeResponse_SyncResponse{SyncResponse: true}})
}

func (s *subscriber) respond(response *pb.SubscribeResponse) error {
	s.sending.Lock()
	defer s.sending.Unlock()
	err := context.Cause(s.Context())
	if err == nil {
		err = s.send(response)
	}
	if err != nil {
		s.End(err) // the send may still be under way, and no other may start
	}
	return err
}

func (s *subscriber) notify(n *pb.Notification) error {
	return s.respond(&pb.SubscribeResponse{Response: &pb.SubscribeResponse_Update{Update: n}})
}

func (s *subscriber) poll(updatesOnly bool) error {
	for quietly := updatesOnly; ; quietly = false {
		if err := s.synchronize(quietly); err != nil {
			return err
		}
		request := new(pb.SubscribeRequest)
		err := s.receiveWithin(s.server.Limits.Idle, "the client has not polled for too long", request)
		s.intake.Done()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case request.GetPoll() == nil:
			return errOneList
		}
	}
}

var errOneList = status.Error(codes.InvalidArgument, "after its list of subscriptions a client can only poll, and only in that mode")

func (s *subscriber) streamUpdates(updatesOnly bool) error {
	s.server.Go(func() {
		if s.stream.RecvMsg(new(emptypb.Empty)) == nil {
			s.End(errOneList)
		}
	})
	events, err := s.subscribeToEvents()
	if err != nil {
		return err
	}
	activity := s.server.Activity()
	if err := s.synchronize(updatesOnly); err != nil {
		return err
	}
	if events != nil {
		go func() { s.End(s.server.Guard(func() error { return s.forward(events) })) }()
	}
	for rested := time.Now(); ; {
		var wake <-chan time.Time
		if due := s.nextDue(); !due.IsZero() {
			wake = time.After(time.Until(clock.Latest(due, rested)))
		}
		select {
		case <-s.Context().Done():
			return context.Cause(s.Context())
		case <-activity:
			activity = nil // until the sample that it brings on
			s.hasten(time.Now().Add(shortestInterval / 2))
		case now := <-wake:
			activity = s.server.Activity()
			took, err := s.sample(slices.DeleteFunc(slices.Clone(s.watches), func(w *watch) bool { return w.due.After(now) }), false)
			rested = time.Now().Add(restFactor * took)
			if err != nil {
				return err
			}
		}
	}
}

func (s *subscriber) nextDue() (due time.Time) {
	for _, w := range s.watches {
		due = clock.Earliest(due, w.due)
	}
	return due
}

func (s *subscriber) hasten(to time.Time) {
	for _, w := range s.watches {
		if w.onChange {
			w.due = clock.Earliest(w.due, to)
		}
	}
}

func (s *subscriber) subscribeToEvents() (*core.Subscription, error) {
	if len(s.events.paths) == 0 {
		return nil, nil
	}
	if err := s.AuthorizeSubscription(); err != nil {
		return nil, err
	}
	return s.Subscribe(core.Interest{Filter: tree.PathFilter(s.events.paths...)})
}

func (s *subscriber) forward(events *core.Subscription) error {
	return events.Follow(func(notice core.Notice) error {
		n := s.notification(notice.Time)
		n.Atomic, n.Update = true, []*pb.Update{{Path: &pb.Path{Elem: elementsOf(notice.Node, s.events.bare)}, Val: s.typed(notice.Node.JSONValue())}}
		return s.notify(n)
	})
}
