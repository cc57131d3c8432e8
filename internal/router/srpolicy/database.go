package srpolicy

import (
	"cmp"
	"net/netip"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/router/cspf"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// database is one IGP instance, or one of its Flexible Algorithms, as a part of the SR database (RFC 9256 3).
type database struct {
	*resolve.Instance

	// These are as they were at the last update.
	mark     spf.Mark
	passes   uint64
	config   *srmpls.Config
	local    *srv6.Local
	collided bool

	// The rest is made when it is first needed, and is dropped when the network changes.
	labelPlane *srmpls.Plane
	sidPlane   *srv6.Plane
	graphs     map[graphKey]*cspf.Graph
	linkOwners map[netip.Addr]spf.Key
	sameSRGBs  *bool
}

// interest is what tells whether a change to one prefix bears on any policy.
type interest struct {
	// addresses is all that the policies name, in order.
	addresses []netip.Addr
	// hasLabels is set if they name a label, which any Prefix-SID may come to have.
	hasLabels bool
	// resolved has the prefixes whose SIDs they use.
	resolved map[netip.Prefix]bool
}

func interestOf(policies []*policy) (in interest) {
	for _, p := range policies {
		in.addresses = append(in.addresses, p.Endpoint)
		for _, candidate := range p.Candidates {
			if candidate.Objective != nil {
				in.addresses = append(in.addresses, candidate.Objective.Excluded...)
			}
			for _, list := range candidate.Lists {
				for _, s := range list.Segments {
					in.addresses = append(in.addresses, s.Address, s.Remote)
					in.hasLabels = in.hasLabels || s.Descriptor == srpolicydata.ByValue && s.Plane == srpolicydata.MPLS
				}
			}
		}
	}
	slices.SortFunc(in.addresses, netip.Addr.Compare)
	in.addresses = slices.Compact(in.addresses)
	return in
}

// includes reports whether a change to one of a database's prefixes may bear on a policy. A default route never does.
func (in *interest) includes(d *database, prefix netip.Prefix) bool {
	at, _ := slices.BinarySearchFunc(in.addresses, prefix.Addr(), netip.Addr.Compare)
	isNamed := prefix.Bits() > 0 && at < len(in.addresses) && prefix.Contains(in.addresses[at])
	return isNamed || in.resolved[prefix] || in.hasLabels && len(d.Labels.BindingsOf(d.Network.Slot(prefix))) > 0
}

// followDatabases takes in what has changed in the IGPs, and reports whether that may bear on any policy.
func (h *Headend) followDatabases() (outdated bool) {
	reshaped := h.listDatabases()
	for _, d := range h.databases {
		if d.follow(&h.interest) {
			reshaped = true
		}
		// The routes of first segments change in a pass over them all, as when micro-loops are no longer avoided.
		outdated = outdated || d.passes != d.Passes()
		d.passes = d.Passes()
	}
	if reshaped {
		clear(h.solutions)
	}
	return outdated || reshaped
}

// listDatabases reports whether the instances or their order have changed.
func (h *Headend) listDatabases() (changed bool) {
	var listed []*database
	for _, instance := range h.resolver.Instances() {
		at := slices.IndexFunc(h.databases, func(d *database) bool { return d.Instance == instance })
		if at < 0 {
			listed = append(listed, &database{Instance: instance})
		} else {
			listed = append(listed, h.databases[at])
		}
	}
	slices.SortStableFunc(listed, func(a, b *database) int { return cmp.Compare(a.Preference, b.Preference) })
	changed = !slices.Equal(listed, h.databases)
	h.databases = listed
	return changed
}

// follow reports whether the database has changed in a way that may move a path, or change a segment's SID.
func (d *database) follow(in *interest) (reshaped bool) {
	changes := d.Network.ChangesSince(&d.mark)
	reshaped = changes.Everything() || changes.Attributes ||
		!reflect.DeepEqual(d.config, d.SR) || !reflect.DeepEqual(d.local, d.SRv6) ||
		d.passes != d.Passes() && (d.collided || d.Labels.HasCollisions()) ||
		d.labelPlane != nil && !d.labelPlane.Follow(changes.Slots)
	if !reshaped {
		for prefix := range d.Network.PrefixesOf(changes) {
			reshaped = reshaped || in.includes(d, prefix)
		}
	}

	if reshaped {
		*d = database{Instance: d.Instance, mark: d.mark, passes: d.passes}
	}
	d.config = d.SR
	d.local = d.SRv6
	d.collided = d.Labels.HasCollisions()
	return reshaped
}

// has reports whether the instance runs a data plane.
func (d *database) has(plane srpolicydata.Plane) bool {
	if plane == srpolicydata.SRv6 {
		return d.SRv6 != nil
	}
	return d.SR != nil
}

// withPlane returns the databases of algorithm 0 that run a data plane, the most preferred first.
func (h *Headend) withPlane(plane srpolicydata.Plane) (found []*database) {
	for _, d := range h.databases {
		if d.Network.Algorithm == spf.ShortestPath && d.has(plane) {
			found = append(found, d)
		}
	}
	return found
}

// inAlgorithm returns the database that has the paths of an algorithm in the same instance as another, or nil.
func (h *Headend) inAlgorithm(base *database, algorithm spf.Algorithm) *database {
	for _, d := range h.databases {
		if d.Labels.Owner == base.Labels.Owner && d.Network.Computes(algorithm) {
			return d
		}
	}
	return nil
}

func (d *database) labels() *srmpls.Plane {
	if d.labelPlane == nil {
		d.labelPlane = &srmpls.Plane{}
		d.labelPlane.Refresh(&d.Labels.Domain)
	}
	return d.labelPlane
}

func (d *database) sids() *srv6.Plane {
	if d.sidPlane == nil {
		d.sidPlane = srv6.NewPlane(d.Network, d.SRv6)
	}
	return d.sidPlane
}

// place is a router in one area.
type place struct {
	area *spf.Area
	node spf.NodeID
}

// placesOf returns a router's places in the areas in which it can be reached.
func (d *database) placesOf(router spf.Key) (places []place) {
	for _, area := range d.Network.Areas() {
		if area.Reaches(router) {
			places = append(places, place{area, area.Find(router)})
		}
	}
	return places
}

// self returns this router's key.
func (d *database) self() spf.Key {
	for _, area := range d.Network.Areas() {
		if area.Root() != spf.NoNode {
			return area.Key(area.Root())
		}
	}
	return spf.Key{}
}

// prefixAt returns the route to the prefix that an address names, or nil if none can be reached. That is the host's, or
// else one that begins with the address. A shorter one that only covers it says nothing of whether it is there.
func (d *database) prefixAt(address netip.Addr) *spf.Route {
	for bits := address.BitLen(); bits > 0; bits-- {
		prefix := netip.PrefixFrom(address, bits)
		if prefix != prefix.Masked() {
			break
		}
		if route := d.Network.Route(prefix); route != nil && route.Reachable() {
			return route
		}
	}
	return nil
}

// ownerOf returns the one router that has a route's prefix itself. It reports false for an anycast prefix, and for one
// from beyond this router's areas.
func ownerOf(route *spf.Route) (owner spf.Key, found bool) {
	for _, a := range route.Advertisers {
		if a.Readvertised || a.Distance() == spf.Unreachable || a.Rank > route.Best.Rank {
			continue
		}
		key := a.Area.Key(a.Node)
		if found && key != owner {
			return spf.Key{}, false
		}
		owner, found = key, true
	}
	return owner, found
}

// advertises reports whether a router has a route's prefix itself. The route may be nil.
func advertises(router spf.Key, route *spf.Route) bool {
	return route != nil && slices.ContainsFunc(route.Advertisers, func(a spf.Advertiser) bool {
		return !a.Readvertised && a.Area.Key(a.Node) == router
	})
}

// routerAt returns the router that has an address, or else says why there is not just one.
func (d *database) routerAt(address netip.Addr) (_ spf.Key, problem string) {
	route := d.prefixAt(address)
	if route == nil {
		return spf.Key{}, unreachable(address)
	}
	owner, found := ownerOf(route)
	switch {
	case found:
		return owner, ""
	case route.Best.Readvertised:
		return owner, address.String() + " is beyond this router's areas or levels"
	}
	return owner, "several routers have " + address.String()
}

func unreachable(address netip.Addr) string {
	return "no router that can be reached has " + address.String()
}
