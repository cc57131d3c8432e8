package static

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/tilfa"
)

// maxNextHops bounds a route's next hops, which multiply with each level of recursion.
const maxNextHops = 256

// IGPs knows how far an IGP's route takes a packet that is for some other destination.
type IGPs interface {
	// LabelRoute returns the route of the label that takes packets to the router that has a route's prefix, or nil.
	LabelRoute(route *rib.Route) *rib.Route
	// Originates reports whether a router has a route's prefix itself.
	Originates(route *rib.Route, router spf.Key) bool
	// SliceRoute returns the route of the label that takes packets to an address in a Flexible Algorithm, and whether its
	// prefix was redistributed. If there is none it returns nil, and says why.
	SliceRoute(address netip.Addr, algorithm spf.Algorithm) (route *rib.Route, external bool, problem string)
}

// paths is some next hops with their repairs. The slices are never changed, so many routes may share them.
type paths struct {
	nextHops []rib.NextHop
	// repairs is empty, or has an entry for each next hop.
	repairs        []rib.Repair
	repairsPending bool
	traits         rib.Trait
	// carryLabels is set if each of them would take a further label to the far end.
	carryLabels bool
	// special is what is done in place of next hops, by an SR policy that drops its traffic.
	special rib.Special
}

func pathsOfRoute(route *rib.Route) paths {
	return paths{nextHops: route.NextHops, repairs: route.Repairs, repairsPending: route.RepairsPending}
}

// repairOf returns the repair of one next hop, in a form that does not refer to the others.
func (p *paths) repairOf(i int) rib.Repair {
	if len(p.repairs) == 0 {
		return rib.Repair{}
	}
	repair := p.repairs[i]
	if repair.UsesOwnHops() {
		repair.Via = p.nextHops
	}
	return repair
}

// add takes in the next hops of another configured one. The kernel refuses an IPv6 route that has a next hop twice.
func (p *paths) add(more paths) {
	p.traits |= more.traits
	p.special = more.special
	p.repairsPending = p.repairsPending || more.repairsPending
	if len(p.nextHops) == 0 {
		p.nextHops = more.nextHops
		p.repairs = more.repairs
		return
	}

	var sum paths
	protected := len(p.repairs) > 0 || len(more.repairs) > 0
	for _, part := range []*paths{p, &more} {
		for i, hop := range part.nextHops {
			sum.addOne(hop, part.repairOf(i), protected)
		}
	}
	p.nextHops = sum.nextHops
	p.repairs = sum.repairs
}

// addOne is for paths that are still being made.
func (p *paths) addOne(hop rib.NextHop, repair rib.Repair, protected bool) {
	if len(p.nextHops) == maxNextHops || slices.ContainsFunc(p.nextHops, hop.Equal) {
		return
	}
	p.nextHops = append(p.nextHops, hop)
	if protected {
		p.repairs = append(p.repairs, repair)
	}
}

// rewrite returns the paths with a change made to each next hop, and to each of their repairs' next hops. change is
// given the repair list that goes with one, and leaves it out by returning false.
func (p paths) rewrite(change func(hop *rib.NextHop, list []rib.Segment) (keep bool)) paths {
	changed := paths{repairsPending: p.repairsPending, traits: p.traits, carryLabels: p.carryLabels}
	for i, hop := range p.nextHops {
		if !change(&hop, nil) {
			continue
		}
		repair := p.repairOf(i)
		var via []rib.NextHop
		for _, alternate := range (&rib.Route{}).RepairHops(repair) {
			if change(&alternate, repair.Segments) && !slices.ContainsFunc(via, alternate.Equal) {
				via = append(via, alternate)
			}
		}
		repair.Via = via
		repair.Except = nil
		if repair.Kind != tilfa.None && len(via) == 0 {
			repair = rib.Repair{Reason: tilfa.NoSegments}
		}
		changed.addOne(hop, repair, len(p.repairs) > 0)
	}
	return changed
}

