package tilfa

import (
	"math"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// Plane tells a PLR which segments a data plane has. Its answers must not change during a run. A slot is the
// index of a prefix in the network's AllRoutes.
type Plane interface {
	// SupportsFamily reports whether the plane can repair a family's traffic.
	SupportsFamily(family inet.Family) bool
	// Protection returns the kinds of repair that are wanted of this plane when a hop fails.
	Protection(hop *spf.Hop) spf.Protection
	// ProtectsAdjacency reports whether the PLR has an adjacency segment for a hop whose traffic
	// is to be repaired.
	ProtectsAdjacency(hop *spf.Hop, family inet.Family) bool

	// NodePrefix reports whether a router has a node segment, which leads to it and to no other. It returns
	// the slot of the segment's prefix, or -1 if the segment needs no prefix.
	NodePrefix(area *spf.Area, node spf.NodeID, family inet.Family) (slot int, ok bool)
	// HasAdjacencySegment reports whether a router has a SID for an adjacency segment that starts at it.
	HasAdjacencySegment(area *spf.Area, segment Segment, family inet.Family) bool
	// HasPrefixSegment reports whether a prefix's traffic has a segment of its own, which a repair should keep.
	HasPrefixSegment(slot int) bool

	// Limited reports whether there may be a prefix segment of a family for which Forwards is false. It spares the
	// PLR from asking about most routers.
	Limited(area *spf.Area, node spf.NodeID, family inet.Family) bool
	// Forwards reports whether a router can take a packet that has a prefix's segment on top.
	Forwards(area *spf.Area, node spf.NodeID, slot int) bool
	// Expects reports whether a prefix's segment must still be on a packet that arrives at a router, and so
	// counts towards MaxDepth. The prefix's owner may have asked for it to be popped (RFC 8660 2.10.1).
	Expects(area *spf.Area, node spf.NodeID, slot int) bool
	// MaxDepth returns the most segments that the PLR can put on a packet.
	MaxDepth() int
}

// ListChecker is what a Plane also implements if it cannot encode every list of its segments, as in SRv6.
type ListChecker interface {
	// CanEndAt reports whether a list can end with the node segment of a router.
	CanEndAt(area *spf.Area, node spf.NodeID) bool
	// CheckList reports whether a list that leaves by a hop can be encoded, and if not, why. The
	// list is never empty.
	CheckList(hop *spf.Hop, segments []Segment) (whyNot Reason, ok bool)
}

// Stitcher is what a Plane also implements if a segment can go on by other means where routers do not know it, as LDP's
// labels carry on for the SIDs of a mapping server (RFC 8661 3.2).
type Stitcher interface {
	// Stitched reports whether that is so for the segment of the prefix in a slot. A repair list must still end at a
	// router that Forwards the segment.
	Stitched(slot int) bool
}

// IdealPlane returns a Plane in which every router has a node segment, every link has an adjacency
// segment, and a list may have any length. With it a PLR shows what the topology alone allows, and the
// graph needs no SIDs.
func IdealPlane() Plane { return idealPlane{} }

type idealPlane struct{}

func (idealPlane) SupportsFamily(inet.Family) bool                           { return true }
func (idealPlane) Protection(hop *spf.Hop) spf.Protection                    { return hop.Protection }
func (idealPlane) ProtectsAdjacency(*spf.Hop, inet.Family) bool              { return true }
func (idealPlane) NodePrefix(*spf.Area, spf.NodeID, inet.Family) (int, bool) { return noSlot, true }
func (idealPlane) HasAdjacencySegment(*spf.Area, Segment, inet.Family) bool  { return true }
func (idealPlane) HasPrefixSegment(int) bool                                 { return true }
func (idealPlane) Limited(*spf.Area, spf.NodeID, inet.Family) bool           { return false }
func (idealPlane) Forwards(*spf.Area, spf.NodeID, int) bool                  { return true }
func (idealPlane) Expects(*spf.Area, spf.NodeID, int) bool                   { return false }
func (idealPlane) MaxDepth() int                                             { return math.MaxInt }
