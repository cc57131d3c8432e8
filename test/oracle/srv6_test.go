package oracle

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
	"github.com/segue-routing/segue/tilfa"
)

// With SRv6 a router's own prefix is its locator, BLOCK:NODE::/48. Its End.X SID for a port has the function firstEndX plus its number.
const endDT6, firstEndX = 0xd006, 0xe000

// endpointKind is how a router does SRv6.
type endpointKind struct {
	block      uint16
	compressed bool
	usd        bool // its End and End.X decapsulate, and it has no End.DT6
	plain      bool // it cannot decapsulate at all
	depths     spf.Depths
}

func words(w ...uint16) netip.Addr {
	var b [16]byte
	for i, word := range w {
		b[2*i] = byte(word >> 8)
		b[2*i+1] = byte(word)
	}
	return netip.AddrFrom16(b)
}

func (g *graph) address6(p int) netip.Prefix {
	if p >= len(g.routers) {
		return netip.PrefixFrom(words(0x2001, 0xdb8, uint16(p+1)), 48)
	}
	return netip.PrefixFrom(words(0xfc00, g.endpoints[p].block, uint16(p+1)), 48)
}

func (g *graph) sid(r int, function uint16, does endpoint.Function) spf.SRv6SID {
	kind := g.endpoints[r]
	flavors := endpoint.PSP
	structure := endpoint.Structure{Block: 32, Node: 16, Function: 16}
	if kind.compressed {
		flavors = endpoint.NextCSID
		if function == 0 {
			structure.Function = 0
		}
		structure.Argument = 80 - structure.Function
	}
	if kind.usd {
		flavors |= endpoint.USD
	}
	if does == endpoint.EndDT6 {
		flavors, structure.Argument = 0, 0
	}
	return spf.SRv6SID{Address: words(0xfc00, kind.block, uint16(r+1), function), Behavior: does.With(flavors), Structure: structure}
}

// addSRv6 gives a router's node its locator and SIDs.
func (g *graph) addSRv6(r int, v view, node *spf.Node) {
	locator := &spf.Locator{SIDs: []spf.SRv6SID{g.sid(r, 0, endpoint.End)}}
	if kind := g.endpoints[r]; !kind.usd && !kind.plain {
		locator.SIDs = append(locator.SIDs, g.sid(r, endDT6, endpoint.EndDT6))
	}
	node.Prefixes[0].Origin = &spf.PrefixOrigin{Locator: locator}
	node.SRv6 = &spf.SRv6{Depths: g.endpoints[r].depths}
	link := int32(-1)
	for number, p := range g.ports[r] {
		if slices.Contains(v.without, p.link) {
			continue
		}
		if number == 0 || g.ports[r][number-1].link != p.link {
			link++
		}
		node.SRv6.EndX = append(node.SRv6.EndX, spf.EndX{SRv6SID: g.sid(r, firstEndX+uint16(number), endpoint.EndX), Link: link, Neighbor: key(p.to)})
	}
}

func (g *graph) local(r int) *srv6.Local {
	local := &srv6.Local{Config: &srv6.Config{TILFA: true}}
	for number, p := range g.ports[r] {
		local.SIDs = append(local.SIDs, srv6.SID{SRv6SID: g.sid(r, firstEndX+uint16(number), endpoint.EndX), Adjacency: srv6.Adjacency{Exit: exit(number), Neighbor: key(p.to)}})
	}
	return local
}

func exit(number int) inet.Exit {
	return inet.Exit{Interface: fmt.Sprint(number), Index: number, Gateway: netip.IPv4Unspecified()}
}

// outer is an outer header as RFC 8754 has it. The zero value is none.
type outer struct {
	destination [8]uint16
	segments    [8][8]uint16 // those of the SRH, in the order they are visited
	count, left int
}

func wordsOf(a netip.Addr) (w [8]uint16) {
	for i, b := range a.As16() {
		w[i/2] = w[i/2]<<8 | uint16(b)
	}
	return w
}

// shift takes some words out of the destination, after its block, and reports whether any SID follows them (RFC 9800 4.1).
func (h *outer) shift(count int) bool {
	rest := slices.Clone(h.destination[2+count:])
	if slices.Max(rest) == 0 {
		return false
	}
	copy(h.destination[2:], append(rest, 0, 0))
	return true
}

func (h *outer) advance() bool {
	if h.left == 0 {
		return false
	}
	h.destination = h.segments[h.count-h.left]
	h.left = h.left - 1
	return true
}

