package isis

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// randomFragment returns an LSP that mostly has only prefixes, and sometimes what those depend on. It may be nil.
func randomFragment(random *rand.Rand, id packet.LSPID) packet.RawLSP {
	if random.IntN(8) == 0 {
		return nil
	}
	ipv4 := func() netip.Prefix { return netip.PrefixFrom(netip.AddrFrom4([4]byte{10, byte(random.IntN(6))}), 16) }
	ipv6 := func() netip.Prefix {
		return netip.PrefixFrom(netip.AddrFrom16([16]byte{0xfc, 0, byte(random.IntN(12))}), 24)
	}
	sid := packet.TLVs{packet.PrefixSID{Algorithm: packet.Algorithm(random.IntN(2)), SID: packet.SID{Value: random.Uint32N(9)}}}
	tlvs := packet.TLVs{
		packet.Prefixes{Prefixes: []packet.Prefix{{Prefix: ipv4(), Metric: random.Uint32N(3), Sub: sid}}},
		packet.Prefixes{IPv6: true, Prefixes: []packet.Prefix{{Prefix: ipv6(), Metric: random.Uint32N(3)}}},
	}
	switch random.IntN(12) {
	case 0:
		tlvs = append(tlvs, packet.NarrowPrefixes{Prefixes: []packet.NarrowPrefix{{Prefix: ipv4()}}})
	case 1, 2:
		tlvs = append(tlvs, packet.Locators{Locators: []packet.Locator{{Prefix: ipv6(), Metric: 9}}})
	case 3, 4:
		routerID := netip.MustParseAddr("192.0.2.1")
		tlvs = append(tlvs, packet.RouterCapability{RouterID: routerID, Sub: packet.TLVs{packet.Algorithms{0, 1}}})
	}
	entry := packet.LSPEntry{ID: id, Sequence: 1, Lifetime: 1000}
	return packet.BuildLSP(packet.Header{Type: packet.L2LSP}, entry, packet.LSPLevel1|packet.LSPLevel2, tlvs.Encode())
}

func listAdvertisements(network *spf.Network) (lines []string) {
	for _, route := range network.AllRoutes() {
		for _, a := range route.Advertisers {
			lines = append(lines, fmt.Sprint(route.Prefix, a.Metric, a.Rank, a.SIDs, a.Origin != nil))
		}
	}
	slices.Sort(lines)
	return lines
}

func TestLSPsThatAreReducedApartGiveWhatAllTogetherDo(t *testing.T) {
	config := &isisdata.Config{Levels: packet.Levels(packet.Level2), Topologies: isisdata.PerTopology[bool]{isisdata.Standard: true}}
	compute := func(d *decisionProcess, changed map[packet.LSPID]packet.RawLSP) []string {
		j := &job{config: config}
		j.levels[packet.Level2].changed = maps.Clone(changed)
		d.apply(j)
		d.decide()
		return listAdvertisements(&d.network)
	}

	random := rand.New(rand.NewPCG(1, 3))
	var running decisionProcess
	all := map[packet.LSPID]packet.RawLSP{}
	for step := range 2000 {
		id := routerNode(packet.SystemID{5: 1}).LSP(uint8(random.IntN(5)))
		all[id] = randomFragment(random, id)
		got := compute(&running, map[packet.LSPID]packet.RawLSP{id: all[id]})
		// A stand-in reads all of a router's LSPs together.
		if want := compute(&decisionProcess{cachesReductions: true}, all); !slices.Equal(got, want) {
			t.Fatalf("step %d:\ngot  %q\nwant %q", step, got, want)
		}
	}
}
