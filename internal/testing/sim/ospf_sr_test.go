package sim

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Labels follow the neighbour's router information whenever it arrives, and need its algorithms too (RFC 8665 3.1).
func TestAnOSPFNeighbourHasLabelsOnceItGivesSRGBAndAlgorithms(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		n := build(t, 1, "protocol: "+version.String()+"\nevery-link: {area: 1}\nlinks: [r1 r2, r2 r3]")
		settle(t, n)
		m := impostorIn(t, n, version)
		m.router.Port("to-r2").Mute = true // or r2 would replace what is sent in its name
		inform := func(sequence packet.Sequence, tlvs ...packet.TLV) {
			key := m.Key(packet.Form{Kind: packet.RouterInformationLSA}, packet.AreaScope, 0, r2ID)
			m.update(m.lsa(key, sequence, m.EncodeBody(key, packet.Body{TLVs: tlvs})))
		}
		const r3 = `^(10.255.0.3/32|fd00::3/128) .* to-r2`
		algorithms := &packet.Algorithms{0}
		srgb := &packet.GlobalRange{Range: packet.NewRange(mpls.Range{First: 50000, Last: 59999})}
		inform(1, algorithms)
		m.expect("route", r3+` +no label: .* has no label for index \d+$`)
		inform(2, algorithms, srgb)
		m.expect("route", r3+` +5[01]003$`)
		inform(3, srgb)
		m.expect("route", r3+` +no label: .* has no SR-MPLS for ipv.$`)
	})
}

// RFC 8665 5, RFC 8666 6: a mapped SID is popped before an ASBR or a border router only if that says that it has the prefix.
func TestAMappedSIDIsPoppedBeforeAnAttachedRouter(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		for _, kind := range []packet.Kind{packet.ExternalLSA, packet.InterAreaPrefixLSA} {
			n := build(t, 1, "protocol: "+version.String()+"\nlinks: [{ends: r1 r2, area: 1}, r2 r3]")
			m := impostorIn(t, n, version)
			prefix := netip.MustParsePrefix("2001:db8::9/128")
			if m.IPv4 {
				prefix = netip.MustParsePrefix("192.0.2.9/32")
			}
			m.mapSID(prefix, 700)
			m.set("r2", "/redistribute/default-route/always", "true")
			settle(t, n)
			m.router.Port("to-r2").Mute = true // or r2 would flush what is sent in its name

			m.update(m.prefixLSAs(kind, prefix, 1, false)...)
			m.expect("route", "^"+prefix.String()+" .* to-r2 +16700$")
			m.update(m.prefixLSAs(kind, prefix, 2, true)...)
			m.expect("route", "^"+prefix.String()+" .* to-r2( +pop)?$")
		}
	})
}

// mapSID makes r1 the mapping server for a prefix.
func (m *impostor) mapSID(prefix netip.Prefix, index int) {
	entry := fmt.Sprintf("{prefix: '%s', start-sid: %d, algorithm: prefix-sid-algorithm-shortest-path}", prefix, index)
	const policy = "/routing/segment-routing/sr-mpls/bindings/mapping-server/policy[name=p]"
	document, err := m.router.Config.Set(policy+"/entries/mapping-entry", entry)
	if err != nil {
		m.t.Fatal(err)
	}
	m.router.Configure(document)
	m.set("r1", "/segment-routing/bindings/advertise/policies", "p")
}

// prefixLSAs returns r2's LSA for a host route, and the extended one that says whether r2 is attached to it.
func (m *impostor) prefixLSAs(kind packet.Kind, prefix netip.Prefix, sequence packet.Sequence, attached bool) []packet.LSA {
	scope := packet.AreaScope
	if kind == packet.ExternalLSA {
		scope = packet.ASScope
	}
	lsa := func(form packet.Form, id packet.ID, tlv packet.TLV) packet.LSA {
		key := m.Key(form, scope, id, r2ID)
		return m.lsa(key, sequence, m.EncodeBody(key, packet.Body{Mask: ^packet.ID(0), TLVs: packet.TLVs{tlv}}))
	}

	route := &packet.Prefix{Prefix: prefix, Metric: 5}
	v2 := &packet.ExtendedPrefix{Route: kind, Prefix: prefix}
	v3 := new(*route)
	if attached {
		v2.Flags = packet.ExtendedPrefixAttach
		v3.Options = packet.PrefixLocalAddress
	}
	if m.Version == packet.V2 {
		id := packet.IDFrom(prefix.Addr())
		return []packet.LSA{lsa(packet.Form{Kind: kind}, id, route), lsa(packet.Form{Kind: packet.ExtendedPrefixLSA}, 9, v2)}
	}
	return []packet.LSA{lsa(packet.Form{Kind: kind}, 9, route), lsa(packet.Form{Kind: kind, Extended: true}, 9, v3)}
}
