package oracle

import (
	"log/slog"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// routerRIB is the code under test: what turns one router's shortest paths into its routes.
type routerRIB struct {
	// routes is what a data plane would hold after all the changes so far.
	routes tables

	table    *rib.Table
	changes  *rib.Subscription
	resolver *resolve.Resolver
	instance *resolve.Instance
}

// newRIB returns the RIB of router r, whose shortest paths will be in network.
func (g *graph) newRIB(r int, network *spf.Network, avoidance resolve.Avoidance) *routerRIB {
	var inputs resolve.Inputs
	inputs.Network = network
	inputs.Avoidance = avoidance
	if srgb := g.routers[r].srgb; srgb != nil {
		inputs.SR = &srmpls.Config{SRGB: srgb, SRLB: srlb, MaxDepth: 30}
	}
	if g.endpoints != nil {
		inputs.SRv6 = g.local(r)
	}

	table := rib.New()
	router := &routerRIB{
		routes:   tables{},
		table:    table,
		changes:  table.Subscribe(rib.Forwarding),
		resolver: resolve.New(table, labels.NewManager(table, slog.New(slog.DiscardHandler))),
		instance: resolve.NewInstance(igp.Owner{Protocol: isisdata.Protocol}, inputs),
	}
	router.resolver.Add(router.instance)
	router.changes.Stream = router.install
	return router
}

func (r *routerRIB) install(changes []rib.Change) {
	for _, change := range changes {
		r.routes[change.Destination] = change.Whole()
		if change.Route == nil {
			delete(r.routes, change.Destination)
		}
	}
}

// update makes the primary routes. It must follow each computation of the network.
func (r *routerRIB) update(now time.Time) {
	r.instance.Computed(now)
	r.table.SetTime(now)
	r.resolver.Update()
	r.install(r.changes.Take())
}

// protect adds their repairs.
func (r *routerRIB) protect() {
	r.resolver.Protect()
	r.install(r.changes.Take())
}

// compute returns the routes of router r, with their repairs, from a RIB that has no history.
func (g *graph) compute(r int, network *spf.Network) tables {
	network.Compute()
	router := g.newRIB(r, network, resolve.Avoidance{})
	router.update(time.Time{})
	router.protect()
	return router.routes
}
