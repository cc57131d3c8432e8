package static

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
)

// recursion is what it takes to keep the recursive routes up to date. With none configured it is empty, and costs nothing.
type recursion struct {
	subscription *rib.Subscription
	byAddress    map[targetKey]*target
	targets      []*target // in order of address
	inSlices     []*target // those of them that are looked up in a Flexible Algorithm
	// recursive has the recursive routes to each prefix, the most preferred first.
	recursive map[netip.Prefix][]*offer

	// These wait for Update.
	staleTargets []*target
	staleRoutes  []*offer
	// shadowed is the targets whose route lies behind a summary's discard route, where the table reports no change.
	shadowed []*target
}

// target is an address that is looked up through other routes, once for all the next hops that have it.
type target struct {
	targetKey
	users []*offer
	// candidates is the routes that it may resolve through, in the order that they are tried.
	candidates []candidate
	// shortest is the length of the shortest prefix that bears on it.
	shortest int
	stale    bool
	// match takes the place of the candidates in a Flexible Algorithm.
	match sliceMatch
	outcome
}

type targetKey struct {
	address   netip.Addr
	algorithm spf.Algorithm
}

// addTarget has the i'th next hop of a route looked up.
func (r *Routes) addTarget(o *offer, i int, address netip.Addr) {
	if r.byAddress == nil {
		r.byAddress = map[targetKey]*target{}
		r.recursive = map[netip.Prefix][]*offer{}
	}
	if o.targets == nil {
		o.targets = make([]*target, len(o.configured.NextHops))
		prefix := o.configured.Prefix
		at, _ := slices.BinarySearchFunc(r.recursive[prefix], o, compareOffers)
		r.recursive[prefix] = slices.Insert(r.recursive[prefix], at, o)
	}

	key := targetKey{address, o.configured.Algorithm}
	t := r.byAddress[key]
	if t == nil {
		t = &target{targetKey: key}
		r.byAddress[key] = t
		r.targets = append(r.targets, t)
		if key.algorithm.IsFlexible() {
			r.inSlices = append(r.inSlices, t)
		}
		r.markTarget(t)
	}
	t.users = append(t.users, o)
	o.targets[i] = t
}

// tableView has the routes to prefixes and to their labels, and every difference that a recursive route could inherit.
// A new metric is one, since it may be all that shows of a prefix that has moved to the router behind the neighbour.
var tableView = rib.View{
	Includes: func(route *rib.Route) bool { return !route.IsLabel() || route.FEC.IsValid() },
	Same:     (*rib.Route).Equal,
	Shared:   true,
}

// startFollowing ends a new configuration. It listens to the table only if there is a target.
func (r *Routes) startFollowing() {
	slices.SortFunc(r.targets, func(a, b *target) int { return a.address.Compare(b.address) })
	switch {
	case len(r.targets) > 0 && r.subscription == nil:
		r.subscription = r.table.Subscribe(tableView)
		r.subscription.Take() // All targets are stale anyway.
	case len(r.targets) == 0 && r.subscription != nil:
		r.subscription.Cancel()
		r.subscription = nil
	}
}

// targetsIn returns the targets that a prefix contains.
func (r *Routes) targetsIn(prefix netip.Prefix) []*target {
	byAddress := func(t *target, address netip.Addr) int { return t.address.Compare(address) }
	first, _ := slices.BinarySearchFunc(r.targets, prefix.Addr(), byAddress)
	end := first
	for end < len(r.targets) && prefix.Contains(r.targets[end].address) {
		end++
	}
	return r.targets[first:end]
}

// followPrefix marks the targets on which a change of the route to a prefix may bear.
func (r *Routes) followPrefix(prefix netip.Prefix) {
	if prefix.Bits() == 0 {
		return
	}
	for _, t := range r.targetsIn(prefix) {
		if prefix.Bits() >= t.shortest && !t.algorithm.IsFlexible() {
			r.markTarget(t)
		}
	}
}

func (r *Routes) markTarget(t *target) {
	if !t.stale {
		t.stale = true
		r.staleTargets = append(r.staleTargets, t)
	}
}

func (r *Routes) markRoute(o *offer) {
	if !o.stale {
		o.stale = true
		r.staleRoutes = append(r.staleRoutes, o)
	}
}

// Update brings the recursive routes up to date with the table. It must follow each step in which the IGPs have
// changed their routes or repairs.
func (r *Routes) Update() {
	if r.subscription == nil {
		return
	}
	for _, change := range r.subscription.Take() {
		switch {
		case !change.IsLabel():
			r.followPrefix(change.Prefix)
		case change.Route != nil:
			r.followPrefix(change.Route.FEC)
		}
	}
	for _, t := range r.shadowed {
		r.markTarget(t)
	}
	r.shadowed = nil
	r.followSlices()

	r.markDependents()
	for _, o := range r.staleRoutes {
		r.explained = nil
		r.resolveIfStale(o)
	}
	r.staleRoutes = nil
	r.subscription.Take() // These are our own changes, whose consequences have been drawn.
}

// markDependents lists the candidates of each stale target afresh. It marks the routes that use the target, the
// targets that may resolve through those, and so on.
func (r *Routes) markDependents() {
	for followed := 0; len(r.staleTargets) > 0 || followed < len(r.staleRoutes); {
		for _, t := range r.staleTargets {
			r.listCandidates(t)
			for _, o := range t.users {
				r.markRoute(o)
			}
		}
		r.staleTargets = nil

		for ; followed < len(r.staleRoutes); followed++ {
			r.followPrefix(r.staleRoutes[followed].configured.Prefix)
		}
	}
}

// resolveIfStale resolves a route after all that it depends on.
func (r *Routes) resolveIfStale(o *offer) {
	if !o.stale {
		return
	}
	o.stale = false
	for _, t := range o.targets {
		if t != nil && t.stale {
			t.stale = false
			t.outcome = r.lookUp(t)
		}
	}
	r.resolve(o)
}
