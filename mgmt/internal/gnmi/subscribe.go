package gnmi

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
)

var errUnexpectedRequest = status.Error(codes.InvalidArgument,
	"after its list of subscriptions a client can only poll, and only in that mode")

// subscriber is one Subscribe RPC.
type subscriber struct {
	*call
	mode              pb.SubscriptionList_Mode
	updatesOnly       bool
	options           readOptions
	subscriptions     []*subscription
	yangNotifications []selector // the YANG notifications that the client has subscribed to

	// These cover the subscriptions themselves, the largest tree that a sample has read, and its largest value.
	memory, treeMemory, valueMemory *core.Holding

	sendMutex sync.Mutex // A gRPC stream allows only one sender at a time.
}

// subscription is one Subscription to data (gNMI 3.5.1.3). Only the mode STREAM uses more than its selector.
type subscription struct {
	selector

	onChange          bool          // whether a commit or a YANG notification brings the next sample forward
	suppressRedundant bool          // whether a value is sent only if it has changed, or a heartbeat is due
	sampleInterval    time.Duration // zero for the modes ONCE and POLL
	heartbeatInterval time.Duration // zero for no heartbeats

	nextSample    time.Time
	nextHeartbeat time.Time
	lastSample    []sampledNode // what the next sample is compared with
	sampleMemory  *core.Holding // covers that
}

// subscribe answers the Subscribe RPC (gNMI 3.5.1.5).
func (c *call) subscribe() error {
	s := &subscriber{
		call:        c,
		memory:      c.HoldForSubscription(),
		treeMemory:  c.HoldForSubscription(),
		valueMemory: c.HoldForSubscription(),
	}
	defer s.releaseMemory()
	if err := s.readList(); err != nil {
		return err
	}
	c.finishRequest() // The RPC may last for ever, so it must not keep the turn that a large request takes.

	switch s.mode {
	case pb.SubscriptionList_ONCE: // gNMI 3.5.1.5.1
		return s.synchronize(s.updatesOnly)
	case pb.SubscriptionList_POLL:
		return s.servePolls()
	default:
		return s.serveStream()
	}
}

func (s *subscriber) releaseMemory() {
	s.memory.Release()
	s.treeMemory.Release()
	s.valueMemory.Release()
	for _, sub := range s.subscriptions {
		sub.sampleMemory.Release()
	}
}

// readList reads the first request of a Subscribe RPC, which must hold a SubscriptionList (gNMI 3.5.1.2).
// Its allow_aggregation needs nothing done, because no node of the schema is marked as one to aggregate.
func (s *subscriber) readList() (err error) {
	var request pb.SubscribeRequest
	if err := s.receive(&request); err != nil {
		return err
	}
	list := request.GetSubscribe()
	if len(list.GetSubscription()) == 0 {
		return status.Error(codes.InvalidArgument, "the first message must be a list of subscriptions")
	}
	s.mode = list.GetMode()
	s.updatesOnly = list.GetUpdatesOnly()
	s.options, err = parseReadOptions(list, request.GetExtension())
	if err != nil {
		return err
	}
	if err := s.memory.Add(subscriberSize + len(list.GetPrefix().GetTarget())); err != nil {
		return err
	}

	budget := &pathBudget{memory: s.memory}
	for _, requested := range list.GetSubscription() {
		if err := s.addSubscription(list.GetPrefix(), requested, budget); err != nil {
			return err
		}
	}
	if qos := list.GetQos(); qos != nil {
		return connectionOf(s.Context()).mark(qos.GetMarking())
	}
	return nil
}

// addSubscription adds one entry of a list, as a subscription to data or to a YANG notification.
func (s *subscriber) addSubscription(prefix *pb.Path, requested *pb.Subscription, budget *pathBudget) error {
	p, err := newPattern(prefix, requested.GetPath())
	if err != nil {
		return err
	}
	streaming := s.mode == pb.SubscriptionList_STREAM
	if streaming && namesYANGNotification(p) {
		return s.addYANGNotification(p, requested, budget)
	}

	data, err := budget.newSelector(schema.Load().Root, p)
	if err != nil {
		return err
	}
	sub := &subscription{selector: data, sampleMemory: s.HoldForSubscription()}
	s.subscriptions = append(s.subscriptions, sub)
	if streaming {
		return sub.setStreamMode(requested)
	}

	// Every mode of a Subscription starts by sending all the values, and that is all that ONCE and POLL do.
	// The intervals are about later samples, and so ask nothing of these two.
	return nil
}

// synchronize samples every subscription, and then sends sync_response (gNMI 3.5.1.4). With updatesOnly it sends
// no values, and only remembers them for later samples to be compared with.
func (s *subscriber) synchronize(updatesOnly bool) error {
	if _, err := s.sample(s.subscriptions, updatesOnly); err != nil {
		return err
	}
	return s.sendResponse(&pb.SubscribeResponse{Response: &pb.SubscribeResponse_SyncResponse{SyncResponse: true}})
}

// servePolls sends the data at the start and after each Poll, until the client closes its side of the stream
// (gNMI 3.5.1.5.3). The flag updatesOnly applies only to the start.
func (s *subscriber) servePolls() error {
	if err := s.synchronize(s.updatesOnly); err != nil {
		return err
	}
	for {
		var request pb.SubscribeRequest
		err := s.receiveWithin(s.server.Limits.Idle, "the client has not polled for too long", &request)
		s.finishRequest()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case request.GetPoll() == nil:
			return errUnexpectedRequest
		}
		if _, err := soleExtension(request.GetExtension(), ""); err != nil {
			return err
		}

		if err := s.synchronize(false); err != nil {
			return err
		}
	}
}

func (s *subscriber) sendNotification(notification *pb.Notification) error {
	return s.sendResponse(&pb.SubscribeResponse{Response: &pb.SubscribeResponse_Update{Update: notification}})
}

// sendResponse sends one response. Any goroutine may call it. A send that has timed out may still be under way,
// so a failure ends the session, and nothing is sent once the session has ended.
func (s *subscriber) sendResponse(response *pb.SubscribeResponse) error {
	s.sendMutex.Lock()
	defer s.sendMutex.Unlock()

	err := context.Cause(s.Context())
	if err == nil {
		err = s.send(response)
	}
	if err != nil {
		s.End(err)
	}
	return err
}
