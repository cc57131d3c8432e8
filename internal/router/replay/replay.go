package replay

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// Archive is the databases of one routing domain. Any goroutine may use it.
type Archive interface {
	// Areas returns those that are not empty, in order of ID.
	Areas() []*Area
	// StandIn returns one for the routers that are in just these areas.
	StandIn(areas []*Area) StandIn
	// Name returns the protocol's way of writing a key.
	Name(spf.Key) string
}

// StandIn computes as any router. It belongs to one goroutine.
type StandIn interface {
	// Amend replaces all earlier amendments.
	Amend(map[Place]Amendment)
	// Compute's result holds until the next call.
	Compute(*Self) Result
}

// Area is an OSPF area, or one topology of an IS-IS level. The areas of level 1 share an ID.
type Area struct {
	ID       spf.AreaID
	Name     string
	Backbone bool
	// Layered is set where a link is commonly in other areas too.
	Layered bool
	// MaxMetric is the highest that a link can have. If DrainsByMetric, a drained router gives it to all its links.
	MaxMetric      uint32
	DrainsByMetric bool
	Members        map[spf.Key]*Member
}

// Member is what a router or a LAN advertises in an area.
type Member struct {
	*spf.Node
	Details   []Detail // for each of the node's links
	Hostname  string   // printable
	RouterID  netip.Addr
	Addresses []netip.Addr
	Families  inet.FamilySet
	Border    bool   // it says that it is in another area too
	Depth     *uint8 // the most labels that it can put on a packet, if it says
	// Externals is what it brings in from outside, where that is not among the node's prefixes.
	Externals []spf.Prefix
	// Boundaries is its metrics to the boundary routers of other areas.
	Boundaries map[spf.Key]uint32
}

// Detail is what a link's advertisement says beyond the topology.
type Detail struct {
	Addresses     []netip.Addr // of this end
	Local, Remote uint32       // interface IDs; zero if not given
	Virtual       bool
	// Backup and BackupSRv6 are set if an Adj-SID or an End.X SID says that it is protected.
	Backup, BackupSRv6 bool
}

// Place is a router in an area.
type Place struct {
	Area   spf.AreaID
	Router spf.Key
}

// Amendment is how a router's advertisement differs from the recorded one. The metric spf.Unreachable withdraws.
type Amendment struct {
	Links      map[int]uint32 // by index in the member's links
	Prefixes   map[netip.Prefix]uint32
	Boundaries map[spf.Key]uint32
	Added      []spf.Prefix // from other areas
	Overloaded bool
	Detached   bool // it no longer leads out of the area
	NoVirtual  bool // it has lost its virtual links
}

// Self is what a router knows without the database.
type Self struct {
	Key                spf.Key
	SR                 *srmpls.Config
	Border, Overloaded bool
	Parts              []Part
	OnDemand           bool // routes will only be looked up by prefix
}

// Part is a router's own side of an area.
type Part struct {
	Area       spf.AreaID
	Hops       []spf.Hop
	Connected  []spf.Prefix
	Interfaces []iface.Interface
}

// Result is a router's shortest paths.
type Result struct {
	Network *spf.Network
	// Crossings is, by area, what a border router would advertise there if no policy held anything back.
	Crossings map[spf.AreaID]Crossing
}

// Crossing is what a border router tells one area of the others.
type Crossing struct {
	Prefixes   []spf.Prefix
	Boundaries map[spf.Key]uint32
	Attached   bool
	Optional   bool // the prefixes cross only where the router is told to pass them
}

// Revise returns the metric of something that an amendment may have changed, and whether it is still advertised.
func Revise[K comparable](changes map[K]uint32, key K, metric uint32) (revised uint32, kept bool) {
	if changed, ok := changes[key]; ok {
		return changed, changed != spf.Unreachable
	}
	return metric, true
}
