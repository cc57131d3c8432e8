package daemon

import (
	"context"
	"errors"
	"maps"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/rib"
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

// protocolsLoop is a domain, or the daemon in place of its default VRF's.
type protocolsLoop interface {
	post(event func(now time.Time))
}

// within calls question in the protocols' loop, and returns its answer.
func within[T any](ctx context.Context, loop protocolsLoop, question func(time.Time) T) (T, error) {
	return await(ctx, loop.post, question)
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

// stateReader returns the function that starts a reading of the router, with all its VRFs.
func (d *daemon) stateReader(ctx context.Context) func() (*router.State, error) {
	readDefault := d.ownStateReader(ctx)
	forwarder := d.describePlane(ctx)
	return func() (*router.State, error) {
		state, err := readDefault()
		if err != nil {
			return nil, err
		}
		state.Forwarder = forwarder
		state.OAM = d.responder.snapshot()
		state.Upgrades = *d.upgrades.history.Load()
		for i := range state.VRFs {
			if err := d.attachVRF(&state.VRFs[i]); err != nil {
				return nil, err
			}
		}
		return state, nil
	}
}

// attachVRF starts a reading of a VRF, unless that is not running or stops meanwhile.
func (d *daemon) attachVRF(vrf *router.VRFState) error {
	v := d.vrfs.named(vrf.Name)
	if v == nil {
		return nil
	}
	state, err := v.readState()
	if errors.Is(err, errStopping) {
		return nil
	}
	if err == nil {
		vrf.Attach(state)
	}
	return err
}

// ownStateReader returns the function that starts a reading of one domain. That asks only the protocols and BFD,
// whose answers do not grow with the network. The reader fetches the rest if it needs it.
func (d *domain) ownStateReader(ctx context.Context) func() (*router.State, error) {
	tables := func(state *router.State, selection rib.Selection) error {
		err := d.readTables(ctx, state, selection)
		if errors.Is(err, errStopping) && !d.isDefault() {
			state.RIB = &rib.Snapshot{} // The VRF has stopped since the reading began, which must not fail the rest.
			return nil
		}
		return err
	}
	bindings := func() ([]ldpdata.Binding, error) { return await(ctx, d.ldp.do, d.ldp.distribution.Bindings) }
	source := &router.Source{Tables: tables, Traffic: host.Traffic, LDPBindings: bindings}
	return func() (*router.State, error) {
		state, err := within(ctx, d, d.protocols.Snapshot)
		if err != nil {
			return nil, err
		}
		state.BFD, err = await(ctx, d.bfd.do, d.bfd.snapshot)
		if err != nil {
			return nil, err
		}
		state.STAMP, err = await(ctx, d.stamp.do, d.stamp.snapshot)
		if err != nil {
			return nil, err
		}
		if err := d.readLDP(ctx, state); err != nil {
			return nil, err
		}
		state.ReadFrom(source)
		return state, nil
	}
}

// routingState is the routing loop's part of the router's state.
type routingState struct {
	rib      *rib.Snapshot
	revision uint64
	effort   clock.Effort
}

// readTables adds to a state a selection of the RIB, and the data plane's account of it.
func (d *domain) readTables(ctx context.Context, state *router.State, selection rib.Selection) error {
	routing, err := ask(ctx, d.routingQuestions, func(l *routingLoop) routingState {
		return routingState{rib: l.routing.Select(selection), revision: l.routing.Revision(), effort: l.effort}
	})
	if err != nil {
		return err
	}
	var status dataplane.Status
	if selection.AllRoutes {
		status = d.plane.Status(ctx)
	} else {
		status = d.plane.StatusOf(ctx, append(routing.rib.Destinations(), selection.Destinations...))
	}
	if ctx.Err() != nil {
		return errStopping
	}

	state.RIB = routing.rib
	state.Kernel = status.Shortfall
	state.Revision = router.Revision{RIB: routing.revision, Plane: status.Revision}
	state.Computations = routing.effort
	state.FIBWrites = status.Writes
	state.SwitchOvers = status.SwitchOvers
	state.Interference = status.Interference
	state.DaemonPanics = map[string]uint64{}
	if d.isDefault() { // The supervisor is that of all VRFs.
		state.DaemonPanics = d.supervisor.Panics()
	}
	maps.Copy(state.DaemonPanics, status.Panics)
	return nil
}
