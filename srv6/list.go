package srv6

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// List is the SIDs of an outer header. It is never changed once made. A nil List stands for no header.
type List struct {
	// SIDs is in the order that they are visited, and compressed as they are written. The first is the outer
	// destination, and the others make up the segment routing header (RFC 8986 5.2).
	SIDs []netip.Addr
}

// Equal reports whether two lists, either of which may be nil, are the same.
func (l *List) Equal(other *List) bool {
	return l == other || l != nil && other != nil && slices.Equal(l.SIDs, other.SIDs)
}

// Addresses returns the SIDs of a list, which may be nil.
func (l *List) Addresses() []netip.Addr {
	if l == nil {
		return nil
	}
	return l.SIDs
}

// List returns the SIDs that take a packet over a hop and along some segments, and decapsulate it at their
// end. If there are none it returns nil and the reason, which is otherwise meaningless. A repair without
// segments needs no outer header, and for it too the list is nil.
func (p *Plane) List(hop *spf.Hop, segments []tilfa.Segment) (*List, tilfa.Reason) {
	steps, ok := p.stepsFor(hop.Area, segments)
	if !ok {
		return nil, tilfa.NoSegments
	}
	if p.local == nil {
		return Encode(steps), tilfa.TooDeep
	}

	// Each own locator has a lead. One in the same block as the next SID shares its container.
	var best *List
	whyNot := tilfa.NoSegments
	for _, own := range p.ownEndX(hop) {
		lead, _ := own.Lead()
		list := Encode(append([]Step{{lead, OwnDepths}}, steps...))
		whyNot = tilfa.TooDeep
		if list != nil && (best == nil || len(list.SIDs) < len(best.SIDs)) {
			best = list
		}
	}
	return best, whyNot
}

// Step is a SID, and the limits of the router that will act on it.
type Step struct {
	spf.SRv6SID
	spf.Depths
}

func stepAt(area *spf.Area, router spf.NodeID, sid spf.SRv6SID) Step {
	return Step{sid, area.Node(router).SRv6.Depths}
}

// NodeStep returns the End SID of a router's node segment, or with last the SID that ends a list at that router. It
// reports whether there is one.
func (p *Plane) NodeStep(area *spf.Area, router spf.NodeID, last bool) (Step, bool) {
	wanted := isEnd
	if last {
		wanted = decapsulates
	}
	sid, found := p.locators[area][router].findSID(wanted)
	if !found {
		return Step{}, false
	}
	return stepAt(area, router, sid), true
}

// AdjacencyStep returns the End.X SID of an adjacency segment, and whether there is one.
func (p *Plane) AdjacencyStep(area *spf.Area, segment tilfa.Segment) (Step, bool) {
	sid, found := p.findEndX(area, segment)
	if !found {
		return Step{}, false
	}
	return stepAt(area, segment.From, sid), true
}

// stepsFor returns a SID for each segment that needs one, and a last SID that decapsulates. It fails
// if one is missing.
func (p *Plane) stepsFor(area *spf.Area, segments []tilfa.Segment) (steps []Step, ok bool) {
	if len(segments) == 0 {
		return nil, false
	}

	for i, segment := range segments {
		if segment.Link != tilfa.NodeSegment {
			step, found := p.AdjacencyStep(area, segment)
			if !found {
				return nil, false
			}
			steps = append(steps, step)
			continue
		}

		// A node segment needs no SID if the next SID is of the same router, and so is routed there anyway
		// (RFC 9855 7.2). Only another node segment's is not.
		if i+1 < len(segments) && segments[i+1].Link == tilfa.NodeSegment {
			step, found := p.NodeStep(area, segment.To, false)
			if !found {
				return nil, false
			}
			steps = append(steps, step)
		}
	}

	last := segments[len(segments)-1]
	if last.Link != tilfa.NodeSegment && decapsulates(steps[len(steps)-1].Behavior) {
		return steps, true // the End.X SID has the USD flavor
	}
	step, found := p.NodeStep(area, last.To, true)
	return append(steps, step), found
}
