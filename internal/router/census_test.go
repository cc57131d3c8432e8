package router_test

import (
	"errors"
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
)

func TestRoutesAreCountedAgainOnlyAfterAChange(t *testing.T) {
	owner := igp.Owner{Protocol: igp.Static}
	route := &rib.Route{Destination: rib.Destination{Prefix: netip.MustParsePrefix("192.0.2.0/24")}}
	route.Owner = &owner

	var revision router.Revision
	var routes []rib.Entry
	var failure error
	copies := 0
	source := &router.Source{Tables: func(state *router.State, selection rib.Selection) error {
		state.Revision = revision
		state.RIB = &rib.Snapshot{}
		if !selection.AllRoutes {
			return nil
		}
		copies++
		state.RIB.Routes = routes
		return failure
	}}

	for _, step := range []struct {
		name            string
		revision        router.Revision
		failure         error
		copies, counted int
	}{
		{"at first", router.Revision{RIB: 1, Plane: 1}, nil, 1, 1},
		{"with no change", router.Revision{RIB: 1, Plane: 1}, nil, 1, 1},
		{"after the RIB's change", router.Revision{RIB: 2, Plane: 1}, nil, 2, 3},
		{"when the read fails", router.Revision{RIB: 2, Plane: 2}, errors.New("stopping"), 3, 0},
		{"after the plane's change", router.Revision{RIB: 2, Plane: 2}, nil, 4, 5},
		{"with a plane that keeps no count", router.Revision{RIB: 2}, nil, 5, 6},
		{"with that plane again", router.Revision{RIB: 2}, nil, 6, 7},
	} {
		routes = append(routes, rib.Entry{Route: route, Active: true})
		revision, failure = step.revision, step.failure
		state := &router.State{}
		state.ReadFrom(source)

		counted := 0
		if counts := state.Census().ByOwner[owner]; counts != nil {
			counted = counts.Prefixes.Installed
		}
		if copies != step.copies || counted != step.counted || !errors.Is(state.Err(), step.failure) {
			t.Errorf("%s: %d copies so far, %d routes and the error %v", step.name, copies, counted, state.Err())
		}
	}
}
