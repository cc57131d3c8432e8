package spf

import (
	"math"
	"net/netip"
)

// Key is the caller's name for a node, unique in its area. A router that is in several areas has one key in all.
type Key struct {
	ID  uint64 // such as an IS-IS system ID or an OSPF router ID
	LAN bool   // the node is an IS-IS pseudonode or an OSPF transit network, and not a router
}

// Unreachable is the distance to where no path leads, and the metric of a link that exists but must not be used.
const Unreachable = math.MaxUint32

// Add sums two distances. The sum is Unreachable if either is, or if 32 bits cannot hold it.
func Add(a, b uint32) uint32 { return uint32(min(uint64(a)+uint64(b), Unreachable)) }

// Node is all that a router or a LAN advertises. A LAN lists a link, usually of metric zero, to each of its routers.
// Once given to [Area.Set], neither a Node nor anything that it refers to may be changed.
type Node struct {
	Overloaded bool // paths may end here but not pass through
	Links      []Link
	Prefixes   []Prefix
	SR         *SR       // nil without SR-MPLS
	SRv6       *SRv6     // nil without SRv6
	Flex       *Flex     // nil if it has nothing more to say of Flexible Algorithms
	Mappings   []Mapping // what it advertises as a mapping server
	// GlobalAdjSIDs is those of its Adj-SIDs that it advertises as indexes. One may be listed more than once.
	GlobalAdjSIDs []GlobalAdjSID
}

// prefixes returns none for a node that is absent.
func (n *Node) prefixes() []Prefix {
	if n == nil {
		return nil
	}
	return n.Prefixes
}

// Link is one direction of a link. Paths use it only if the far end lists a link back.
type Link struct {
	To      Key
	Metric  uint32
	AdjSIDs []AdjSID
	// Attributes is nil for a link that has none, as most have.
	Attributes *LinkAttributes
}

// Prefix is one node's advertisement of a prefix.
type Prefix struct {
	Prefix netip.Prefix
	// Metric is added to the distance of the node.
	Metric uint32
	// Rank is the protocol's order of route types, such as intra-area before inter-area. The lowest wins,
	// whatever the metric.
	Rank uint32
	// SIDs is the prefix's SR-MPLS SIDs, usually one for each algorithm.
	SIDs []PrefixSID
	// Origin is nil unless the advertisement has any of what a PrefixOrigin holds.
	Origin *PrefixOrigin

	IsNode       bool // it identifies the router that first advertised it: the N flag of RFC 7794 2.1
	Readvertised bool // it comes from another level or area
	External     bool // it comes from another protocol
	Attached     bool // although it is External or Readvertised, the advertiser has it on an interface (RFC 7684 2.1)
	BorderOnly   bool // it is a default route that may say no more than that the advertiser is a border (RFC 3101 2.4)
	Discard      bool // it is the root's own summary, so what matches nothing longer is dropped
}

// PrefixOrigin is what travels with a prefix from area to area.
type PrefixOrigin struct {
	Tags      []uint32     // administrative tags (RFC 5130 3.1)
	Tags64    []uint64     // the same, of 64 bits (RFC 5130 3.2)
	RouterIDs []netip.Addr // of the router that first advertised it (RFC 7794 2.2)
	Locator   *Locator     // nil unless the prefix is an SRv6 locator
	Anycast   bool         // several routers are meant to have it (RFC 9352 6)
	// Metrics is the prefix's metrics for Flexible Algorithms. Unlike the rest, each border router gives its own.
	Metrics []PrefixMetric
}
