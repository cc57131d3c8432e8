package rib

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf"
)

// Trait is something that sets a static route apart. Its traits together are its type of route, and so are its Rank.
type Trait uint32

// The traits.
const (
	// Recursive is a route that has a next hop which is looked up through other routes.
	Recursive Trait = 1 << iota
	// Segmented is a route with labels, SIDs or a Flexible Algorithm that were configured. Without them its packets would
	// go somewhere else, so it is not installed at all where they cannot be pushed. A list of such SIDs has no lead: the
	// outer packet follows the route to the first of them.
	Segmented
	// ViaExternal is a route that resolves through one that was redistributed. It is not redistributed itself, or two
	// routers could each keep the other's route alive.
	ViaExternal
	// HopByHop is a route that follows an IGP's route past the neighbour, with no label to take its packets there. The
	// routers on the way forward them by their own routes, so it is not redistributed into that IGP.
	HopByHop
)

// Is reports whether a route is a static one, or one of an SR policy's, that has a trait.
func (r *Route) Is(trait Trait) bool {
	return (r.Owner.Protocol == igp.Static || r.Owner.Protocol == igp.SRPolicy) && Trait(r.Rank)&trait != 0
}

// Equal reports whether two routes to one destination are the same in all but their age.
func (r *Route) Equal(other *Route) bool {
	sameHops := Identical(r.NextHops, other.NextHops) || equalNextHops(r.NextHops, other.NextHops)
	return r.Attributes == other.Attributes && sameHops && equalRepairs(r.Repairs, other.Repairs)
}

// Resolution says what the next hops of a recursive route have been found to be.
type Resolution struct {
	Lookups []Lookup
}

// Lookup is the search for the route to one next hop, or to the first SID of a list.
type Lookup struct {
	Address netip.Addr
	// Policy is the name of the SR policy that stands in the place of a route. Address is then its endpoint.
	Policy string
	// Algorithm is the Flexible Algorithm that it is looked up in, or zero.
	Algorithm spf.Algorithm
	// Prefix and Owner are those of the route that matches. Owner is nil if there is none.
	Prefix netip.Prefix
	Owner  *igp.Owner
	// IGP is the instance whose adjacencies the next hop leaves by in the end, or nil.
	IGP *igp.Owner
	// Problem says why the next hop is not used, if it is not.
	Problem string
}

// IGP returns the one instance whose adjacencies the route leaves by, or nil if there is not just one. The
// resolution may be nil.
func (r *Resolution) IGP() *igp.Owner {
	if r == nil {
		return nil
	}
	first := slices.IndexFunc(r.Lookups, func(l Lookup) bool { return l.IGP != nil })
	isOther := func(l Lookup) bool { return l.IGP != nil && *l.IGP != *r.Lookups[first].IGP }
	if first < 0 || slices.ContainsFunc(r.Lookups, isOther) {
		return nil
	}
	return r.Lookups[first].IGP
}
