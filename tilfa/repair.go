package tilfa

import (
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// Kind is how a repair was found.
type Kind uint8

// The kinds of repair.
const (
	None      Kind = iota
	EqualCost      // the other primary next hops that avoid the failure
	LFA
	RemoteLFA
	TILFA
)

func (k Kind) String() string { return [...]string{"none", "ecmp", "lfa", "remote-lfa", "ti-lfa"}[k] }

// Reason is why there is no repair.
type Reason uint8

// The reasons.
const (
	NotEnabled Reason = iota
	NoPath
	NoAlternate
	NoSegments
	TooDeep
)

func (r Reason) String() string {
	return [...]string{
		"fast reroute is not enabled on the interface",
		"there is no other path",
		"no neighbour is loop-free",
		"routers on the other path lack the SIDs to steer along it",
		"the repair needs more segments than a maximum SID depth allows",
	}[r]
}

// Segment takes a packet from one router to another.
type Segment struct {
	From, To spf.NodeID
	// Link is the index of From's link for an adjacency segment, or NodeSegment.
	Link int32
}

// NodeSegment marks a segment that follows the shortest paths to its end.
const NodeSegment = -1

// Repair is what to do with traffic for one destination when one next hop fails.
type Repair struct {
	Kind   Kind
	Reason Reason // when Kind is None
	Covers spf.Cover
	// Carried is set when the destination's own segment can go on from the end of
	// the list. Without it the repair serves IP traffic only.
	Carried  bool
	Metric   uint32
	Hops     []int32 // indexes of the network's hops; more than one only without segments
	Segments []Segment
}

// Plane is a data plane's account of the segments that exist. A slot names a prefix in the network's Routes.
type Plane interface {
	// Serves reports whether the plane can carry a family's traffic.
	Serves(family inet.Family) bool
	// Protection returns what is asked of this plane when a hop fails.
	Protection(hop *spf.Hop) spf.Protection
	// Protects reports whether a hop has a segment of our own that is to be repaired.
	Protects(hop *spf.Hop, family inet.Family) bool
	// NodePrefix returns the prefix whose segment leads to a router and no other.
	NodePrefix(area *spf.Area, node spf.NodeID, family inet.Family) (slot int, ok bool)
	// HasAdjacency reports whether a router has a segment for a link.
	HasAdjacency(area *spf.Area, segment Segment, family inet.Family) bool
	// HasSegment reports whether a prefix has a segment of its own.
	HasSegment(slot int) bool
	// Limited reports whether there may be a prefix for which Forwards is false.
	Limited(area *spf.Area, node spf.NodeID, family inet.Family) bool
	// Forwards reports whether a router can take a prefix's segment.
	Forwards(area *spf.Area, node spf.NodeID, slot int) bool
	// Expects reports whether a router wants a prefix's segment on the packet. Its owner may not (RFC 8660 2.10.1).
	Expects(area *spf.Area, node spf.NodeID, slot int) bool
	// MaxDepth is the most segments that this router can put on a packet.
	MaxDepth() int
}

// Censor is a Plane in which not every sequence of segments can be used.
type Censor interface {
	// Ends reports whether a list can end with a node segment to a router.
	Ends(area *spf.Area, node spf.NodeID) bool
	// Allows judges a list that is not empty, and leaves by a hop.
	Allows(hop *spf.Hop, segments []Segment) (whyNot Reason, ok bool)
}