// leaveWithSIDs is leave for SRv6. Only the repairing router puts a header on.
func (w *walker) leaveWithSIDs(from int, hops []rib.NextHop, h outer) (total cost, err error) {
	total.least = infinite
	for _, hop := range hops {
		p := w.ports[from][hop.Index]
		sent := h
		if sids := hop.Tunnel.Addresses(); sids != nil {
			sent = outer{destination: wordsOf(sids[0]), count: len(sids) - 1, left: len(sids) - 1}
			for i, sid := range sids[1:] {
				sent.segments[i] = wordsOf(sid)
			}
			compressed := w.endpoints[from].compressed
			function := 3
			if compressed {
				function = 2
			}
			if sent.destination[function] != firstEndX+uint16(hop.Index) || (!compressed || !sent.shift(1)) && !sent.advance() {
				return total, fmt.Errorf("%v does not start with the lead of port %d", sids, hop.Index)
			}
		}
		if w.outage.cuts(p) {
			return total, fmt.Errorf("%d sends it over failed link %d to %d", from, p.link, p.to)
		}
		rest, err := w.once(place{router: p.to, outer: sent}, func() (cost, error) { return w.receive(p.to, sent) })
		if err != nil {
			return total, fmt.Errorf("%d -%x-> %w", from, sent.destination, err)
		}
		total = cost{min(total.least, p.metric+rest.least), max(total.most, p.metric+rest.most), total.anycast || rest.anycast}
	}
	return total, nil
}

func (w *walker) receive(at int, h outer) (cost, error) {
	p := w.prefix
	switch {
	case h != outer{}:
		p = int(h.destination[2]) - 1
		if p == at && h.destination[1] == w.endpoints[at].block {
			return w.act(at, h)
		}
	case p < 0 && at == w.router:
		return cost{}, nil
	case p < 0:
		return cost{}, fmt.Errorf("its SIDs run out at %d", at)
	default:
		if i := slices.Index(w.prefixes[p].owners, at); i >= 0 {
			return cost{w.prefixes[p].metrics[i], w.prefixes[p].metrics[i], len(w.prefixes[p].owners) > 1}, nil
		}
	}
	route := w.tables[at][rib.Destination{Prefix: w.address(p)}]
	if route == nil || w.routers[at].overloaded {
		return cost{}, fmt.Errorf("%d does not forward it", at)
	}
	return w.leaveWithSIDs(at, route.NextHops, h)
}

// act does what one of a router's SIDs says, within its depths (RFC 9352 4).
func (w *walker) act(at int, h outer) (cost, error) {
	kind := w.endpoints[at]
	function := h.destination[3]
	size := 2
	if function < endDT6 {
		function, size = 0, 1
	}
	if h.left > int(kind.depths.SegmentsLeft) {
		return cost{}, fmt.Errorf("too many segments are left for %d", at)
	}
	switch more := function != endDT6 && (kind.compressed && h.shift(size) || h.advance()); {
	case more && h.left == 0 && !kind.compressed: // PSP
		if h.count > int(kind.depths.EndPop) {
			return cost{}, fmt.Errorf("%d cannot pop that header", at)
		}
		h = outer{destination: h.destination}
	case more:
	case h.left > 0 || kind.plain || (function == endDT6) == kind.usd || h.count > int(kind.depths.EndD):
		return cost{}, fmt.Errorf("%d cannot decapsulate it", at)
	default:
		h = outer{}
	}
	if function < firstEndX {
		return w.receive(at, h)
	}
	if w.routers[at].overloaded {
		return cost{}, errors.New("it passes through an overloaded router")
	}
	return w.leaveWithSIDs(at, []rib.NextHop{{Exit: new(exit(int(function - firstEndX)))}}, h)
}

// withSRv6 makes a graph one of SRv6 routers. Limited ones have small depths, and some cannot end a list.
func (g *graph) withSRv6(random *rand.Rand, limited bool) *graph {
	style := random.IntN(3)
	for r := range g.routers {
		kind := endpointKind{compressed: style == 1, usd: random.IntN(3) == 0, depths: srv6.OwnDepths}
		if style == 2 {
			kind.block = uint16(random.IntN(2))
			kind.compressed = random.IntN(2) == 0
		}
		depth := func() uint8 { return uint8(random.IntN(3)) }
		if limited {
			kind.plain = !kind.usd && random.IntN(4) == 0
			kind.depths = spf.Depths{SegmentsLeft: depth(), EndPop: depth(), EndD: depth()}
		}
		g.routers[r].srgb = nil
		g.endpoints = append(g.endpoints, kind)
	}
	for i := range g.prefixes {
		g.prefixes[i].index = 0
	}
	return g
}

func TestRandomGraphsWithSRv6(t *testing.T) {
	t.Parallel()
	for name, limited := range map[string]bool{"complete": false, "limited": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			counts := map[tilfa.Kind]int{}
			for seed := range uint64(*graphs) {
				random := rand.New(rand.NewPCG(seed, 6))
				protection := [...]spf.Protection{tiLFA(), tiLFA(node), tiLFA(node, srlg)}[seed%3]
				(&trial{graph: randomGraph(random, false).withSRv6(random, limited), t: t, protection: protection, complete: !limited, counts: counts}).run()
			}
			t.Log(counts)
			if counts[tilfa.TILFA] < *graphs {
				t.Errorf("too few repairs to mean anything: %v", counts)
			}
		})
	}
}
