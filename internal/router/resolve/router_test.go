package resolve_test

import (
	"log/slog"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/testnet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// router is a RIB with one instance that has SR-MPLS.
type router struct {
	table    *rib.Table
	changes  *rib.Subscription
	resolver *resolve.Resolver
	instance *resolve.Instance
}

var owner = igp.Owner{Protocol: 1, Name: "test"}

func newRouter(graph *spf.Network) *router {
	table := rib.New()
	table.SetTime(time.Unix(1000, 0))
	r := &router{
		table:    table,
		changes:  table.Subscribe(rib.Forwarding),
		resolver: resolve.New(table, labels.NewManager(table, slog.New(slog.DiscardHandler))),
		instance: resolve.NewInstance(owner, resolve.Inputs{Routes: igp.Routes{Network: graph, SR: testnet.SR()}}),
	}
	r.resolver.Add(r.instance)
	return r
}

// update makes the primary routes, and returns the data plane's changes that have not been streamed.
func (r *router) update() []rib.Change {
	r.instance.Computed(r.table.Now())
	r.resolver.Update()
	return r.changes.Take()
}

// converge makes the primary routes and their repairs.
func (r *router) converge() {
	r.update()
	r.resolver.Protect()
	r.changes.Take()
}

func (r *router) wait(d time.Duration) { r.table.SetTime(r.table.Now().Add(d)) }

func (r *router) routeTo(router int) *rib.Route {
	return r.table.Best(rib.Destination{Prefix: testnet.Loopback(router)})
}

func (r *router) labelRoute(label mpls.Label) *rib.Route {
	return r.table.Best(rib.Destination{Label: label})
}