// inherit returns the ways to an address, given the route that matches it.
func (r *Routes) inherit(address netip.Addr, route *rib.Route) outcome {
	result := outcome{through: route}
	switch protocol := route.Owner.Protocol; {
	case protocol == igp.Direct:
		result.paths, result.problem = r.directPaths(Hop{Gateway: address})
		result.forLabels = result.paths
	case len(route.NextHops) == 0 || route.SID != nil:
		result.problem = explainDeadEnd(address, route)
	case protocol == igp.Static:
		r.inheritFromStatic(&result, address)
	default:
		r.inheritFromIGP(&result)
	}
	return result
}

func (r *Routes) inheritFromStatic(result *outcome, address netip.Addr) {
	route := result.through
	result.paths = pathsOfRoute(route)
	result.paths.traits = rib.Trait(route.Rank)
	o := r.static[routeKey{*route.Owner, route.Prefix}]
	result.igp = r.resolution(o).IGP()

	// A route that names only an interface says that the address is on that link.
	isOnLink := func(hop rib.NextHop) bool { return !hop.Gateway.IsValid() && hop.Tunnel == nil }
	if slices.ContainsFunc(route.NextHops, isOnLink) {
		result.paths = result.paths.rewrite(func(hop *rib.NextHop, _ []rib.Segment) bool {
			if link := r.interfaces.Named(hop.Interface); isOnLink(*hop) && link != nil {
				hop.Exit = link.ExitTo([]netip.Addr{address})
			}
			return true
		})
	}

	leadsToAddress := func(hop rib.NextHop) bool { return hop.Gateway == address }
	if route.Prefix.IsSingleIP() && o.carriesLabels || all(result.paths.nextHops, leadsToAddress) {
		result.paths.carryLabels = true
		result.forLabels = result.paths
	}
}

// inheritFromIGP takes the paths of the prefix's label if it has one, because those end at the prefix's router. So the
// routers on the way need no route of their own for what is carried. Without a label they all do, and so the plain
// route's repairs serve as well as its next hops.
func (r *Routes) inheritFromIGP(result *outcome) {
	route := result.through
	var labelRoute *rib.Route
	if r.IGPs != nil {
		labelRoute = r.IGPs.LabelRoute(route)
	}
	result.igp = route.Owner
	result.paths = pathsOfRoute(route)
	if labelRoute != nil {
		result.paths = pathsOfRoute(labelRoute)
	}
	if route.External {
		result.paths.traits = rib.ViaExternal
	}
	endsAtNeighbor := func(hop rib.NextHop) bool { return r.IGPs != nil && r.IGPs.Originates(route, hop.Neighbor) }
	if labelRoute == nil && !all(route.NextHops, endsAtNeighbor) {
		result.paths.traits |= rib.HopByHop
	}

	switch {
	case !route.Prefix.IsSingleIP() || r.IGPs == nil:
		// The router that advertises a subnet need not be the one that has the address.
	case labelRoute != nil:
		result.paths.carryLabels = true
		result.forLabels = result.paths
	case route.Detour != rib.Steered:
		result.forLabels = result.paths.rewrite(func(hop *rib.NextHop, list []rib.Segment) bool {
			end := hop.Neighbor
			if len(list) > 0 {
				end = list[len(list)-1].To
			}
			return r.IGPs.Originates(route, end)
		})
		result.paths.carryLabels = len(result.forLabels.nextHops) == len(route.NextHops) && len(route.Repairs) == 0
	}
}

// IsHopByHopIn reports whether a next hop of a static route makes it rib.HopByHop, by way of an instance's routers.
func (r *Routes) IsHopByHopIn(instance, owner igp.Owner, prefix netip.Prefix) bool {
	o := r.static[routeKey{owner, prefix}]
	if o == nil {
		return false
	}
	for i, t := range o.targets {
		// A target that leads through several instances names none.
		if t == nil || t.igp != nil && *t.igp != instance {
			continue
		}
		if some, _ := r.pathsOf(o, i); some.traits&rib.HopByHop != 0 {
			return true
		}
	}
	return false
}

