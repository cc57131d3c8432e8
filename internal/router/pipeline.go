package router

import (
	"log/slog"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/ldproute"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/redistribute"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicy"
	"github.com/segue-routing/segue/internal/router/static"
)

// pipeline is a RIB together with all that makes its routes. After a panic it is replaced as a whole.
type pipeline struct {
	log   *slog.Logger
	table *rib.Table
	// forwarding is the data plane's subscription to the table.
	forwarding *rib.Subscription

	static        *static.Routes
	labels        *labels.Manager
	resolver      *resolve.Resolver
	redistributor *redistribute.Redistributor
	ldp           *ldproute.Routes  // nil without LDP
	headend       *srpolicy.Headend // nil without SR policies
}

func newPipeline(log *slog.Logger) *pipeline {
	table := rib.New()
	manager := labels.NewManager(table, log)
	p := &pipeline{
		log:           log,
		table:         table,
		forwarding:    table.Subscribe(rib.Forwarding),
		static:        static.New(table),
		labels:        manager,
		resolver:      resolve.New(table, manager),
		redistributor: redistribute.New(table, manager, log),
	}
	p.static.IGPs = p.resolver
	p.redistributor.Statics = p.static
	return p
}

func (p *pipeline) configure(config *Config, interfaces iface.Table) {
	p.forwarding.ExposeCost(config.Appearance.ExposeCost)
	p.configureSRPolicies(config, interfaces)
	p.static.Configure(config.Static, interfaces)

	policies := map[igp.Owner]*policy.Redistribution{}
	for _, instance := range config.Instances {
		if instance.Redistribution != nil {
			policies[instance.Owner()] = instance.Redistribution
		}
	}
	p.redistributor.UseLibrary(config.Policies, interfaces)
	p.redistributor.Configure(policies)
}

func (p *pipeline) remove(instance *resolve.Instance) {
	p.resolver.Remove(instance)
	p.redistributor.Remove(instance.Labels.Owner)
}

// run brings the table up to date with the instances' networks. It hands the data plane's changes to install after
// each step, even if there are none, so that the primary routes do not wait for the repairs.
func (p *pipeline) run(install func([]rib.Change)) {
	p.updatePrimaryRoutes(install)
	// A SID of a newly redistributed prefix may take a label from a route that has just been made.
	if p.labels.ClaimRedistributed() {
		p.updatePrimaryRoutes(install)
	}

	p.resolver.Protect()
	p.followIGPs()
	install(p.forwarding.Take())

	if p.headend == nil {
		return
	}
	p.updateSRPolicies(install)
	// A route into a policy may be redistributed with a SID too.
	if p.labels.ClaimRedistributed() {
		p.run(install)
	}
}

// followIGPs updates what is made from the IGPs' routes. A static route may resolve through LDP's labels, and be a
// FEC itself.
func (p *pipeline) followIGPs() {
	if p.ldp == nil {
		p.static.Update()
		return
	}
	p.ldp.Update()
	p.static.Update()
	p.ldp.Update()
}

func (p *pipeline) updatePrimaryRoutes(install func([]rib.Change)) {
	p.resolver.Update()
	p.followIGPs()
	p.redistributor.Update()
	install(p.forwarding.Take())
}
