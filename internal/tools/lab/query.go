package lab

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/mgmt/control"
)

// Call sends a request to a router's daemon.
func (l *Lab) Call(ctx context.Context, router string, request control.Request) ([]byte, error) {
	return control.Call(ctx, l.File(router, "socket"), request)
}

// View returns one of a router's show views.
func View[T any](ctx context.Context, l *Lab, router, view string, args ...string) (result T, err error) {
	reply, err := l.Call(ctx, router, control.Request{Verb: control.Show, View: show.Request{View: view, Args: args, JSON: true}})
	if err != nil {
		return result, err
	}
	err = json.Unmarshal(reply, &result)
	return result, err
}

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
		case <-time.After(10 * pollInterval):
		}
	}
}
