package restconf

import (
	"bytes"
	"errors"
	"net/http"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// serveStream answers a request for an event stream resource (RFC 8040 3.8). The two segments after
// {+restconf}/streams are the name of the stream and an encoding.
func (x *exchange) serveStream(segments []string) error {
	if len(segments) != 2 || segments[0] != core.StreamName || formatNamed(segments[1]) == "" {
		return notFound("there is no such stream: see ietf-restconf-monitoring:restconf-state/streams")
	}
	format := formatNamed(segments[1])
	return x.readOnly(func() error { return x.getStream(format) })
}

// getStream sends notifications as server-sent events (RFC 8040 6.3, 6.4), until the stop time or until the
// client leaves.
func (x *exchange) getStream(format tree.Format) error {
	subscription, err := x.subscribe()
	if err != nil {
		return err
	}

	x.startResponse(http.StatusOK, "text/event-stream")
	if x.request.Method == http.MethodHead {
		return nil
	}
	// The headers are sent now, because they tell the client that it has subscribed.
	if err := x.writeAndFlush(nil); err != nil {
		return err
	}

	send := func(notice core.Notice) error {
		return x.writeAndFlush(serverSentEvent(notice.Message(format)))
	}
	if err := subscription.Replay(send); err != nil {
		return err
	}
	return subscription.Follow(send)
}

// subscribe starts a subscription, with the parameters "start-time" and "stop-time" (RFC 8040 4.8.7, 4.8.8).
func (x *exchange) subscribe() (*core.Subscription, error) {
	start, startErr := x.takeTime("start-time")
	stop, stopErr := x.takeTime("stop-time")
	parametersErr := x.refuseOtherParameters()
	accessErr := x.session.AuthorizeSubscription()
	if err := errors.Join(startErr, stopErr, parametersErr, accessErr); err != nil {
		return nil, err
	}

	subscription, err := x.session.Subscribe(core.Interest{Start: start, Stop: stop})
	if err != nil {
		return nil, invalidValue(core.Explain(err), "")
	}
	return subscription, nil
}

// serverSentEvent puts "data: " before each line of a message, and a blank line after the last.
func serverSentEvent(message []byte) []byte {
	var event []byte
	for line := range bytes.Lines(message) {
		event = append(event, "data: "...)
		event = append(event, line...)
	}
	return append(event, '\n')
}

// writeAndFlush sends data at once. It then lifts the write deadline, because the next event may be far off.
func (x *exchange) writeAndFlush(data []byte) error {
	_, writeErr := x.Write(data)
	flushErr := x.controller.Flush()
	deadlineErr := x.controller.SetWriteDeadline(time.Time{})
	return errors.Join(writeErr, flushErr, deadlineErr)
}
