package daemon

import (
	"context"
	"log/slog"
	"sync"
	"testing"

	"github.com/segue-routing/segue/internal/base/supervisor"
	"github.com/segue-routing/segue/internal/dataplane/memory"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
)

func TestAVRFThatStopsWhileItIsReadHasNoRoutes(t *testing.T) {
	log := slog.New(slog.DiscardHandler)
	vrf, err := newDomain(&shared{supervisor: supervisor.New(log)}, "red", log)
	if err != nil {
		t.Fatal(err)
	}
	vrf.plane = memory.New()
	vrf.inherit(router.Inheritance{})
	lifetime, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	for _, loop := range vrf.loops() {
		running.Go(func() { loop(lifetime) })
	}

	state, err := vrf.ownStateReader(lifetime)()
	stop()
	running.Wait()
	if err != nil {
		t.Fatal(err)
	}
	if routes := state.With(rib.Everything).RIB.Routes; len(routes) > 0 || state.Err() != nil {
		t.Errorf("it has the routes %v, and the error %v", routes, state.Err())
	}
}
