package rib

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
)

// Special is what a route without next hops does with a packet (RFC 8349 7).
type Special uint8

// The special next hops. Ordinary is for a route that has none of them.
const (
	Ordinary Special = iota
	Blackhole
	Unreachable
	Prohibit
	Receive
)

// SpecialNames has the name of each Special in the YANG model.
var SpecialNames = [...]string{"none", "blackhole", "unreachable", "prohibit", "receive"}

func (s Special) String() string { return SpecialNames[s] }

// Detour says how a route differs from the shortest path while micro-loops are being avoided.
type Detour uint8

// The detours.
const (
	NoDetour Detour = iota
	Steered         // It follows the new path by a list of segments, so that it cannot loop.
	Delayed         // It is still the old route, and its repair carries the traffic (RFC 8333).
)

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

// NextHop is one way to forward a packet.
type NextHop struct {
	*inet.Exit
	// Neighbor is the router behind the exit. A static route knows it only if the next hop is inherited from an IGP.
	Neighbor spf.Key
	// Labels is pushed on an IP packet. In the label table it replaces the incoming label.
	Labels mpls.Stack
	// Tunnel, if set, is the SIDs of an outer IPv6 header to put on the packet.
	Tunnel *srv6.List
}

// Equal reports whether two next hops send a packet to the same neighbour in the same way.
func (n NextHop) Equal(other NextHop) bool {
	sameExit := n.Exit == other.Exit || *n.Exit == *other.Exit
	return sameExit && n.Neighbor == other.Neighbor && slices.Equal(n.Labels, other.Labels) && n.Tunnel.Equal(other.Tunnel)
}

// LeavesBy reports whether the next hop uses an adjacency, by that adjacency's address in a family.
func (n NextHop) LeavesBy(hop *spf.Hop, family inet.Family) bool {
	exit := hop.Exits[family]
	return n.Neighbor == hop.Neighbor && exit != nil && *n.Exit == *exit
}

// Encapsulating returns a next hop that puts a packet of some family in an outer header, which Linux then routes afresh
// by its first SID. So of the route to that SID it keeps only the exit, with which it lives and dies.
func (n NextHop) Encapsulating(sids *srv6.List, family inet.Family) NextHop {
	n.Labels = nil
	n.Tunnel = sids
	if family == inet.IPv4 {
		// The gateway is of the other family, and has no part in forwarding.
		n.Exit = &inet.Exit{Interface: n.Interface, Index: n.Index}
		n.Neighbor = spf.Key{}
	}
	return n
}

func equalNextHops(a, b []NextHop) bool { return slices.EqualFunc(a, b, NextHop.Equal) }

// Route is an entry of the IP table or of the label table. It is never changed once it is in a Table.
type Route struct {
	Destination
	Attributes
	NextHops []NextHop
	// Repairs has an entry for each next hop. It is empty where the instance protects nothing.
	Repairs []Repair

	updated uint32 // in seconds since 1970
	place   int32  // the index of the destination's candidates in the table
}

// Attributes is all of a route but its destination, next hops and repairs.
//
// The fields are in order of size, so that a Route fits Go's 176-byte allocation class. A test holds it there.
type Attributes struct {
	Owner *igp.Owner
	// FEC is the prefix that a label stands for. An Adj-SID has none.
	FEC netip.Prefix
	// SID is set if the destination is one of this router's own SRv6 SIDs.
	SID    *srv6.SID
	Tags   Tags
	Metric uint32
	Area   spf.AreaID
	// Rank is the protocol's type of route, as in spf.Prefix. A static route has its Traits here.
	Rank uint32
	// Preference decides between the routes to one destination. The lowest wins.
	Preference uint8
	Detour     Detour
	// Special is for a local route that the kernel does not have of itself.
	Special Special
	// External is set if the advertiser took the prefix from another protocol.
	External bool
	// Local is set if packets end at this router.
	Local bool
	// IsSummary marks the discard route of a summary of redistributed prefixes.
	IsSummary bool
	// Held marks an Adj-SID or End.X SID whose adjacency is gone, and which leads to the neighbour another way.
	Held bool
	// RepairsPending is set from a change of next hops until their repairs have been computed.
	RepairsPending bool
}

// Usable reports whether the route leads anywhere. One does not when no neighbour on its path has an address of
// its family.
func (r *Route) Usable() bool { return r.Local || len(r.NextHops) > 0 }

// Installable reports whether the data plane needs the route. The kernel has its own for connected prefixes.
func (r *Route) Installable() bool {
	endsSegment := r.Local && (r.IsLabel() || r.SID != nil)
	return len(r.NextHops) > 0 || endsSegment || r.Special != Ordinary
}

// Computed reports whether an IGP's route comes from its shortest paths, and so has an area and a rank. The routes
// of its SRv6 SIDs and of its summaries of redistributed prefixes do not.
func (r *Route) Computed() bool { return r.SID == nil && !r.IsSummary }

// Updated is when the route last changed, to the second.
func (r *Route) Updated() time.Time { return time.Unix(int64(r.updated), 0) }

// sameNextHops reports whether two routes do the same with a packet while nothing has failed.
func (r *Route) sameNextHops(other *Route) bool {
	if r.Owner.Protocol != other.Owner.Protocol || r.Local != other.Local || r.Special != other.Special || r.SID != other.SID {
		return false
	}
	return Identical(r.NextHops, other.NextHops) || equalNextHops(r.NextHops, other.NextHops)
}

// forwardsLike reports whether two routes do the same with a packet, whatever fails.
func (r *Route) forwardsLike(other *Route) bool {
	return r.sameNextHops(other) &&
		r.RepairsPending == other.RepairsPending &&
		forwardAlike(r.Repairs, other.Repairs)
}
