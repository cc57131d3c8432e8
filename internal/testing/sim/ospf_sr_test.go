package sim

import (
	"testing"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Labels follow the neighbour's router information whenever it arrives, and need its algorithms too (RFC 8665 3.1).
func TestAnOSPFNeighbourHasLabelsOnceItGivesSRGBAndAlgorithms(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		n := build(t, 1, "protocol: "+version.String()+"\nevery-link: {area: 1}\nlinks: [r1 r2, r2 r3]")
		settle(t, n)
		m := &impostor{&stranger{Network: n, t: t, router: n.Router("r1")}, packet.Format{Version: version, IPv4: version == packet.V2}}
		m.router.Port("to-r2").Mute = true // or r2 would replace what is sent in its name
		inform := func(sequence packet.Sequence, tlvs ...packet.TLV) {
			key := m.Key(packet.Form{Kind: packet.RouterInformationLSA}, packet.AreaScope, 0, r2ID)
			m.update(m.lsa(key, sequence, m.EncodeBody(key, packet.Body{TLVs: tlvs})))
		}
		const r3 = `^(10.255.0.3/32|fd00::3/128) .* to-r2`
		algorithms := &packet.Algorithms{0}
		srgb := &packet.GlobalRange{Range: packet.NewRange(mpls.Range{First: 50000, Last: 59999})}
		inform(1, algorithms)
		m.expect("route", r3+`$`)
		inform(2, algorithms, srgb)
		m.expect("route", r3+` +5[01]003$`)
		inform(3, srgb)
		m.expect("route", r3+`$`)
	})
}
