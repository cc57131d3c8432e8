package tilfa

import (
	"iter"

	"github.com/segue-routing/segue/spf"
)

// Repair is what to do with the traffic for one destination when one next hop fails.
type Repair struct {
	// Kind is how the repair was found. If it is None there is no repair, and only Reason is set.
	Kind   Kind
	Reason Reason
	// Covers is the failures of the next hop that the repair survives.
	Covers spf.Cover
	// CarriesPrefixSegment is set if the destination's own prefix segment can go on from the end of the repair list.
	// Without it the repair serves IP traffic only.
	CarriesPrefixSegment bool
	// Metric is the cost of the whole path, from the PLR to the destination.
	Metric uint32
	// Hops is where the packet may be sent, as indexes into the network's Hops. For EqualCost it is all the route's
	// next hops, and otherwise there is one. FirstHops gives those that are used.
	Hops []int32
	// Except is the positions in Hops of those that an EqualCost repair leaves out, in order.
	Except []int32
	// Segments is the repair list, in the order that it is followed. It starts at the neighbour that the
	// packet is sent to, and is empty if that neighbour is itself a Q node.
	Segments []Segment
}

// FirstHops yields the hops that the packet is sent over: Hops, but for those in Except.
func (r Repair) FirstHops() iter.Seq[int32] {
	return func(yield func(int32) bool) {
		except := r.Except
		for i, hop := range r.Hops {
			if len(except) > 0 && int(except[0]) == i {
				except = except[1:]
			} else if !yield(hop) {
				return
			}
		}
	}
}

// Segment takes a packet from one router to another. The IDs are those of the area of the repair's hop.
type Segment struct {
	From, To spf.NodeID
	// Link is NodeSegment, or for an adjacency segment the index in From's Links.
	Link int32
}

// NodeSegment is the Link of a segment that follows the shortest paths to its end.
const NodeSegment = -1

// Kind is how a repair was found.
type Kind uint8

// The kinds of repair.
const (
	None      Kind = iota // there is no repair
	EqualCost             // the route's other next hops that avoid the failure (RFC 5286 3.4)
	LFA                   // a neighbour that does not send the packet back (RFC 5286 3.1)
	RemoteLFA             // a node segment to a PQ node (RFC 7490)
	TILFA                 // a repair list, perhaps empty, along a post-convergence path (RFC 9855 5)
)

// String returns "none", "ecmp", "lfa", "remote-lfa" or "ti-lfa".
func (k Kind) String() string { return [...]string{"none", "ecmp", "lfa", "remote-lfa", "ti-lfa"}[k] }

// Reason is why there is no repair.
type Reason uint8

// The reasons. A later one means that the search got further.
const (
	NotEnabled       Reason = iota // the hop's Protection asks for none
	NoPath                         // the failure cuts the destination off
	NoAlternate                    // TI-LFA is off, and there is no LFA or remote LFA
	NoSegments                     // the plane lacks a segment that every repair list needs
	TooDeep                        // every repair list is longer than some router can take
	NoLDP                          // there is no LFA, and a remote LFA would need LDP
	NoLDPLabels                    // there is a way round, but LDP has not given the labels for it
	OutsideAlgorithm               // the adjacency is not one of the Flexible Algorithm that its SID is of
)

// String explains the reason to an operator.
func (r Reason) String() string {
	return [...]string{
		"fast reroute is not enabled on the interface",
		"there is no other path",
		"no neighbour is loop-free",
		"routers on the other path lack the SIDs to steer along it",
		"the repair needs more segments than a maximum SID depth allows",
		"no neighbour is loop-free, and a remote LFA needs LDP or use-segment-routing-path",
		"LDP has no label from the alternate: a PQ node must accept targeted hellos",
		"the link is not in the algorithm",
	}[r]
}
