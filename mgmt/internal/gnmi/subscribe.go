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

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

var errUnexpectedRequest = status.Error(codes.InvalidArgument,
	"after its list of subscriptions a client can only poll, and only in that mode")

// subscriber is one Subscribe RPC.
type subscriber struct {
	*call
	options           readOptions
	subscriptions     []*subscription
	yangNotifications selector // the YANG notifications that the client has subscribed to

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
}

// subscribe answers the Subscribe RPC (gNMI 3.5.1.5).
func (c *call) subscribe() error {
	var request pb.SubscribeRequest
	if err := c.receive(&request); err != nil {
		return err
	}
	s, err := c.newSubscriber(&request)
	if err != nil {
		return err
	}
	c.intake.Done() // The RPC may last for ever, so it must not keep the turn that a large request takes.

	list := request.GetSubscribe()
	switch list.GetMode() {
	case pb.SubscriptionList_ONCE: // gNMI 3.5.1.5.1
		return s.synchronize(list.GetUpdatesOnly())
	case pb.SubscriptionList_POLL:
		return s.servePolls(list.GetUpdatesOnly())
	default:
		return s.serveStream(list.GetUpdatesOnly())
	}
}

// newSubscriber reads the first request of a Subscribe RPC, which must hold a SubscriptionList (gNMI 3.5.1.2).
func (c *call) newSubscriber(request *pb.SubscribeRequest) (*subscriber, error) {
	list := request.GetSubscribe()
	if len(list.GetSubscription()) == 0 {
		return nil, status.Error(codes.InvalidArgument, "the first message must be a list of subscriptions")
	}
	options, err := parseReadOptions(list, request.GetExtension())
	if err != nil {
		return nil, err
	}

	s := &subscriber{call: c, options: options}
	var budget pathBudget
	for _, requested := range list.GetSubscription() {
		if err := s.addSubscription(list, requested, &budget); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// addSubscription adds one entry of a list, as a subscription to data or to a YANG notification.
func (s *subscriber) addSubscription(list *pb.SubscriptionList, requested *pb.Subscription, budget *pathBudget) error {
	p, err := newPattern(list.GetPrefix(), requested.GetPath())
	if err != nil {
		return err
	}
	streaming := list.GetMode() == pb.SubscriptionList_STREAM

	if streaming && namesYANGNotification(p) {
		added, err := budget.newSelector(schema.Load().Notifications, p)
		if err != nil {
			return err
		}
		s.yangNotifications.paths = append(s.yangNotifications.paths, added.paths...)
		s.yangNotifications.omitModuleNames = added.omitModuleNames
		return nil
	}

	data, err := budget.newSelector(schema.Load().Root, p)
	if err != nil {
		return err
	}
	sub := &subscription{selector: data}
	s.subscriptions = append(s.subscriptions, sub)
	if streaming {
		return sub.setStreamMode(requested)
	}
	return nil
}

func namesYANGNotification(p pattern) bool {
	return len(p) == 1 && schema.Load().Notifications.Child(p[0].GetName()) != nil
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
func (s *subscriber) servePolls(updatesOnly bool) error {
	if err := s.synchronize(updatesOnly); err != nil {
		return err
	}
	for {
		var request pb.SubscribeRequest
		err := s.receiveWithin(s.server.Limits.Idle, "the client has not polled for too long", &request)
		s.intake.Done()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case request.GetPoll() == nil:
			return errUnexpectedRequest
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
