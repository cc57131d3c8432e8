package gnmi

import (
	"slices"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

func namesYANGNotification(p pattern) bool {
	return len(p.elements) == 1 && schema.Load().Notifications.Child(p.elements[0].GetName()) != nil
}

// addYANGNotification subscribes to the YANG notification that a pattern names.
func (s *subscriber) addYANGNotification(p pattern, requested *pb.Subscription, budget *pathBudget) error {
	if requested.GetMode() == pb.SubscriptionMode_SAMPLE || requested.GetHeartbeatInterval() != 0 {
		return status.Error(codes.InvalidArgument, "a notification takes no SAMPLE and no heartbeat_interval")
	}
	added, err := budget.newSelector(schema.Load().Notifications, p)
	if err != nil {
		return err
	}

	isSame := func(other selector) bool {
		return other.paths[0].Schema() == added.paths[0].Schema() && other.omitModuleNames == added.omitModuleNames
	}
	if !slices.ContainsFunc(s.yangNotifications, isSame) {
		s.yangNotifications = append(s.yangNotifications, added)
	}
	return nil
}

// subscribeToYANGNotifications starts to collect those that the client wants. It returns nil if it wants none.
func (s *subscriber) subscribeToYANGNotifications() (*core.Subscription, error) {
	if len(s.yangNotifications) == 0 {
		return nil, nil
	}
	if err := s.AuthorizeSubscription(); err != nil {
		return nil, err
	}

	var paths []tree.Path
	for _, wanted := range s.yangNotifications {
		paths = append(paths, wanted.paths...)
	}
	return s.Subscribe(core.Interest{Filter: tree.PathFilter(paths...)})
}

// forwardYANGNotifications sends YANG notifications for as long as it can, and then ends the session.
func (s *subscriber) forwardYANGNotifications(events *core.Subscription) {
	err := s.server.Guard(func() error { return events.Follow(s.sendYANGNotification) })
	s.End(err)
}

// sendYANGNotification sends a YANG notification as the one update of an atomic gNMI Notification. It names it
// as the client did, and so sends it twice to a client that has named it in both ways.
func (s *subscriber) sendYANGNotification(notice core.Notice) error {
	root := notice.Node.Parent
	s.options.models.restrict(root)
	notice.Node.Filter(nil) // This selects the notification, from which the depth then counts.
	s.options.limitDepth(root)

	for _, wanted := range s.yangNotifications {
		for _, value := range wanted.values(root) {
			notification := s.options.newNotification(notice.Time)
			notification.Atomic = true
			path := pathElements(value[0], wanted.omitModuleNames)
			notification.Update = []*pb.Update{s.options.newUpdate(path, value[0].JSONValue())}
			if err := s.sendNotification(notification); err != nil {
				return err
			}
		}
	}
	return nil
}
