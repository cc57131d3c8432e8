package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/router"
)

var errStopping = errors.New("the daemon is stopping")

// ask sends a channel to a loop, and returns what the loop puts in it.
func ask[T any](ctx context.Context, questions chan<- chan T) (answer T, err error) {
	reply := make(chan T, 1)
	select {
	case questions <- reply:
		return <-reply, nil
	case <-ctx.Done():
		return answer, errStopping
	}
}

// within calls question in the protocols' loop, and returns its answer.
func within[T any](ctx context.Context, d *daemon, question func(time.Time) T) (T, error) {
	return await(ctx, func(event func(time.Time)) { d.events.Put(event) }, question)
}

// await calls question in the loop that post hands events to, and returns its answer.
func await[T any](ctx context.Context, post func(func(time.Time)), question func(time.Time) T) (answer T, err error) {
	reply := make(chan T, 1)
	post(func(now time.Time) { reply <- question(now) })
	select {
	case answer = <-reply:
		return answer, nil
	case <-ctx.Done():
		return answer, errStopping
	}
}

// noQuestion is for a caller that only wants to know that a loop has come round.
func noQuestion(time.Time) struct{} { return struct{}{} }

// state gathers a snapshot from each loop. The slow work on it, such as sorting, is done on the caller's goroutine.
func (d *daemon) state(ctx context.Context) (*router.State, error) {
	state, err := within(ctx, d, d.protocols.Snapshot)
	if err != nil {
		return nil, err
	}
	state.BFD, err = await(ctx, d.bfd.do, d.bfd.snapshot)
	if err != nil {
		return nil, err
	}
	routing, err := ask(ctx, d.ribRequests)
	if err != nil {
		return nil, err
	}
	status := d.plane.Status(ctx)

	state.RIB = routing.rib
	state.Computations = routing.effort
	state.Traffic = host.Traffic()
	state.KernelNotes = status.Notes
	state.FIBWrites = status.Writes
	state.SwitchOvers = status.SwitchOvers
	state.RIB.Sort()
	return state, nil
}
