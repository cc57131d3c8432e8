package netconf

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// netmodNamespace is the namespace of the list of streams, <replayComplete> and <notificationComplete>
// (RFC 5277 3.4). No YANG module defines them, so this package writes their XML itself.
const netmodNamespace = "urn:ietf:params:xml:ns:netmod:notification"

// createSubscription runs <create-subscription> (RFC 5277 2.1.1). Notifications start after the reply has been
// sent, and the session goes on answering requests between them (RFC 5277 6).
func (s *session) createSubscription(operation *tree.Element) (reply, error) {
	if err := s.AuthorizeSubscription(); err != nil {
		return reply{}, err
	}
	if s.subscribed.Load() {
		return reply{}, tree.Refusal(tree.OperationFailed, "the session already has a subscription", "open another session")
	}

	interest, err := parseSubscription(operation)
	if err != nil {
		return reply{}, err
	}
	memory := s.HoldForSubscription()
	if err := memory.Add(sizeOf(operation)); err != nil {
		return reply{}, err
	}
	release := sync.OnceFunc(memory.Release)
	stopWatching := context.AfterFunc(s.Context(), release) // The reply may never be sent, nor the goroutine started.
	finish := func() {
		stopWatching()
		release()
	}

	subscription, err := s.Subscribe(interest)
	if err != nil {
		finish()
		return reply{}, err
	}
	s.subscribed.Store(true)

	start := func() { go s.runSubscription(subscription, finish) }
	return reply{afterSend: start}, nil
}

// sizeOf estimates the memory that is taken by the filter which is made from an element.
func sizeOf(element *tree.Element) int {
	const perElement = 200
	size := perElement + len(element.Text())
	for _, child := range element.Children() {
		size += sizeOf(child)
	}
	return size
}

// parseSubscription reads the parameters of a <create-subscription>.
func parseSubscription(operation *tree.Element) (core.Interest, error) {
	if err := checkSubscriptionParameters(operation); err != nil {
		return core.Interest{}, err
	}
	var interest core.Interest
	for _, parameter := range operation.Children() {
		var err error
		switch parameter.Local() {
		case "stream":
			if parameter.Text() != core.StreamName {
				err = badParameter(parameter, tree.InvalidValue, "there is no such stream", "use "+core.StreamName)
			}
		case "filter":
			interest.Filter, err = parseFilter(schema.Load().Notifications, parameter)
		case "startTime":
			interest.Start, err = parseTime(parameter)
		case "stopTime":
			interest.Stop, err = parseTime(parameter)
		}
		if err != nil {
			return core.Interest{}, err
		}
	}
	return interest, nil
}

// checkSubscriptionParameters does for <create-subscription> what its YANG model does for any other operation.
func checkSubscriptionParameters(operation *tree.Element) error {
	const fix = "use stream, filter, startTime or stopTime"
	if fault := operation.RefuseAttributes(); fault != nil {
		return fault
	}
	if operation.Text() != "" {
		return badParameter(operation, tree.BadElement, "create-subscription holds parameters, not text", fix)
	}

	given := map[string]bool{}
	for _, parameter := range operation.Children() {
		name := parameter.Local()
		isKnown := slices.Contains([]string{"stream", "filter", "startTime", "stopTime"}, name)
		if !isKnown || !isNamed(parameter, name, core.NotificationNamespace) {
			return badParameter(parameter, tree.UnknownElement, "create-subscription has no such parameter", fix)
		}
		if given[name] {
			return badParameter(parameter, tree.BadElement, name+" is given twice", "remove one")
		}
		given[name] = true
		if fault := parameter.RefuseAttributes(); fault != nil && name != "filter" { // parseFilter checks its own.
			return fault
		}
	}
	return nil
}

func parseTime(parameter *tree.Element) (time.Time, error) {
	parsed, err := time.Parse(time.RFC3339, parameter.Text())
	if err != nil {
		problem := parameter.Local() + " is no date and time"
		return time.Time{}, badParameter(parameter, tree.BadElement, problem, "write it like 2030-01-31T23:59:00Z")
	}
	return parsed, nil
}

func badParameter(parameter *tree.Element, tag tree.Tag, problem, fix string) error {
	return &tree.Error{Tag: tag, Info: tree.Info{Element: parameter.Local()}, Problem: problem, Fix: fix}
}

// runSubscription is a subscription's goroutine. If the notifications cannot be sent, it ends the session.
// It calls finish at its end.
func (s *session) runSubscription(subscription *core.Subscription, finish func()) {
	defer finish()
	err := s.transport.Guard(func() error { return s.sendNotifications(subscription) })
	if err != nil {
		s.End(err)
	}
}

// sendNotifications replays past notifications if the client gave a start time (RFC 5277 3.3), and then sends
// new ones. It returns nil at the stop time, after which the session may subscribe again.
func (s *session) sendNotifications(subscription *core.Subscription) error {
	send := func(notice core.Notice) error { return s.sendNotification(notice.Message(tree.XML)) }

	if !subscription.Start.IsZero() {
		if err := subscription.Replay(send); err != nil {
			return err
		}
		if err := s.sendCompletion("replayComplete"); err != nil {
			return err
		}
	}
	if err := subscription.Follow(send); err != nil {
		return err
	}

	s.subscribed.Store(false)
	s.restartIdleTimer()
	return s.sendCompletion("notificationComplete")
}

// sendNotification sends a whole <notification> message (RFC 5277 2.2.1).
func (s *session) sendNotification(message []byte) error {
	s.count(outNotifications)
	return s.send(verbatim(string(message)))
}

// sendCompletion sends the notification replayComplete or notificationComplete.
func (s *session) sendCompletion(name string) error {
	event := fmt.Sprintf("<%s xmlns=%q/>\n", name, netmodNamespace)
	return s.sendNotification(core.Envelop(time.Now(), event))
}
