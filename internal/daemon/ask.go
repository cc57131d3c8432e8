package daemon

import (
	"context"
	"errors"
	"maps"
	"time"

	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/router"
)

var (
	errStopping = errors.New("the daemon is stopping")
	errPanic    = errors.New("the request has met a fault in segue, which is in its log")
)

// ask has a loop that takes questions from a channel call one, and returns its answer.
func ask[S, T any](ctx context.Context, questions chan<- func(S), question func(S) T) (T, error) {
	post := func(event func(S)) {
		select {
		case questions <- event:
		case <-ctx.Done():
		}
	}
	return await(ctx, post, question)
}

// within calls question in the protocols' loop, and returns its answer.
func within[T any](ctx context.Context, d *daemon, question func(time.Time) T) (T, error) {
	return await(ctx, func(event func(time.Time)) { d.events.Put(event) }, question)
}

// await calls question in the loop that post hands events to, and returns its answer.
func await[S, T any](ctx context.Context, post func(func(S)), question func(S) T) (answer T, err error) {
	reply := make(chan T, 1)
	post(func(subject S) {
		defer close(reply)
		reply <- question(subject)
	})
	select {
	case answer, answered := <-reply:
		if !answered {
			return answer, errPanic
		}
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
	routing, err := ask(ctx, d.routingQuestions, (*routingLoop).snapshot)
	if err != nil {
		return nil, err
	}
	status := d.plane.Status(ctx)

	state.RIB = routing.rib
	state.Computations = routing.effort
	state.Traffic = host.Traffic()
	state.Kernel = status.Shortfall
	state.FIBWrites = status.Writes
	state.SwitchOvers = status.SwitchOvers
	state.DaemonPanics = d.supervisor.Panics()
	maps.Copy(state.DaemonPanics, status.Panics)
	state.RIB.Sort()
	return state, nil
}
