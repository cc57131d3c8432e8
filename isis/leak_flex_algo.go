package isis

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/border"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// flexLeaks follows the slices of a router of both levels. What it passes on depends on them in two ways: a prefix's
// SIDs and prefix metrics do (RFC 9350 13.1), and a Flexible Algorithm's locator has its route only in its slice.
type flexLeaks struct {
	slices border.Slices
	marks  map[spf.Algorithm]*spf.Mark
	// locators is those that have a route in some slice, and stale those whose routes the latest computation may
	// have changed or removed.
	locators map[netip.Prefix]bool
	stale    []netip.Prefix
}

// follow returns the network's changes, with those that its slices have made to the prefixes that it has. It also finds
// the stale locators.
func (f *flexLeaks) follow(network *spf.Network, changes spf.Changes) spf.Changes {
	f.stale = nil
	if len(network.Slices()) == 0 && f.marks == nil {
		return changes
	}
	if f.marks == nil {
		f.marks = map[spf.Algorithm]*spf.Mark{}
		f.locators = map[netip.Prefix]bool{}
	}

	changes = f.slices.Widen(network, changes)
	mayHaveLostAny := changes.Everything()
	for _, slice := range network.Slices() {
		if f.marks[slice.Algorithm] == nil {
			f.marks[slice.Algorithm] = &spf.Mark{}
		}
		inSlice := slice.ChangesSince(f.marks[slice.Algorithm])
		inSlice.Topology = inSlice.Topology || changes.Everything() // A new policy may judge them differently.
		mayHaveLostAny = mayHaveLostAny || inSlice.Everything()
		for prefix := range slice.PrefixesOf(inSlice) {
			if f.locators[prefix] || leadsToLocator(slice.Route(prefix)) {
				f.stale = append(f.stale, prefix)
			}
		}
	}
	if mayHaveLostAny {
		f.stale = slices.AppendSeq(f.stale, maps.Keys(f.locators))
	}
	slices.SortFunc(f.stale, netip.Prefix.Compare)
	f.stale = slices.Compact(f.stale)

	for _, prefix := range f.stale {
		if _, route := locatorRoute(network, prefix); route != nil {
			f.locators[prefix] = true
		} else {
			delete(f.locators, prefix)
		}
	}
	return changes
}

// leadsToLocator reports whether a route, which may be nil, reaches a locator of a Flexible Algorithm.
func leadsToLocator(route *spf.Route) bool {
	return route != nil && route.Reachable() && isFlexibleLocator(route.Best.Prefix)
}

// locatorRoute returns the first slice in which a prefix is a locator that can be reached, and its route there.
// Both are nil if there is none.
func locatorRoute(network *spf.Network, prefix netip.Prefix) (*spf.Network, *spf.Route) {
	for _, slice := range network.Slices() {
		if route := slice.Route(prefix); leadsToLocator(route) {
			return slice, route
		}
	}
	return nil, nil
}

// routeToLeak returns the route by which a prefix may pass between the levels, or nil, and the network that has it.
func (d *decisionProcess) routeToLeak(prefix netip.Prefix) (*spf.Network, *spf.Route) {
	route := d.network.Route(prefix)
	if d.flexLeaks.locators[prefix] && (route == nil || !route.Reachable()) {
		return locatorRoute(&d.network, prefix)
	}
	return &d.network, route
}

// withFlexSIDs gives a readvertised prefix the SIDs and the prefix metrics of the Flexible Algorithms that lead to it.
func (d *decisionProcess) withFlexSIDs(p spf.Prefix, route *spf.Route, to packet.Level) spf.Prefix {
	var metrics []spf.PrefixMetric
	if d.job.config.SR != nil && !isFlexibleLocator(&p) {
		into := areaID(to, d.job.config.TopologyOf(inet.FamilyOf(p.Prefix.Addr())))
		p.SIDs, metrics = border.FlexSIDs(&d.network, route, into, p.SIDs)
	}
	border.SetPrefixMetrics(&p, metrics)
	return p
}
