package sim

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// The LAN has more End.X SIDs than fit one neighbour entry.
func TestTsharkReadsOurSRv6(t *testing.T) {
	t.Parallel()
	n := build(t, 1, `
every-router: {sr: false, srv6: compressed, isis: {fast-reroute: {srv6-ti-lfa: {enable: true}}}}
routers: {r1: , r2: {srv6: full}, r3: , r4: , r5: , r6: , r7: , r8: , r9: }
links: [r1 r2 r3 r4 r5 r6 r7 r8 r9, r1 r2]`)
	file := record(t, n)
	settle(t, n)
	capture := file()
	// tshark 4.0 does not know that a locator has prefix attribute flags (RFC 9352 7.1).
	for _, fault := range testenv.Tshark(t, capture, "-Y", `_ws.malformed || _ws.expert.severity >= warning`, "-T", "fields", "-e", "_ws.expert.message") {
		if fault != "Unknown Sub-TLV: Type: 4, Length: 1" {
			t.Fatal(fault)
		}
	}
	read := strings.Join(testenv.Tshark(t, capture, "-V", "-Y", "isis.lsp.lsp_id <= 0000.0000.0002.00-00"), "\n")
	for _, r := range n.Routers[:2] {
		wanted := []string{"SRv6 Capability", "Maximum Segments Left", "Maximum End D"}
		sids := r.State().LocalSIDs()
		for _, sid := range sids {
			wanted = append(wanted, fmt.Sprint("SID: ", sid.Address, "\n"), fmt.Sprintf("(%d)\n", sid.Behavior))
		}
		wanted = slices.DeleteFunc(wanted, func(text string) bool { return strings.Contains(read, text) })
		if len(wanted) > 0 || len(sids) != 2+8+1 {
			t.Errorf("of %s's %d SIDs, tshark does not read %q", r.Name, len(sids), wanted)
		}
	}
}

// A leaked locator must say so in its own TLV, and need not in the prefix's (RFC 9352 6, 7.1).
func TestALocatorsFlagsCountUnlessItsPrefixHasItsOwn(t *testing.T) {
	s := newStranger(t, "level-2")
	prefix := netip.MustParsePrefix("fc00:0:9::/48")
	locators := packet.Locators{Locators: []packet.Locator{{Prefix: prefix, Sub: packet.TLVs{
		packet.PrefixAttributes{packet.AttributeReadvertised | packet.AttributeAnycast},
		packet.EndSID{SRv6SID: packet.SRv6SID{Behavior: endpoint.End.With(0), Address: prefix.Addr()}},
	}}}}
	for i, sub := range []packet.TLVs{nil, {packet.PrefixAttributes{0}}} {
		s.flood(strangerID.LSP(0), uint32(i+1), bothIPs, packet.Neighbors{Neighbors: []packet.Neighbor{{ID: r1ID, Metric: 10}}},
			packet.Prefixes{IPv6: true, Prefixes: []packet.Prefix{{Prefix: prefix, Sub: sub}}}, locators)
		s.expect("srv6 locators", `fc00:0:9::/48`)
		if l := s.router.State().RIB.Locators[0]; l.Readvertised != (sub == nil) || l.Anycast != (sub == nil) {
			t.Errorf("with %v the locator is %+v", sub, l)
		}
	}
}
