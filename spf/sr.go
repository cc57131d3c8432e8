package spf

import (
	"slices"

	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// SID identifies a prefix segment in SR-MPLS (RFC 8402 3.1.2).
type SID struct {
	Value     uint32 // an index into each router's SRGB, or if Absolute a label
	Absolute  bool
	Algorithm Algorithm // whose paths the segment follows
}

// PrefixSID is a SID as one router advertises it.
type PrefixSID struct {
	SID
	LastHop LastHop
}

// LastHop is what a Prefix-SID asks of the router before its owner.
type LastHop uint8

// The last-hop behaviours (RFC 8667 2.1.1.3).
const (
	PHP          LastHop = iota // pop the label: penultimate hop popping
	NoPHP                       // leave it for the owner to pop
	ExplicitNull                // swap it for the explicit null label
)

// String returns "php", "no-php" or "explicit-null", as in the YANG model (RFC 9020).
func (l LastHop) String() string { return [...]string{"php", "no-php", "explicit-null"}[l] }

// AdjSID is a label that steers a packet over one link of the router that advertises it (RFC 8402 3.4).
type AdjSID struct {
	Neighbor Key // on a LAN, which of its routers; otherwise the link's far end
	Label    mpls.Label
	Family   inet.Family

	// The rest matters only for the root's own, in a Hop.
	Protected bool  // its traffic is repaired when the link fails
	Shared    bool  // it stands for a set of adjacencies
	Weight    uint8 // its share of that set's traffic
}

// GlobalAdjSID is an Adj-SID that is an index into each router's SRGB. All the routers of the area forward its label
// to the one that advertises it, which then sends the packet over its link or set of links (RFC 8402 3.4).
type GlobalAdjSID struct {
	Index  uint32
	Family inet.Family
}

// SR is a router's SR-MPLS capability.
type SR struct {
	SRGB       mpls.Block     // the labels for the indexes of Prefix-SIDs (RFC 8660 2.3)
	SRLB       mpls.Block     // the labels for its own Adj-SIDs
	Families   inet.FamilySet // those whose packets it forwards with labels
	Algorithms []Algorithm    // those that it takes part in
}

// Supports reports whether the router forwards labels of a family and an algorithm. A nil SR supports none.
func (s *SR) Supports(family inet.Family, algorithm Algorithm) bool {
	return s != nil && s.Families[family] && slices.Contains(s.Algorithms, algorithm)
}

// SRPool lets the nodes of routers that have the same capability share one [SR]. Most networks have only a few, and
// a copy for each router would take memory, and room in the processor's cache. The zero value is empty.
type SRPool struct {
	recent [8]*SR
	next   int // the place of the oldest
}

// Share returns an SR that is equal to sr: one that it was recently given, or else sr itself. It returns nil for nil.
func (p *SRPool) Share(sr *SR) *SR {
	if sr == nil {
		return nil
	}
	if at := slices.IndexFunc(p.recent[:], sr.equal); at >= 0 {
		return p.recent[at]
	}
	p.recent[p.next] = sr
	p.next = (p.next + 1) % len(p.recent)
	return sr
}

func (s *SR) equal(other *SR) bool {
	return other != nil &&
		s.Families == other.Families &&
		slices.Equal(s.SRGB, other.SRGB) &&
		slices.Equal(s.SRLB, other.SRLB) &&
		slices.Equal(s.Algorithms, other.Algorithms)
}
