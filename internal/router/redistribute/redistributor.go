package redistribute

import (
	"log/slog"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
)

// Redistributor does the redistribution of all of a router's instances. It belongs to its table's goroutine.
type Redistributor struct {
	table    *rib.Table
	labels   *labels.Manager
	log      *slog.Logger
	policies map[igp.Owner]*policy.Redistribution

	// subscription keeps eligible up to date, which is the best routes that some policy may match. It is nil
	// while no instance has a policy.
	subscription *rib.Subscription
	eligible     map[netip.Prefix]eligibleRoute

	exports map[igp.Owner]*exports

	// kernelRoutes has the prefixes that other programs route, each with its route in the table or nil.
	kernelRoutes map[netip.Prefix]*rib.Route
	// unfitKernelRoutes is those that each instance asks for and cannot carry. They are not in the table.
	unfitKernelRoutes map[igp.Owner]igp.Omissions
}

// eligibleRoute is all that redistribution needs to know of a route.
type eligibleRoute struct {
	owner *igp.Owner
	tags  rib.Tags
}

// exports is what one instance advertises.
type exports struct {
	externals []igp.External // in order of prefix
	changed   bool           // since the last TakeExports
	discards  rib.Set        // the routes of its summaries
	omitted   igp.Omissions
}

// New returns a redistributor for the instances that a label manager has. It advertises nothing until it is configured.
func New(table *rib.Table, manager *labels.Manager, log *slog.Logger) *Redistributor {
	return &Redistributor{table: table, labels: manager, log: log, exports: map[igp.Owner]*exports{}}
}

// Configure replaces the policies, which take effect with the next Update. An instance that redistributes nothing
// has no entry in the map. The caller must not change the map afterwards.
func (r *Redistributor) Configure(policies map[igp.Owner]*policy.Redistribution) {
	r.policies = policies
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
	r.eligible = map[netip.Prefix]eligibleRoute{}
	r.subscription = r.table.Subscribe(rib.View{
		Includes: func(route *rib.Route) bool {
			mayMatch := func(p *policy.Redistribution) bool { return p.MayMatch(*route.Owner, route.Prefix) }
			return redistributable(route) && slices.ContainsFunc(policies, mayMatch)
		},
		Same: func(before, after *rib.Route) bool {
			return *before.Owner == *after.Owner && before.Tags == after.Tags
		},
	})
}

// redistributable reports whether a route is of a kind that others may be told of. Labels, SRv6 SIDs and an IGP's
// discard routes are there only for their own instance.
func redistributable(route *rib.Route) bool {
	return !route.IsLabel() && route.SID == nil && (route.Special == rib.Ordinary || route.Owner.Protocol == igp.Static)
}

// followTable brings eligible up to date.
func (r *Redistributor) followTable() {
	if r.subscription == nil {
		return
	}
	for _, change := range r.subscription.Take() {
		if change.Route == nil {
			delete(r.eligible, change.Prefix)
		} else {
			r.eligible[change.Prefix] = eligibleRoute{owner: change.Route.Owner, tags: change.Route.Tags}
		}
	}
}

// Update finds what each instance is to advertise. It must follow the update of all their routes and labels.
func (r *Redistributor) Update() {
	r.followTable()
	for _, instance := range r.labels.Instances() {
		r.export(instance)
		r.followTable() // The instance's discard routes may have displaced others.
	}
}

// TakeExports returns all that an instance is to advertise, and whether that has changed since the last call.
func (r *Redistributor) TakeExports(owner igp.Owner) (externals []igp.External, changed bool) {
	e := r.exports[owner]
	if e == nil {
		return nil, false
	}
	changed = e.changed
	e.changed = false
	return e.externals, changed
}

// Remove forgets an instance that has stopped, and withdraws the discard routes of its summaries.
func (r *Redistributor) Remove(owner igp.Owner) {
	if e := r.exports[owner]; e != nil {
		e.discards.Replace(r.table, nil)
		delete(r.exports, owner)
	}
}
