package sim

import (
	"strings"
	"testing"

	"github.com/segue-routing/segue/ospf/packet"
)

// RFC 2328 12.4.3: there is no ASBR-summary-LSA for a route whose cost reaches LSInfinity.
func TestAnASBRThatIsTooFarToSummariseIsReported(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		n := build(t, 1, "protocol: "+version.String()+"\nlinks: [r1 r2, {ends: r1 r3, area: 1}, {ends: r2 r4, area: 2}]")
		settle(t, n)
		m := impostorIn(t, n, version)
		m.router.Port("to-r2").Mute = true // or r2 would flush what is sent in its name
		summarize := func(sequence packet.Sequence, metric uint32) {
			key := m.Key(packet.Form{Kind: packet.InterAreaRouterLSA}, packet.AreaScope, 9, r2ID)
			body := packet.Body{TLVs: packet.TLVs{&packet.InterAreaRouter{Router: 9, Metric: metric}}}
			p := m.packet()
			update := packet.Packet{Version: version, Type: packet.UpdateType, Router: r2ID}
			update.LSAs = []packet.LSA{m.lsa(key, sequence, m.EncodeBody(key, body))}
			p.Data = update.Encode(p.From, p.To)
			m.router.Port("to-r2").DeliverOSPF(p)
		}

		const linkCost = 10
		summarize(1, packet.LSInfinity-linkCost-1)
		m.expect("ospf database", `^0.0.0.1 .* 0.0.0.9 `, "!not advertised")
		summarize(2, packet.LSInfinity-linkCost)
		m.expect("ospf database", "not advertised: AS boundary router 0.0.0.9: a summary-LSA in area 0.0.0.1 has no room")
		m.set("r1", "/areas/area[area-id=0.0.0.1]/interfaces/interface[name=to-r3]/cost", "11")
		m.expect("ospf database", "not advertised")
		if count := strings.Count(m.router.Log.String(), "an AS boundary router is not advertised"); count != 1 {
			t.Errorf("it is logged %d times", count)
		}
	})
}
