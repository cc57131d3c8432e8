package srv6

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srv6/endpoint"
	"github.com/segue-routing/segue/tilfa"
)

// List is the SIDs of an outer header, in the order that they are visited. It is immutable.
type List struct {
	// SIDs is as they are written, compressed, and from our own lead. The first is in no SRH (RFC 8986 5.2).
	SIDs []netip.Addr
}

// Equal reports whether two lists, either of which may be nil, are the same.
func (l *List) Equal(other *List) bool {
	return l == other || l != nil && other != nil && slices.Equal(l.SIDs, other.SIDs)
}

// Addresses is SIDs, of a list that may be nil.
func (l *List) Addresses() []netip.Addr {
	if l == nil {
		return nil
	}
	return l.SIDs
}

// step is a SID, and the limits of the router that will act on it.
type step struct {
	spf.SRv6SID
	spf.Depths
}

// List returns what takes a packet over a hop and along at least one segment, or else why nothing can.
func (p *Plane) List(hop *spf.Hop, segments []tilfa.Segment) (*List, tilfa.Reason) {
	steps, ok := p.steps(hop.Area, segments)
	reason := tilfa.NoSegments
	var best *List
	// Each locator has a lead, and the one in the same block as the next SID saves a container.
	for _, own := range p.own(hop) {
		if !ok {
			break
		}
		lead, _ := own.Lead()
		list, within := compress(append([]step{{lead, OwnDepths}}, steps...))
		reason = tilfa.TooDeep
		if within && (best == nil || len(list.SIDs) < len(best.SIDs)) {
			best = list
		}
	}
	return best, reason
}

// compress follows RFC 9800 6.2, and reports whether the result is within every router's depths (RFC 9352 4).
func compress(steps []step) (list *List, within bool) {
	list = &List{}
	places := make([]int, len(steps))
	var block netip.Prefix // of the container that is open
	used := 0
	for i, s := range steps {
		size := int(s.Structure.Node + s.Structure.Function)
		last := len(list.SIDs) - 1
		needs := size
		if !s.shifts() {
			needs += int(s.Structure.Argument)
		}
		if s.wholeBytes() && int(s.Structure.Block) == block.Bits() && block.Contains(s.Address) && used+needs <= 128 {
			whole := s.Address.As16()
			list.SIDs[last] = place(list.SIDs[last], used, whole[s.Structure.Block/8:][:size/8])
			used = used + size
		} else {
			list.SIDs, block, used = append(list.SIDs, s.Address), netip.PrefixFrom(s.Address, int(s.Structure.Block)), int(length(s.Structure))
		}
		places[i] = len(list.SIDs) - 1
		if !s.shifts() {
			block = netip.Prefix{}
		}
	}
	inHeader := len(list.SIDs) - 1
	for i, s := range steps {
		left := inHeader - places[i]
		pops := left == 1 && s.Behavior.Flavors().Has(endpoint.PSP) && places[i+1] != places[i]
		if left > int(s.SegmentsLeft) || pops && inHeader > int(s.EndPop) || i == len(steps)-1 && inHeader > int(s.EndD) {
			return list, false
		}
	}
	return list, inHeader <= int(OwnDepths.Encaps)
}

// wholeBytes reports whether a SID can be put in a container: its structure is known, and covers all its bits
// that are set, of which some are beyond the block. Zero would end the container (RFC 9800 5).
func (s step) wholeBytes() bool {
	t := s.Structure
	return t.Block > 0 && t.Node+t.Function > 0 && t.Block%8 == 0 && (t.Node+t.Function)%8 == 0 &&
		s.within(length(t)) && !s.within(t.Block)
}

// within reports whether only that many of a SID's first bits may be set.
func (s step) within(bits uint8) bool {
	return netip.PrefixFrom(s.Address, int(bits)).Masked().Addr() == s.Address
}

// shifts reports whether others may follow a SID in its container (RFC 9800 6.1).
func (s step) shifts() bool {
	return s.Behavior.Flavors().Has(endpoint.NextCSID) && s.wholeBytes() && int(length(s.Structure))+int(s.Structure.Argument) == 128
}
