package spf

import (
	"cmp"
	"math"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Key is a protocol's own name for a node, unique in its area.
type Key struct {
	ID  uint64
	LAN bool // a pseudonode or transit network
}

// Unreachable is the distance to where no path leads, and the metric of a
// link that exists but must not be used.
const Unreachable = math.MaxUint32

// Add sums two distances. One that 32 bits cannot hold is Unreachable.
func Add(a, b uint32) uint32 { return uint32(min(uint64(a)+uint64(b), Unreachable)) }

// Node is all that a router or a LAN advertises. It is never changed once set.
type Node struct {
	Overloaded bool // paths may end here but not pass through
	Links      []Link
	Prefixes   []Prefix
	SR         *SR // nil without SR-MPLS
	SRv6       *SRv6
	Mappings   []Mapping
}

// CompareLinks orders two of the node's links by their SIDs. Where they stand in its advertisements depends on which came up first.
func (n *Node) CompareLinks(a, b int32) int {
	return cmp.Or(cmp.Compare(n.lowestLabel(a), n.lowestLabel(b)), n.lowestEndX(a).Compare(n.lowestEndX(b)), cmp.Compare(a, b))
}

func (n *Node) lowestLabel(link int32) mpls.Label {
	lowest := mpls.MaxLabel
	for _, sid := range n.Links[link].AdjSIDs {
		lowest = min(lowest, sid.Label)
	}
	return lowest
}

func (n *Node) lowestEndX(link int32) (lowest netip.Addr) {
	for i := 0; n.SRv6 != nil && i < len(n.SRv6.EndX); i++ {
		if sid := &n.SRv6.EndX[i]; sid.Link == link && (!lowest.IsValid() || sid.Address.Less(lowest)) {
			lowest = sid.Address
		}
	}
	return lowest
}

// Link is one direction of a link.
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
	Metric uint32
	// Rank is the protocol's order of route types. The lowest wins, whatever the metric.
	Rank uint32
	SIDs []PrefixSID
	// Origin is nil unless the advertisement has tags or names its source.
	Origin *PrefixOrigin

	IsNode       bool // it identifies the router that first advertised it
	Readvertised bool // it comes from another level or area
	External     bool // it comes from another protocol
	Discard      bool // the root's own summary: what matches nothing longer is dropped
}

// PrefixOrigin is what travels with a prefix from area to area.
type PrefixOrigin struct {
	Tags      []uint32
	Tags64    []uint64
	RouterIDs []netip.Addr
	Locator   *Locator
	Anycast   bool // RFC 9352 6
}

// LastHop is what a Prefix-SID asks of the router before its owner.
type LastHop uint8

// The last-hop behaviours (RFC 8667 2.1.1.3).
const (
	PHP LastHop = iota
	NoPHP
	ExplicitNull
)

func (l LastHop) String() string { return [...]string{"php", "no-php", "explicit-null"}[l] }

// SID identifies a prefix segment.
type SID struct {
	Value     uint32 // an index into each router's SRGB, or if Absolute a label
	Absolute  bool
	Algorithm Algorithm
}

// PrefixSID is a SID as one router advertises it.
type PrefixSID struct {
	SID
	LastHop LastHop
}

// AdjSID steers a packet over a link.
type AdjSID struct {
	Neighbor Key // on a LAN, which of its routers; otherwise the link's far end
	Label    mpls.Label
	Family   inet.Family
	// The rest is known only of the root's own.
	Protected bool
	Shared    bool // it stands for a set of adjacencies
	Weight    uint8
}

// SR is a router's SR-MPLS capability.
type SR struct {
	SRGB, SRLB mpls.Block
	Families   inet.FamilySet
	Algorithms []Algorithm
}

// Supports reports whether the router forwards labels of the family and algorithm.
func (s *SR) Supports(family inet.Family, algorithm Algorithm) bool {
	return s != nil && s.Families[family] && slices.Contains(s.Algorithms, algorithm)
}

func (s *SR) equal(other *SR) bool {
	return other != nil && s.Families == other.Families && slices.Equal(s.SRGB, other.SRGB) && slices.Equal(s.SRLB, other.SRLB) && slices.Equal(s.Algorithms, other.Algorithms)
}
