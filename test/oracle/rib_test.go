package oracle

import (
	"log/slog"
	"time"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// routerRIB is the code under test: what turns one router's shortest paths into its routes.
type routerRIB struct {
	// routes is what a data plane would hold after all the changes so far.
	routes tables

	table  *rib.Table
	source *rib.Source
}

// newRIB returns the RIB of router r, whose shortest paths will be in network.
func (g *graph) newRIB(r int, network *spf.Network, avoidance spf.Avoidance) *routerRIB {
	source := &rib.Source{Owner: rib.Owner{Protocol: rib.ISIS}, Domain: srmpls.Domain{Network: network}, Avoidance: avoidance}
	if srgb := g.routers[r].srgb; srgb != nil {
		source.Config = &srmpls.Config{SRGB: srgb, SRLB: srlb, MaxDepth: 30}
	}
	if g.endpoints != nil {
		source.SRv6 = g.local(r)
	}
	router := &routerRIB{routes: tables{}, table: rib.New(slog.New(slog.DiscardHandler)), source: source}
	router.table.Add(source)
	router.table.Stream = router.install
	return router
}

func (r *routerRIB) install(changes []rib.Change) {
	for _, change := range changes {
		r.routes[change.Destination] = change.Route
		if change.Route == nil {
			delete(r.routes, change.Destination)
		}
	}
}

// update makes the primary routes. It must follow each computation of the network.
func (r *routerRIB) update(now time.Time) {
	r.source.Computed(now)
	r.table.SetTime(now)
	r.install(r.table.Update())
}

// protect adds their repairs.
func (r *routerRIB) protect() { r.install(r.table.Protect()) }

// compute returns the routes of router r, with their repairs, from a RIB that has no history.
func (g *graph) compute(r int, network *spf.Network) tables {
	network.Compute()
	router := g.newRIB(r, network, spf.Avoidance{})
	router.update(time.Time{})
	router.protect()
	return router.routes
}
