package oracle

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
)

// outerHeader is an outer header as RFC 8754 has it. The zero value is none.
type outerHeader struct {
	destination [8]uint16
	segments    [8][8]uint16 // those of the SRH, in the order they are visited
	count, left int
}

// wordsOf is the inverse of addressOf.
func wordsOf(a netip.Addr) (w [8]uint16) {
	for i, b := range a.As16() {
		w[i/2] = w[i/2]<<8 | uint16(b)
	}
	return w
}

// The places in the address of a SID, in 16-bit words. The two before these are the block.
const (
	nodeWord     = 2
	functionWord = 3
)

// shift takes some words out of the destination, after its block, and reports whether any SID follows them
// (RFC 9800 4.1). If none does, it changes nothing.
func (h *outerHeader) shift(count int) bool {
	rest := slices.Clone(h.destination[nodeWord+count:])
	if slices.Max(rest) == 0 {
		return false
	}
	clear(h.destination[nodeWord:])
	copy(h.destination[nodeWord:], rest)
	return true
}

// advance makes the next segment of the SRH the destination, and reports whether there is one.
func (h *outerHeader) advance() bool {
	if h.left == 0 {
		return false
	}
	h.destination = h.segments[h.count-h.left]
	h.left--
	return true
}

// next moves on from a SID of some words to the next, in its container or in the SRH, and reports
// whether there is one.
func (h *outerHeader) next(compressed bool, words int) bool {
	if compressed && h.shift(words) {
		return true
	}
	return h.advance()
}

// encapsulate returns the header with which a packet leaves a router's port. The list must start with that
// port's lead, which the router acts on itself.
func (w *walker) encapsulate(from, number int, sids []netip.Addr) (outerHeader, error) {
	h := outerHeader{destination: wordsOf(sids[0]), count: len(sids) - 1, left: len(sids) - 1}
	for i, sid := range sids[1:] {
		h.segments[i] = wordsOf(sid)
	}

	compressed := w.endpoints[from].compressed
	function := h.destination[functionWord]
	if compressed {
		function = h.destination[nodeWord] // a compressed lead has no node
	}
	if function != firstEndX+uint16(number) || !h.next(compressed, 1) {
		return h, fmt.Errorf("%v does not start with the lead of port %d", sids, number)
	}
	return h, nil
}

// leaveWithSIDs is leave for SRv6. Only the repairing router puts a header on.
func (w *walker) leaveWithSIDs(from int, hops []rib.NextHop, h outerHeader) (total cost, err error) {
	total.least = infinite
	for _, hop := range hops {
		sent := h
		if sids := hop.Tunnel.Addresses(); sids != nil {
			sent, err = w.encapsulate(from, hop.Index, sids)
			if err != nil {
				return total, err
			}
		}

		p := w.ports[from][hop.Index]
		if w.outage.cuts(p) {
			return total, fmt.Errorf("%d sends it over failed link %d to %d", from, p.link, p.to)
		}
		rest, err := w.once(place{router: p.to, outer: sent}, func() (cost, error) { return w.receive(p.to, sent) })
		if err != nil {
			return total, fmt.Errorf("%d -%x-> %w", from, sent.destination, err)
		}
		total = total.withBranch(p.metric, rest)
	}
	return total, nil
}

// receive is forward for SRv6. It routes a packet by its outer destination, or without one by its prefix.
func (w *walker) receive(at int, h outerHeader) (cost, error) {
	p := w.prefix
	switch {
	case h != outerHeader{}:
		p = int(h.destination[nodeWord]) - 1
		if p == at && h.destination[1] == w.endpoints[at].block {
			return w.actOnSID(at, h)
		}
	case p < 0 && at == w.router:
		return cost{}, nil
	case p < 0:
		return cost{}, fmt.Errorf("its SIDs run out at %d", at)
	default:
		if last, delivered := w.deliver(at); delivered {
			return last, nil
		}
	}

	route := w.tables[at][rib.Destination{Prefix: w.address(p)}]
	if route == nil || w.routers[at].overloaded {
		return cost{}, fmt.Errorf("%d does not forward it", at)
	}
	return w.leaveWithSIDs(at, route.NextHops, h)
}

// actOnSID does what one of a router's SIDs says, within its depths (RFC 9352 4).
func (w *walker) actOnSID(at int, h outerHeader) (cost, error) {
	kind := w.endpoints[at]
	if h.left > int(kind.depths.SegmentsLeft) {
		return cost{}, fmt.Errorf("too many segments are left for %d", at)
	}

	function := h.destination[functionWord]
	words := 2
	if function < endDT6 { // an End SID has no function, so this word is the next SID's node
		function = 0
		words = 1
	}

	more := function != endDT6 && h.next(kind.compressed, words)
	switch {
	case !more:
		// A router decapsulates either with End.DT6, or with the USD flavor of its other SIDs.
		hasBehavior := !kind.noDecapsulation && (function == endDT6) != kind.usd
		if !hasBehavior || h.left > 0 || h.count > int(kind.depths.EndD) {
			return cost{}, fmt.Errorf("%d cannot decapsulate it", at)
		}
		h = outerHeader{}
	case h.left == 0 && !kind.compressed: // PSP
		if h.count > int(kind.depths.EndPop) {
			return cost{}, fmt.Errorf("%d cannot pop that header", at)
		}
		h = outerHeader{destination: h.destination}
	}

	if function < firstEndX {
		return w.receive(at, h)
	}
	if w.routers[at].overloaded {
		return cost{}, errors.New("it passes through an overloaded router")
	}
	out := exit(int(function - firstEndX))
	return w.leaveWithSIDs(at, []rib.NextHop{{Exit: &out}}, h)
}
