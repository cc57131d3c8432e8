package lab

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt"
)

// Client returns a client of a router's daemon.
func (l *Lab) Client(router string) *mgmt.Client { return mgmt.NewClient(l.File(router, "socket")) }

// Send sends a router's daemon any request of the command line's, and returns what the command would print.
func (l *Lab) Send(ctx context.Context, router string, request command.Request) ([]byte, error) {
	return command.Call(ctx, l.File(router, "socket"), request)
}

// View returns one of a router's show views, decoded from its JSON.
func View[T any](ctx context.Context, l *Lab, router, view string, args ...string) (result T, err error) {
	reply, err := l.Client(router).Show(ctx, view, args...)
	if err != nil {
		return result, err
	}
	err = json.Unmarshal(reply, &result)
	return result, err
}

// awaitInterval is the pause between Await's tries.
const awaitInterval = 100 * time.Millisecond

// Await tries check until it succeeds. If the context ends first, it returns the last failure.
func Await(ctx context.Context, check func() error) error {
	for {
		err := check()
		if err == nil {
			return nil
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w (%w)", err, ctx.Err())
		case <-time.After(awaitInterval):
		}
	}
}
