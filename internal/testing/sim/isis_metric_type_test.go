package sim

import (
	"net/netip"
	"testing"
	"time"

	"github.com/segue-routing/segue/isis/packet"
)

// Level 2 cannot say that the route has the external metric type, and each border router hears the other's copy there.
func TestBorderRoutersPreferANarrowExternalRouteToItsWideCopy(t *testing.T) {
	n := build(t, 1, `
routers: {r1: {level: level-1}, r2: {level: level-all}, r3: {level: level-all}, r4: {area: 49.0002}, x: {external: true}}
links: [r1 x, r1 r2, r1 r3, r2 r4, r3 r4]`)
	s := &stranger{n, t, n.Router("r1"), packet.Level1}
	hello := &packet.Hello{Header: packet.Header{Type: packet.P2PHello}, Levels: packet.BothLevels, Source: strangerID.System, HoldTime: 60000, TLVs: packet.TLVs{
		bothIPs, packet.Areas{"\x49\x00\x01"}, packet.IPv4Addresses{netip.MustParseAddr("10.0.1.2")},
	}}
	s.send(hello.Encode())
	s.Run(time.Second)
	external := netip.MustParsePrefix("9.0.0.0/8")
	s.flood(strangerID.LSP(0), 1, linkToR1, packet.NarrowPrefixes{External: true, Prefixes: []packet.NarrowPrefix{{Prefix: external, Metrics: packet.NewNarrowMetrics(5, true)}}})
	s.Run(time.Minute)
	for range 20 {
		for _, name := range []string{"r2", "r3"} {
			s.router = n.Router(name)
			s.expect("isis routes", `9.0.0.0/8 +L1 `)
		}
	}
	s.router = n.Router("r4")
	s.expect("isis routes", `9.0.0.0/8 +L2 .* r2 .*\n.* r3 `)
}
