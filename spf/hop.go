package spf

import (
	"reflect"
	"slices"
	"strconv"

	"github.com/segue-routing/segue/spf/inet"
)

// Hop is one adjacency of the root, and so the first step of a path. A LAN has one for each neighbour on it.
type Hop struct {
	// Neighbor is the router at the far end.
	Neighbor Key
	// Via is the LAN, or on a point-to-point link the neighbour again.
	Via Key
	// Metric is that of the root's link. In [Network.Hops], that of a LAN's link to the neighbour has been added.
	Metric uint32
	// Exits is the interface and gateway for each inet.Family. It is nil where the neighbour has no address.
	Exits [2]*inet.Exit
	// AdjSIDs is the root's own SIDs for the adjacency.
	AdjSIDs []AdjSID
	// SRLGs is the shared risk link groups that the interface belongs to.
	SRLGs []uint32
	// Flex is the link's attributes for Flexible Algorithm, as the root advertises them. It may be nil.
	Flex *TEAttributes
	// Policy is what SR policies read of the link. It may be nil.
	Policy *PolicyLink
	// Protection is the fast reroute that package tilfa is to compute for the failure of this hop.
	Protection Protection

	// Area is the one that the hop was given to. Compute fills it in.
	Area *Area
	// Node is the neighbour's ID, or NoNode while the hop fails the two-way check. Compute fills it in.
	Node NodeID

	linkMetric uint32 // Metric as SetRoot was given it
}

// SetRoot names the router that paths start from, and gives its adjacencies. Paths leave it by these hops and
// not by its advertised links, because a running router knows of its own adjacencies before it advertises
// them. The area keeps the slice. Paths and routes follow at the next Compute.
func (a *Area) SetRoot(key Key, hops []Hop) {
	old := a.root
	a.root = a.acquire(key)
	if old != NoNode {
		a.release(old)
	}

	if old != a.root || !slices.EqualFunc(a.hops, hops, Hop.samePath) {
		a.stale = true
	} else if len(hops) > 0 && !reflect.DeepEqual(a.hops, hops) {
		a.network.hopsOutdated = true
		if !slices.EqualFunc(a.hops, hops, Hop.samePolicyLink) {
			a.network.journal.attributes++
		}
		a.network.reshaped = a.network.reshaped || !slices.EqualFunc(a.hops, hops, Hop.sameButForFlex)
	}
	a.hops = hops
	a.setRootInSlices()
}

// SetRootFromLinks is SetRoot for a graph with no running router behind it. The hops are made from the links
// that the root advertises now, and all ask for the same protection. Call it after the nodes have been set,
// and again if the root or one of its LANs changes.
//
// Each hop has a made-up Exit for both families, with no gateway. Its interface is named "link0" for the first
// of the root's Links, and so on. No two links have the same interface index, even in different areas.
func (a *Area) SetRootFromLinks(key Key, protection Protection) {
	var hops []Hop
	for i, link := range a.linksOf(key) {
		a.network.madeUpExits++
		exit := &inet.Exit{Interface: "link" + strconv.Itoa(i), Index: a.network.madeUpExits}
		for _, neighbor := range a.neighborsOver(link, key) {
			forOthers := func(sid AdjSID) bool { return sid.Neighbor != neighbor }
			hops = append(hops, Hop{
				Neighbor:   neighbor,
				Via:        link.To,
				Metric:     link.Metric,
				Exits:      [2]*inet.Exit{exit, exit},
				AdjSIDs:    slices.DeleteFunc(slices.Clone(link.AdjSIDs), forOthers),
				SRLGs:      link.SRLGs(),
				Flex:       link.Flex(),
				Policy:     link.Policy(),
				Protection: protection,
			})
		}
	}
	a.SetRoot(key, hops)
}

// linksOf returns the links that a node advertises, which are none if it is absent.
func (a *Area) linksOf(key Key) []Link {
	if node := a.nodeOf(key); node != nil {
		return node.Links
	}
	return nil
}

// neighborsOver returns the routers at the far end of one of a router's links.
func (a *Area) neighborsOver(link Link, router Key) (neighbors []Key) {
	if !link.To.LAN {
		return []Key{link.To}
	}
	for _, onward := range a.linksOf(link.To) {
		if onward.To != router && !onward.To.LAN {
			neighbors = append(neighbors, onward.To)
		}
	}
	return neighbors
}

// samePath reports whether two versions of a hop give the same shortest paths.
func (h Hop) samePath(other Hop) bool {
	return h.Neighbor == other.Neighbor && h.Via == other.Via && h.Metric == other.Metric
}

// complete fills in what follows from the graph, in a copy of one of the root's hops.
func (a *Area) complete(hop *Hop) {
	hop.Area = a
	hop.Node = a.twoWayNeighbor(hop)
	hop.linkMetric = hop.Metric
	if hop.Node == NoNode || !hop.Via.LAN || hop.Via == hop.Neighbor {
		return
	}

	// A LAN's link to a router costs something if that router has asked for a reverse metric (RFC 8500 3.3).
	onward, _ := a.lowestMetric(a.Find(hop.Via), hop.Node)
	hop.Metric = Add(hop.Metric, onward)
	if hop.Metric == Unreachable {
		hop.Node = NoNode
	}
}

// twoWayNeighbor returns the ID of a hop's neighbour if the hop passes the two-way check, and otherwise NoNode.
func (a *Area) twoWayNeighbor(hop *Hop) NodeID {
	neighbor := a.Find(hop.Neighbor)
	via := a.Find(hop.Via)
	if neighbor == NoNode || via == NoNode || hop.Metric == Unreachable {
		return NoNode
	}
	if _, listsRoot := a.lowestMetric(via, a.root); !listsRoot {
		return NoNode
	}
	// On a LAN, the neighbour and the LAN must list each other too.
	if via != neighbor && !slices.ContainsFunc(a.Edges(via), func(e Edge) bool { return e.To == neighbor }) {
		return NoNode
	}
	return neighbor
}
