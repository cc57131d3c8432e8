package static

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
)

// AddTo says in a snapshot what its recursive routes resolve through.
func (r *Routes) AddTo(snapshot *rib.Snapshot) {
	if len(r.targets) == 0 && len(r.byPolicy) == 0 {
		return
	}
	for i, entry := range snapshot.Routes {
		if entry.Is(rib.Recursive) {
			snapshot.Routes[i].Resolution = r.resolution(r.static[routeKey{*entry.Owner, entry.Prefix}])
		}
	}
}

// resolution returns nil for a route that is not recursive.
func (r *Routes) resolution(o *offer) *rib.Resolution {
	if o != nil && o.configured.policy() != "" {
		lookup := r.Policies.Lookup(o.configured.policy())
		_, lookup.Problem = r.pathsOf(o, 0)
		return &rib.Resolution{Lookups: []rib.Lookup{lookup}}
	}
	if o == nil || o.targets == nil {
		return nil
	}
	resolution := &rib.Resolution{}
	for i, t := range o.targets {
		if t == nil {
			continue
		}
		lookup := rib.Lookup{Address: t.address, Algorithm: t.algorithm, IGP: t.igp}
		if t.through != nil {
			lookup.Prefix = t.through.Prefix
			lookup.Owner = t.through.Owner
		}
		lookup.Problem, _ = r.whyUnused(o, i)
		resolution.Lookups = append(resolution.Lookups, lookup)
	}
	return resolution
}

// explainHops says why none of a route's next hops can be used.
func (r *Routes) explainHops(o *offer) string {
	var reasons []string
	allDown := true
	for i := range o.configured.NextHops {
		reason, down := r.whyUnused(o, i)
		allDown = allDown && down
		if !slices.Contains(reasons, reason) {
			reasons = append(reasons, reason)
		}
	}
	if allDown {
		return "no next hop is on an interface that is up"
	}
	return strings.Join(reasons, "; ")
}

// whyUnused is explainHop for the i'th next hop of any route. The reason is "" if the next hop is used.
func (r *Routes) whyUnused(o *offer, i int) (reason string, down bool) {
	_, problem := r.pathsOf(o, i)
	if problem != notOnLink {
		return problem, false
	}
	hop := o.configured.NextHops[i]
	if address := o.configured.target(hop); address.IsValid() {
		hop = Hop{Gateway: address}
	}
	return explainHop(hop, &r.interfaces)
}

// explainHop says why resolveHop finds no exit for a hop. down is set if all that it lacks is an interface that is up.
func explainHop(hop Hop, interfaces *iface.Inventory) (reason string, down bool) {
	if links := leadingTo(hop, interfaces); len(links) > 0 {
		return links[0].PrintableName() + " is down", true
	}

	hasGateway := func(i iface.Interface) bool { return i.HasAddress(hop.Gateway) }
	switch {
	case hop.Interface != "" && interfaces.Named(hop.Interface) == nil:
		return "there is no interface " + text.Printable(hop.Interface), false
	case slices.ContainsFunc(interfaces.Table(), hasGateway):
		return fmt.Sprintf("%s is this router's own address", hop.Gateway), false
	case len(interfaces.Reaching(hop.Gateway)) > 0:
		return fmt.Sprintf("%s is in a loopback's subnet, where there are no neighbours", hop.Gateway), false
	}
	return fmt.Sprintf("%s is in no connected subnet: set recursive to look it up through other routes", hop.Gateway), false
}

// explainDeadEnd says why an address does not resolve through a route that leads to no other router.
func explainDeadEnd(address netip.Addr, route *rib.Route) string {
	switch {
	case route.SID != nil:
		return fmt.Sprintf("%s is one of this router's own SIDs", address)
	case route.Owner.Protocol == igp.Kernel:
		return fmt.Sprintf("%s is in %s, which another program routes", address, route.Prefix)
	case route.Special == rib.Ordinary || route.Special == rib.Receive:
		return fmt.Sprintf("%s is in %s, which ends at this router", address, route.Prefix)
	}
	return fmt.Sprintf("%s is in %s, whose packets are discarded", address, route.Prefix)
}

// explainLabelsAstray says why labels that are meant for an address would be read by some other router.
func explainLabelsAstray(address netip.Addr, route *rib.Route) string {
	if !route.Prefix.IsSingleIP() {
		return fmt.Sprintf("labels for %s need a host route to it, and %s may end at another router", address, route.Prefix)
	}
	return fmt.Sprintf("labels for %s would be read before they get there: the route to it has no label", address)
}
