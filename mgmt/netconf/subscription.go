package netconf

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

// netmodNamespace has no YANG module (RFC 5277 3.4).
const netmodNamespace = "urn:ietf:params:xml:ns:netmod:notification"

func readInterest(operation *tree.Element) (interest core.Interest, err error) {
	for _, parameter := range operation.Children() {
		fault := &tree.Error{Tag: tree.BadElement, Info: tree.Info{Element: parameter.Local()}}
		moment := func() time.Time {
			t, unreadable := time.Parse(time.RFC3339, parameter.Text())
			if unreadable != nil {
				fault.Problem = parameter.Local() + " is no date and time"
				fault.Fix = "write it like 2030-01-31T23:59:00Z"
			}
			return t
		}
		switch parameter.Local() {
		case "stream":
			if parameter.Text() != core.StreamName {
				fault.Tag = tree.InvalidValue
				fault.Problem = "there is no such stream"
				fault.Fix = "use " + core.StreamName
			}
		case "filter":
			interest.Filter, err = readFilter(schema.Load().Notifications, parameter)
			if err != nil {
				return interest, err
			}
		case "startTime":
			interest.Start = moment()
		case "stopTime":
			interest.Stop = moment()
		default:
			fault.Tag = tree.UnknownElement
			fault.Problem = "create-subscription has no such parameter"
			fault.Fix = "use stream, filter, startTime or stopTime"
		}
		if fault.Problem != "" {
			return interest, fault
		}
	}
	return interest, nil
}

// subscribe follows RFC 5277 2.1.1. Requests are still answered meanwhile (RFC 5277 6).
func (s *session) subscribe(operation *tree.Element) (reply, error) {
	if err := s.AuthorizeSubscription(); err != nil {
		return reply{}, err
	}
	if s.subscribed.Load() {
		return reply{}, tree.Refusal(tree.OperationFailed, "the session already has a subscription", "open another session")
	}
	interest, err := readInterest(operation)
	if err != nil {
		return reply{}, err
	}
	subscription, err := s.Subscribe(interest)
	if err != nil {
		return reply{}, err
	}
	s.subscribed.Store(true)
	return reply{after: func() {
		go func() {
			if err := s.transport.Guard(func() error { return s.notify(subscription) }); err != nil {
				s.End(err)
			}
		}()
	}}, nil
}

func (s *session) notify(subscription *core.Subscription) error {
	post := func(message []byte) error {
		s.count(notifications)
		return s.send(verbatim(string(message)))
	}
	send := func(n core.Notice) error { return post(n.Message(tree.XML)) }
	mark := func(name string) error {
		return post(core.Envelop(time.Now(), fmt.Sprintf("<%s xmlns=%q/>\n", name, netmodNamespace)))
	}
	if !subscription.Start.IsZero() {
		if err := subscription.Replay(send); err != nil {
			return err
		}
		if err := mark("replayComplete"); err != nil {
			return err
		}
	}
	if err := subscription.Follow(send); err != nil {
		return err
	}
	s.subscribed.Store(false)
	s.watchIdleness()
	return mark("notificationComplete")
}

// streams answers a <get> that asks for RFC 5277 3.2.5's list. Having no model, it is left out of any other.
func (s *session) streams(filter *tree.Element) string {
	if filter == nil {
		return ""
	}
	for _, top := range filter.Children() {
		if top.Namespace() == netmodNamespace && top.Local() == "netconf" {
			var aged string
			if last := s.transport.Forgotten(); !last.IsZero() {
				aged = "<replayLogAgedTime>" + dateAndTime(last) + "</replayLogAgedTime>"
			}
			return fmt.Sprintf(`<netconf xmlns=%q><streams><stream>
<name>%s</name><description>Every notification</description><replaySupport>true</replaySupport><replayLogCreationTime>%s</replayLogCreationTime>%s
</stream></streams></netconf>
`, netmodNamespace, core.StreamName, dateAndTime(s.transport.Started()), aged)
		}
	}
	return ""
}
