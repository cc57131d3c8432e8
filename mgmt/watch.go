package mgmt

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
)

// WatchOptions chooses notifications. The zero value chooses all, from now on.
type WatchOptions struct {
	// Names narrows the subscription to some notifications, such as "adjacency-state-change", and to all those
	// of some modules, such as "ietf-ospf".
	Names []string
	// Since starts the subscription this far in the past, with the recent notifications that the daemon keeps.
	Since time.Duration
}

// Notification is a YANG notification.
type Notification struct {
	Time time.Time
	// Name has the module in front, as in "ietf-isis:adjacency-state-change".
	Name string
	// Data is the notification's contents, as a JSON object (RFC 7951).
	Data json.RawMessage
}

// Subscription is a stream of notifications. It keeps a connection open until it is closed or its context ends.
// The daemon drops a subscriber that falls tens of thousands of notifications behind.
type Subscription struct {
	ctx     context.Context
	reply   io.Closer
	decoder *json.Decoder
}

// Watch subscribes to notifications until the context ends. Once it has returned none is missed, so a caller
// can watch, then make a change, and then wait for the effect.
func (c *Client) Watch(ctx context.Context, options WatchOptions) (*Subscription, error) {
	request := command.Request{Verb: command.Monitor, Format: northbound.JSON, Names: options.Names, Since: options.Since}
	reply, err := command.Open(ctx, c.socket, request)
	if err != nil {
		return nil, publicError(err)
	}
	return &Subscription{ctx: ctx, reply: reply, decoder: json.NewDecoder(reply)}, nil
}

// Next waits for the next notification. One goroutine at a time may call it.
// An error ends the subscription. If the context has ended, the error is the context's.
func (s *Subscription) Next() (Notification, error) {
	// The envelope (RFC 8040 6.4) has two members: the time, and the notification under its own name.
	var message struct {
		Members map[string]json.RawMessage `json:"ietf-restconf:notification"`
	}
	err := s.decoder.Decode(&message)
	if s.ctx.Err() != nil {
		return Notification{}, s.ctx.Err()
	}
	if err != nil {
		return Notification{}, err
	}

	const timeMember = "eventTime"
	var notification Notification
	if err := json.Unmarshal(message.Members[timeMember], &notification.Time); err != nil {
		return Notification{}, fmt.Errorf("a notification has no time: %w", err)
	}
	for name, data := range message.Members {
		if name != timeMember {
			notification.Name = name
			notification.Data = data
		}
	}
	return notification, nil
}

// Close ends the subscription. To interrupt a call of Next, end the context instead.
func (s *Subscription) Close() error { return s.reply.Close() }