// pathsOf returns the ways of the i'th next hop of a route, or else why there are none. Its target must be up to date.
func (r *Routes) pathsOf(o *offer, i int) (_ paths, problem string) {
	hop := o.configured.NextHops[i]
	if hop.Policy != "" {
		return r.pathsInto(hop, o.configured.Prefix)
	}
	var found outcome
	if o.targets != nil && o.targets[i] != nil {
		found = o.targets[i].outcome
	} else {
		found.paths, found.problem = r.directPaths(hop)
		found.forLabels = found.paths
	}

	switch {
	case found.problem != "":
		return paths{}, found.problem
	case hop.SIDs != nil:
		return withSIDs(found.paths, hop, inet.FamilyOf(o.configured.Prefix.Addr()))
	case len(hop.Labels) > 0:
		return withLabels(found, hop, int(o.configured.MaxLabels))
	}
	return found.paths, ""
}

// notOnLink stands for the reason that explainHop gives, which is too costly to find for every route that is resolved.
const notOnLink = "the next hop is on no link"

// directPaths returns the one way to a next hop that is not looked up.
func (r *Routes) directPaths(hop Hop) (_ paths, problem string) {
	exit := resolveHop(hop, &r.interfaces)
	if exit == nil {
		return paths{}, notOnLink
	}
	return paths{nextHops: []rib.NextHop{{Exit: exit}}, carryLabels: true}, ""
}

// withLabels puts a next hop's own labels under those that lead to it. Where penultimate hop popping has left those
// out, the packet goes straight to the next hop with just its own.
func withLabels(found outcome, configured Hop, maxLabels int) (_ paths, problem string) {
	if len(found.forLabels.nextHops) == 0 {
		return paths{}, explainLabelsAstray(configured.Gateway, found.through)
	}
	labelled := found.forLabels.rewrite(func(hop *rib.NextHop, _ []rib.Segment) bool {
		hop.Labels = slices.Concat(hop.Labels, configured.Labels)
		return hop.Tunnel == nil && len(hop.Labels) <= maxLabels
	})
	switch {
	case len(labelled.nextHops) > 0:
		labelled.traits = labelled.traits&^rib.HopByHop | rib.Segmented
		labelled.carryLabels = true
		return labelled, ""
	case found.forLabels.nextHops[0].Tunnel != nil:
		return paths{}, fmt.Sprintf("the route to %s has SRv6 SIDs, which cannot carry labels", configured.Gateway)
	}
	return paths{}, fmt.Sprintf("with those that lead to %s there are more labels than maximum-sid-depth", configured.Gateway)
}

// withSIDs puts a packet in an outer header. Linux then routes that afresh, by the route to its first SID and with
// that route's own labels or repair. So only the exits are inherited, which keep the route alive for as long as the
// other is. For the same reason an interface can only be a condition: it cannot force the packet out.
func withSIDs(toFirst paths, configured Hop, family inet.Family) (_ paths, problem string) {
	if configured.Interface != "" {
		if !all(toFirst.nextHops, func(hop rib.NextHop) bool { return hop.Interface == configured.Interface }) {
			const format = "the route to the first SID, %s, does not leave by %s alone"
			return paths{}, fmt.Sprintf(format, configured.SIDs.SIDs[0], text.Printable(configured.Interface))
		}
		toFirst.repairs = nil
		toFirst.repairsPending = false
	}

	tunnelled := toFirst.rewrite(func(hop *rib.NextHop, _ []rib.Segment) bool {
		*hop = hop.Encapsulating(configured.SIDs, family)
		return true
	})
	tunnelled.traits = tunnelled.traits&^rib.HopByHop | rib.Segmented
	return tunnelled, ""
}

// all reports whether every next hop passes a test.
func all(hops []rib.NextHop, test func(rib.NextHop) bool) bool {
	return !slices.ContainsFunc(hops, func(hop rib.NextHop) bool { return !test(hop) })
}
