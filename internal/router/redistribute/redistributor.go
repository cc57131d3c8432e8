package redistribute

import (
	"log/slog"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
)

// Statics knows what the recursive static routes resolve through.
type Statics interface {
	// IsHopByHopIn reports whether a static route needs an instance's routers to have a route of their own to its prefix.
	IsHopByHopIn(instance, owner igp.Owner, prefix netip.Prefix) bool
}

// Redistributor does the redistribution of all of a router's instances. It belongs to its table's goroutine.
type Redistributor struct {
	// Statics may be nil if there are no recursive routes.
	Statics Statics

	table    *rib.Table
	labels   *labels.Manager
	log      *slog.Logger
	policies map[igp.Owner]*policy.Redistribution

	// library is nil on a router without policies, which then keeps no interfaces here either.
	library    *policy.Library
	interfaces iface.Inventory

	// subscription keeps eligible up to date, which is the best routes that some policy may match. It is nil
	// while no instance has a policy.
	subscription *rib.Subscription
	eligible     map[netip.Prefix]eligibleRoute

	exports map[igp.Owner]*exports
	// sources is how far each instance's routes and labels have been followed.
	sources map[*labels.Instance]*source

	// kernelRoutes has the prefixes that other programs route, each with its route in the table or nil.
	kernelRoutes map[netip.Prefix]*rib.Route
	// unfitKernelRoutes is those that each instance asks for and cannot carry. They are not in the table.
	unfitKernelRoutes map[igp.Owner]*omissions
}

// eligibleRoute is all that the rules need to know of a route.
type eligibleRoute struct {
	owner *igp.Owner
	tags  rib.Tags
}

// New returns a redistributor for the instances that a label manager has. It advertises nothing until it is configured.
func New(table *rib.Table, manager *labels.Manager, log *slog.Logger) *Redistributor {
	return &Redistributor{
		table:             table,
		labels:            manager,
		log:               log,
		exports:           map[igp.Owner]*exports{},
		sources:           map[*labels.Instance]*source{},
		unfitKernelRoutes: map[igp.Owner]*omissions{},
	}
}

// Configure replaces the policies, which take effect with the next Update. An instance that redistributes nothing
// has no entry in the map. The caller must not change the map afterwards.
func (r *Redistributor) Configure(policies map[igp.Owner]*policy.Redistribution) {
	if maps.Equal(policies, r.policies) {
		return
	}
	r.policies = policies
	for _, e := range r.exports {
		e.allStale = true
	}
	r.table.SetDefaultRule(r.isCopyOf)
	r.subscribe()
	r.reviewKernel()
}

// subscribe starts afresh, because a view must not change its mind about a route, and this one follows the policies.
func (r *Redistributor) subscribe() {
	if r.subscription != nil {
		r.subscription.Cancel()
	}
	r.subscription = nil
	r.eligible = nil
	if len(r.policies) == 0 {
		return
	}

	policies := slices.Collect(maps.Values(r.policies))
	var reads policy.Reads
	for _, p := range policies {
		reads = reads.With(p.Reads())
	}
	r.eligible = map[netip.Prefix]eligibleRoute{}
	r.subscription = r.table.Subscribe(rib.View{
		Includes: func(route *rib.Route) bool {
			mayMatch := func(p *policy.Redistribution) bool { return p.MayMatch(*route.Owner, route.Prefix) }
			return redistributable(route) && slices.ContainsFunc(policies, mayMatch)
		},
		Same: func(before, after *rib.Route) bool {
			// Such a route may now lead through another instance.
			hopByHop := before.Is(rib.HopByHop) || after.Is(rib.HopByHop)
			return before.SameTo(reads, after) && !hopByHop
		},
	})
}

// redistributable reports whether a route is of a kind that others may be told of. Labels, SRv6 SIDs and an IGP's
// discard routes are there only for their own instance.
func redistributable(route *rib.Route) bool {
	if route.Is(rib.ViaExternal) {
		return false
	}
	return !route.IsLabel() && route.SID == nil && (route.Special == rib.Ordinary || route.Owner.Protocol == igp.Static)
}

// followTable brings eligible up to date, and makes the prefixes that change there stale.
func (r *Redistributor) followTable() {
	if r.subscription == nil {
		return
	}
	for _, change := range r.subscription.Take() {
		for owner, e := range r.exports {
			if r.policies[owner] != nil {
				e.markStale(change.Prefix)
			}
		}
		if change.Route == nil {
			delete(r.eligible, change.Prefix)
		} else {
			r.eligible[change.Prefix] = eligibleRoute{owner: change.Route.Owner, tags: change.Route.Tags}
		}
	}
}

// Update finds what each instance is to advertise. It must follow the update of all their routes and labels. It judges
// only the prefixes on which a change may bear.
func (r *Redistributor) Update() {
	for _, instance := range r.labels.Instances() {
		if r.exports[instance.Owner] == nil {
			r.exports[instance.Owner] = &exports{allStale: true}
		}
	}
	r.followTable()
	for _, instance := range r.labels.Instances() {
		r.followInstance(instance)
	}
	for _, instance := range r.labels.Instances() {
		r.export(instance)
		r.followTable() // The instance's discard routes may have displaced others.
	}
}

// TakeExports returns how what an instance is to advertise has changed since the last call. The first call gives all.
func (r *Redistributor) TakeExports(owner igp.Owner) igp.Delta[igp.External] {
	e := r.exports[owner]
	if e == nil {
		return igp.Delta[igp.External]{}
	}
	return e.advertised.Take()
}

// Remove forgets an instance that has stopped, and withdraws the discard routes of its summaries.
func (r *Redistributor) Remove(owner igp.Owner) {
	if e := r.exports[owner]; e != nil {
		e.discards.Replace(r.table, nil)
		delete(r.exports, owner)
	}
	maps.DeleteFunc(r.sources, func(instance *labels.Instance, _ *source) bool { return instance.Owner == owner })
}
