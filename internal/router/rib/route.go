package rib

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
)

// Special is what a route without next hops does (RFC 8349 7).
type Special uint8

// The special next hops.
const (
	Ordinary Special = iota
	Blackhole
	Unreachable
	Prohibit
	Receive
)

// SpecialNames is their names in the model.
var SpecialNames = [...]string{"none", "blackhole", "unreachable", "prohibit", "receive"}

func (s Special) String() string { return SpecialNames[s] }

// Destination is an IP prefix, or else an incoming label.
type Destination struct {
	Prefix netip.Prefix
	Label  mpls.Label
}

// IsLabel reports whether this is an entry of the label table.
func (d Destination) IsLabel() bool { return !d.Prefix.IsValid() }

func (d Destination) String() string {
	if d.IsLabel() {
		return "label " + strconv.Itoa(int(d.Label))
	}
	return d.Prefix.String()
}

// Compare orders destinations for display.
func (d Destination) Compare(other Destination) int {
	return cmp.Or(d.Prefix.Compare(other.Prefix), cmp.Compare(d.Label, other.Label))
}

// NextHop is one way to forward.
type NextHop struct {
	*inet.Exit
	Neighbor spf.Key
	Labels   mpls.Stack // to push; in the label table, to replace the incoming one with
	Tunnel   *srv6.List // an outer header to put on
}

func (n NextHop) equal(other NextHop) bool {
	return (n.Exit == other.Exit || *n.Exit == *other.Exit) && n.Neighbor == other.Neighbor && slices.Equal(n.Labels, other.Labels) && n.Tunnel.Equal(other.Tunnel)
}

func (n NextHop) leavesBy(hop *spf.Hop, family inet.Family) bool {
	return n.Neighbor == hop.Neighbor && hop.Exits[family] != nil && *n.Exit == *hop.Exits[family]
}

// Identical reports whether two parts of routes are the same memory, which never changes.
func Identical[T NextHop | Repair](a, b []T) bool {
	return len(a) == len(b) && len(a) > 0 && &a[0] == &b[0]
}

// keep takes a slice out of scratch memory. Unlike slices.Clone, it never holds on to it.
func keep[T any](scratch []T) []T {
	if len(scratch) == 0 {
		return nil
	}
	kept := make([]T, len(scratch))
	copy(kept, scratch)
	return kept
}

// keepNextHops takes next hops out of scratch memory. If the known ones are equal, they are shared.
func keepNextHops(hops, known []NextHop) []NextHop {
	if slices.EqualFunc(hops, known, NextHop.equal) {
		return known
	}
	hops = keep(hops)
	for i := range hops {
		hops[i].Labels = keep(hops[i].Labels)
	}
	return hops
}

// Route is an entry of the IP or the label table.
type Route struct {
	Destination
	Attributes
	NextHops []NextHop
	// Repairs has an entry for each next hop, or none where the instance protects nothing.
	Repairs []Repair
	// RepairsPending is set between a change of next hops and the repairs that follow it.
	RepairsPending bool
	updated        uint32 // in seconds since 1970
	place          int32  // of its contest
}

// Attributes is all of a route but its destination and next hops.
type Attributes struct {
	Owner      *Owner
	FEC        netip.Prefix // the prefix that a label stands for; none for an Adj-SID
	SID        *srv6.SID    // for one of our own
	Metric     uint32
	Area       spf.AreaID
	Rank       uint32
	Tag        uint32
	Preference uint8
	summary    bool
	Detour     Detour
	External   bool
	Local      bool    // the router itself is the destination
	Special    Special // for a local route that the kernel does not have of itself
	Held       bool    // an Adj-SID whose adjacency is gone, and which leads to the neighbour another way
}

// Usable reports whether the route leads anywhere. One does not when no
// neighbour on its path has an address of its family.
func (r *Route) Usable() bool { return r.Local || len(r.NextHops) > 0 }

// Installable reports whether the kernel needs the route. It has its own for connected prefixes.
func (r *Route) Installable() bool {
	return len(r.NextHops) > 0 || r.Local && (r.IsLabel() || r.SID != nil) || r.Special != Ordinary
}

// Computed reports whether an IGP's route is from its shortest paths, and so has an area and a rank. Its SIDs and its summaries of redistributed routes are not.
func (r *Route) Computed() bool { return r.SID == nil && !r.summary }

// Place is a small number that stays the same while a destination has routes, and is then reused.
func (r *Route) Place() int { return int(r.place) }

// Updated is when the route last changed.
func (r *Route) Updated() time.Time { return time.Unix(int64(r.updated), 0) }

func (r *Route) sameNextHops(other *Route) bool {
	return r.Owner.Protocol == other.Owner.Protocol && r.Local == other.Local && r.Special == other.Special && r.SID == other.SID &&
		(Identical(r.NextHops, other.NextHops) || slices.EqualFunc(r.NextHops, other.NextHops, NextHop.equal))
}

func (r *Route) forwardsLike(other *Route) bool {
	return r.sameNextHops(other) && r.RepairsPending == other.RepairsPending && slices.EqualFunc(r.Repairs, other.Repairs, Repair.forwardsLike)
}

// succeed returns what takes the place of old, which may be nil, given the route
// r in scratch memory. While the next hops are the same, so are the repairs. A twin may have next hops to share.
func (r *Route) succeed(old, twin *Route, protected bool) *Route {
	if old == nil || !r.sameNextHops(old) {
		var known []NextHop
		if twin != nil {
			known = twin.NextHops
		}
		return &Route{Destination: r.Destination, Attributes: r.Attributes, NextHops: keepNextHops(r.NextHops, known), RepairsPending: protected && !r.Held}
	}
	if r.Attributes == old.Attributes {
		return old
	}
	next := *old
	next.Attributes = r.Attributes
	return &next
}

// Change is news for the FIB.
type Change struct {
	Destination
	Route *Route // nil withdraws
}
