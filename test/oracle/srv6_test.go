package oracle

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
	"github.com/segue-routing/segue/tilfa"
)

// With SRv6 a router's own prefix is its locator, fc00:BLOCK:NODE::/48. These are the functions in it.
const (
	endDT6    = 0xd006
	firstEndX = 0xe000 // plus the number of the port
)

// endpointKind is how a router does SRv6.
type endpointKind struct {
	block           uint16
	compressed      bool
	usd             bool // its End and End.X decapsulate, and it has no End.DT6
	noDecapsulation bool // it cannot decapsulate at all
	depths          spf.Depths
}

// addressOf returns the IPv6 address that starts with some 16-bit words.
func addressOf(w ...uint16) netip.Addr {
	var b [16]byte
	for i, word := range w {
		b[2*i] = byte(word >> 8)
		b[2*i+1] = byte(word)
	}
	return netip.AddrFrom16(b)
}

func (g *graph) address6(p int) netip.Prefix {
	if p >= len(g.routers) {
		return netip.PrefixFrom(addressOf(0x2001, 0xdb8, uint16(p+1)), 48)
	}
	return netip.PrefixFrom(addressOf(0xfc00, g.endpoints[p].block, uint16(p+1)), 48)
}

// sid returns a router's SID with a function, which is zero for its End SID.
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
		flavors = 0
		structure.Argument = 0
	}
	address := addressOf(0xfc00, kind.block, uint16(r+1), function)
	return spf.SRv6SID{Address: address, Behavior: does.With(flavors), Structure: structure}
}

// endX returns the SID of a router's port.
func (g *graph) endX(r, number int) spf.SRv6SID {
	return g.sid(r, firstEndX+uint16(number), endpoint.EndX)
}

// addSRv6 gives a router's node its locator and SIDs.
func (g *graph) addSRv6(r int, v view, node *spf.Node) {
	locator := &spf.Locator{SIDs: []spf.SRv6SID{g.sid(r, 0, endpoint.End)}}
	if kind := g.endpoints[r]; !kind.usd && !kind.noDecapsulation {
		locator.SIDs = append(locator.SIDs, g.sid(r, endDT6, endpoint.EndDT6))
	}
	node.Prefixes[0].Origin = &spf.PrefixOrigin{Locator: locator}
	node.SRv6 = &spf.SRv6{Depths: g.endpoints[r].depths}
	link := int32(-1)
	for number, p := range g.ports[r] {
		if slices.Contains(v.without, p.link) {
			continue
		}
		if g.startsLink(r, number) {
			link++
		}
		node.SRv6.EndX = append(node.SRv6.EndX, spf.EndX{SRv6SID: g.endX(r, number), Link: link, Neighbor: key(p.to)})
	}
}

// local returns a router's own End.X SIDs.
func (g *graph) local(r int) *srv6.Local {
	local := &srv6.Local{Config: &srv6.Config{TILFA: true}}
	for number, p := range g.ports[r] {
		adjacency := srv6.Adjacency{Exit: exit(number), Neighbor: key(p.to)}
		local.SIDs = append(local.SIDs, srv6.SID{SRv6SID: g.endX(r, number), Adjacency: adjacency})
	}
	return local
}

func exit(number int) inet.Exit {
	return inet.Exit{Interface: fmt.Sprint(number), Index: number, Gateway: netip.IPv4Unspecified()}
}

// withSRv6 makes a graph one of SRv6 routers. Limited ones have small depths, and some cannot end a list.
func (g *graph) withSRv6(random *rand.Rand, limited bool) *graph {
	const (
		noneCompressed = iota
		allCompressed
		mixed
		styles
	)
	style := random.IntN(styles)
	for r := range g.routers {
		kind := endpointKind{compressed: style == allCompressed, usd: random.IntN(3) == 0, depths: srv6.OwnDepths}
		if style == mixed {
			kind.block = uint16(random.IntN(2))
			kind.compressed = random.IntN(2) == 0
		}
		depth := func() uint8 { return uint8(random.IntN(3)) }
		if limited {
			kind.noDecapsulation = !kind.usd && random.IntN(4) == 0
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
				protections := []spf.Protection{tiLFA(), tiLFA(coverNode), tiLFA(coverNode, coverSRLG)}
				g := randomGraph(random, false).withSRv6(random, limited)
				check := checker{graph: g, t: t, protection: protections[seed%3], complete: !limited, counts: counts}
				check.checkAll()
			}
			t.Log(counts)
			if counts[tilfa.TILFA] < *graphs {
				t.Errorf("too few repairs to mean anything: %v", counts)
			}
		})
	}
}
