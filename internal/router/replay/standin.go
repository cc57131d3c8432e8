package replay

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// StandIn computes shortest paths in the place of any router. It belongs to one goroutine.
type StandIn interface {
	// Amend says how the database is to differ from the recorded one. It replaces all earlier amendments.
	Amend(map[Place]Amendment)
	// Compute computes as one router. The result is valid until the next call.
	Compute(*Self) Result
}

// Place names one router's advertisement in one area.
type Place struct {
	Area   spf.AreaID
	Router spf.Key
}

// Amendment is how a router's advertisement differs from the recorded one.
type Amendment struct {
	// Links, Prefixes and Boundaries have new metrics, of which spf.Unreachable withdraws. A link is named by its
	// index in the Member's Links.
	Links      map[int]uint32
	Prefixes   map[netip.Prefix]uint32
	Boundaries map[spf.Key]uint32
	// FlexMetrics has, by the same index, a new value for a link's TE metric and least delay, as far as it has them.
	FlexMetrics map[int]uint32
	// Added is the prefixes that the router now brings in from other areas, and did not before. One that Prefixes
	// withdraws is thereby replaced, with its SIDs.
	Added []spf.Prefix
	// Overloaded is set if it now asks not to be used for transit.
	Overloaded bool
	// Detached is set if it no longer offers a way out of the area.
	Detached bool
	// NoVirtual is set if it has lost its virtual links.
	NoVirtual bool
}

// Revise looks something up in one of an Amendment's maps of metrics. It returns the metric that it now has, which
// is the recorded one unless the map has another, and whether it is still advertised.
func Revise[K comparable](changes map[K]uint32, key K, recorded uint32) (revised uint32, kept bool) {
	if changed, ok := changes[key]; ok {
		return changed, changed != spf.Unreachable
	}
	return recorded, true
}

// Self is what a router knows from its own configuration and adjacencies, and not from the database.
type Self struct {
	Key spf.Key
	// SR is nil for a router without SR-MPLS.
	SR                 *srmpls.Config
	Border, Overloaded bool
	// Algorithms is the Flexible Algorithms to compute besides. The Result's network has a slice for each.
	Algorithms []spf.Algorithm
	// Parts has an entry for each area that the router is in.
	Parts []Part
	// OnDemand saves time for a caller that will only look up a few routes by their prefixes.
	OnDemand bool
}

// Part is a router's own adjacencies, prefixes and interfaces in one area.
type Part struct {
	Area       spf.AreaID
	Hops       []spf.Hop
	Connected  []spf.Prefix
	Interfaces []iface.Interface
}

// Result is what a router has computed.
type Result struct {
	// Network has its shortest paths.
	Network *spf.Network
	// Crossings is, by area, what it would advertise there as a border router if no policy held anything back.
	Crossings map[spf.AreaID]Crossing
}

// Crossing is what a border router tells one area about the others.
type Crossing struct {
	Prefixes []spf.Prefix
	// Boundaries is its metrics to their AS boundary routers.
	Boundaries map[spf.Key]uint32
	// Attached is set if it offers a way out of the area.
	Attached bool
	// Optional is set if the prefixes cross only where the router's configuration says so, as into IS-IS level 1
	// or an OSPF stub area.
	Optional bool
}
