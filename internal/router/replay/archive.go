package replay

import (
	"net/netip"
	"strconv"

	"github.com/segue-routing/segue/internal/base/bitrate"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// Archive is the recorded link-state databases of one routing domain. Any goroutine may use it.
type Archive interface {
	// Areas returns the areas that are not empty, in order of ID.
	Areas() []*Area
	// StandIn returns a new one that can compute as any router that is in just these areas.
	StandIn(areas []*Area) StandIn
	// Name returns the ID of a router or a LAN as the protocol writes it.
	Name(spf.Key) string
}

// Area is an OSPF area, or one topology of an IS-IS level. All the areas of level 1 have the same ID.
type Area struct {
	ID   spf.AreaID
	Name string
	// Backbone is set for OSPF's area 0 and for IS-IS's level 2.
	Backbone bool
	// Layered is set where one link is commonly in several areas, as it is in the levels of IS-IS.
	Layered bool
	// MaxMetric is the highest metric that a usable link can have.
	MaxMetric uint32
	// DrainsByMetric is set if a router is drained by giving all its links MaxMetric, and not by an overload bit.
	DrainsByMetric bool
	Members        map[spf.Key]*Member
}

// HopsFromLinks returns the adjacencies that a router's advertised links stand for in the area. Package spf works them
// out, in a scratch network that has only the router and its LANs.
func (a *Area) HopsFromLinks(scratch *spf.Network, router spf.Key) (hops []spf.Hop) {
	member := a.Members[router]
	graph := scratch.Area(a.ID)
	graph.Set(router, member.Node)
	linkAt := map[string]int{} // by the name that SetRootFromLinks gives the link's interface
	for i, link := range member.Links {
		linkAt["link"+strconv.Itoa(i)] = i
		if lan := a.Members[link.To]; link.To.LAN && lan != nil {
			graph.Set(link.To, lan.Node)
		}
	}
	graph.SetRootFromLinks(router, spf.Protection{TILFA: true})
	scratch.Compute()

	for _, hop := range scratch.Hops() {
		if hop.Area != graph {
			continue
		}
		hop.Area = nil
		at := linkAt[hop.Exits[inet.IPv4].Interface]
		hop.Metric = member.Links[at].Metric // without that of a LAN's own link, which is added again
		if member.Details[at].Virtual {
			// The routes over a virtual link take their next hops from its transit area (RFC 2328 16.3).
			hop = spf.Hop{Neighbor: hop.Neighbor, Via: hop.Via, Metric: hop.Metric}
		}
		hops = append(hops, hop)
	}
	return hops
}

// Member is what a router or a LAN advertises in an area.
type Member struct {
	*spf.Node
	// Details has an entry for each of the node's Links.
	Details []Detail
	// Hostname has been made safe to print.
	Hostname  string
	RouterID  netip.Addr
	Addresses []netip.Addr
	Families  inet.FamilySet
	// Border is set if the router says that it is in another area too.
	Border bool
	// Depth is the most labels that it can put on a packet (RFC 8491), or nil if it does not say.
	Depth *uint8
	// Externals is the prefixes that it redistributes, in a protocol that keeps those apart from the node's own.
	Externals []spf.Prefix
	// Boundaries is its metrics to the AS boundary routers of other areas.
	Boundaries map[spf.Key]uint32
}

// Detail is what a link's advertisement says beyond the topology.
type Detail struct {
	// Addresses is those of the advertiser's end of the link.
	Addresses []netip.Addr
	// Local and Remote are the interface IDs of the two ends. Each is zero if it is not given.
	Local, Remote uint32
	// Bandwidth is the maximum link bandwidth, or zero if it is not given.
	Bandwidth bitrate.Rate
	// Virtual is set for an OSPF virtual link.
	Virtual bool
	// Backup is set if an Adj-SID of the link says that it is protected, and BackupSRv6 if an End.X SID does.
	Backup, BackupSRv6 bool
}
