package restconf

import (
	"bytes"
	"errors"
	"net/http"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// stream sends notifications as server-sent events (RFC 8040 6).
func (x *exchange) stream(steps []string) error {
	if len(steps) != 2 || steps[0] != core.StreamName || formatOf(dataType+steps[1]) == "" {
		return notFound("there is no such stream: see ietf-restconf-monitoring:restconf-state/streams")
	}
	return x.readOnly(func() error {
		start, badStart := x.moment("start-time")
		stop, badStop := x.moment("stop-time")
		if err := errors.Join(badStart, badStop, x.noMoreParameters(), x.session.AuthorizeSubscription()); err != nil {
			return err
		}
		subscription, err := x.session.Subscribe(core.Interest{Start: start, Stop: stop})
		if err != nil {
			return invalid(core.Explain(err), "")
		}
		x.start(http.StatusOK, "text/event-stream")
		if x.r.Method == http.MethodHead {
			return nil
		}
		send := func(n core.Notice) error { return x.sendEvent(n.Message(tree.Format(steps[1]))) }
		if err := x.sendEvent(nil); err != nil {
			return err
		}
		if err := subscription.Replay(send); err != nil {
			return err
		}
		return subscription.Follow(send)
	})
}

func (x *exchange) moment(name string) (time.Time, error) {
	value, given := x.take(name)
	t, err := time.Parse(time.RFC3339, value)
	if given && err != nil {
		return t, invalid(name+" is no date and time", "write it like 2030-01-31T23:59:00Z")
	}
	return t, nil
}

// sendEvent sends just the headers if there is no message.
func (x *exchange) sendEvent(message []byte) error {
	var event []byte
	for line := range bytes.Lines(message) {
		event = append(append(event, "data: "...), line...)
	}
	if event != nil {
		event = append(event, '\n')
	}
	_, err := x.Write(event)
	// The next event may be a long time coming.
	return errors.Join(err, x.connection.Flush(), x.connection.SetWriteDeadline(time.Time{}))
}
