package packet_test

import (
	"bytes"
	"encoding/json"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var authentications = []packet.Authenticator{
	{},
	{Keys: keychain.Chain{{ID: 1, Algorithm: keychain.HMACSHA256, Secret: "x"}}, Extended: true}, // the only one for OSPFv3 too
	{Keys: keychain.Chain{{Algorithm: keychain.Cleartext, Secret: "x"}}},
	{Keys: keychain.Chain{{ID: 1, Algorithm: keychain.MD5, Secret: "x"}}},
	{Keys: keychain.Chain{{ID: 1, Algorithm: keychain.HMACSHA512, Secret: "x"}}},
}

func sender(version packet.Version) netip.Addr {
	return netip.MustParseAddr(map[packet.Version]string{packet.V2: "192.0.2.1", packet.V3: "fe80::1"}[version])
}

func sub(tlvs ...packet.TLV) packet.Nested { return packet.Nested{Sub: tlvs} }

// everyLSA returns one of each form, which between them have every TLV.
func everyLSA(f packet.Format) (lsas []packet.LSA) {
	prefix := netip.MustParsePrefix(map[bool]string{true: "192.0.2.0/24", false: "2001:db8::/48"}[f.IPv4])
	address := packet.AddressTLV(prefix.Addr())
	unknown := &packet.Unknown{Type: 999, Value: []byte{1}}
	sid := &packet.PrefixSID{SID: packet.SID{Value: 7}}
	labels := packet.NewRange(mpls.Range{First: 16000, Last: 16999})
	adjacency := packet.AdjSID{Flags: packet.AdjValue | packet.AdjLocal, SID: packet.SID{Value: 15000, IsLabel: true}}
	link := &packet.Link{Type: packet.Transit, ID: 1, Data: 2, Topologies: []packet.TopologyMetric{{Topology: 2}}, Nested: sub(&adjacency, &packet.LANAdjSID{AdjSID: adjacency}, &packet.MSDs{{}}, unknown)}
	route := &packet.Prefix{Prefix: prefix, Nested: sub(sid)}
	mapping := &packet.PrefixRange{Prefix: prefix, Size: 2, Nested: sub(sid)}
	external := packet.TLVs{&packet.Prefix{Prefix: prefix, Flags: packet.Type2, Nested: sub(address, new(packet.RouteTag(1)), sid)}, mapping}
	contents := [...]packet.TLVs{
		packet.RouterLSA: {link}, packet.NetworkLSA: {&packet.AttachedRouters{1, 2}}, packet.InterAreaPrefixLSA: {route, mapping}, packet.InterAreaRouterLSA: {&packet.InterAreaRouter{Router: 1}},
		packet.ExternalLSA: external, packet.NSSALSA: external, packet.LinkLSA: {address, route}, packet.IntraAreaPrefixLSA: {route, mapping},
		packet.RouterInformationLSA: {
			&packet.Capabilities{1}, &packet.Functions{1}, new(packet.Hostname("r1")), &packet.Algorithms{0, 1}, &packet.GlobalRange{Range: labels}, &packet.LocalRange{Range: labels},
			&packet.NodeTags{1}, &packet.Discriminators{1}, &packet.MSDs{{Type: 1, Value: 8}}, new(packet.SRMSPreference(1)), unknown,
		},
		packet.TELSA: {packet.AddressTLV(sender(f.Version))}, packet.GraceLSA: {new(packet.GracePeriod(60)), new(packet.SoftwareRestart), packet.AddressTLV(sender(packet.V2))},
	}
	if f.Version == packet.V2 {
		contents[packet.LinkLSA] = nil
		contents[packet.IntraAreaPrefixLSA] = nil
		contents[packet.ExtendedLinkLSA] = packet.TLVs{link}
		contents[packet.ExtendedPrefixLSA] = packet.TLVs{&packet.ExtendedPrefix{Prefix: prefix, Nested: sub(sid)}, mapping}
		contents[packet.TELSA] = append(contents[packet.TELSA], &packet.TELink{Nested: sub(
			new(packet.Transit), &packet.LinkID{}, &packet.LocalAddresses{1}, &packet.RemoteAddresses{1}, new(packet.TEMetric), new(packet.MaxBandwidth), new(packet.ReservableBandwidth),
			&packet.UnreservedBandwidth{1}, new(packet.AdminGroup), &packet.InterfaceIDs{}, &packet.SRLGs{1},
		)})
	}
	for kind, tlvs := range contents {
		for _, form := range []packet.Form{{Kind: packet.Kind(kind)}, {Kind: packet.Kind(kind), Extended: true}} {
			if key := f.Key(form, packet.AreaScope, 1, 1); tlvs != nil && f.Form(key) == form {
				lsas = append(lsas, f.WithChecksum(packet.LSA{Header: packet.Header{Key: key}, Data: f.EncodeBody(key, packet.Body{Mask: 0xffffff00, TLVs: tlvs})}))
			}
		}
	}
	return lsas
}

// sign sets the options that announce what follows the packet.
func sign(p packet.Packet, auth packet.Authenticator) []byte {
	var options packet.Options
	if len(auth.Keys) > 0 && p.Version == packet.V3 {
		options = packet.OptionTrailer
	}
	if len(p.LLS) > 0 {
		options |= p.Version.OptionLLS()
	}
	p.AuthType = 0
	if p.Hello != nil {
		p.Hello = new(*p.Hello)
		p.Hello.Options = options
	} else if p.Description != nil {
		p.Description = new(*p.Description)
		p.Description.Options = options
	}
	return auth.Sign(&p, sender(p.Version), p.Version.AllSPFRouters(), 7, time.Time{})
}

func authenticationsOf(version packet.Version) []packet.Authenticator {
	if version == packet.V3 {
		return authentications[:2]
	}
	return authentications
}

func FuzzPacket(f *testing.F) {
	signals := packet.TLVs{new(packet.ExtendedOptions(1)), new(packet.LocalInterfaceID(7))}
	for _, start := range []packet.Packet{{Version: packet.V2}, {Version: packet.V3}, {Version: packet.V3, Instance: packet.FirstIPv4Instance}} {
		add := func(p packet.Packet, auth packet.Authenticator) {
			p.Version = start.Version
			p.Instance = start.Instance
			f.Add(sign(p, auth))
		}
		lsas := everyLSA(start.Format())
		for _, lsa := range lsas {
			if _, err := start.Format().DecodeBody(lsa); err != nil {
				f.Fatal(err)
			}
			add(packet.Packet{Type: packet.UpdateType, LSAs: []packet.LSA{lsa}}, packet.Authenticator{})
		}
		for _, auth := range authenticationsOf(start.Version) {
			add(packet.Packet{Type: packet.HelloType, Hello: &packet.Hello{Neighbors: []packet.ID{1}}, LLS: signals}, auth)
			add(packet.Packet{Type: packet.DescriptionType, Description: &packet.Description{}, Headers: []packet.Header{lsas[0].Header}, LLS: signals}, auth)
			add(packet.Packet{Type: packet.RequestType, Requests: []packet.Key{lsas[0].Key}}, auth)
			add(packet.Packet{Type: packet.UpdateType, LSAs: lsas[:2]}, auth)
			add(packet.Packet{Type: packet.AckType, Headers: []packet.Header{lsas[0].Header}}, auth)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := packet.Decode(data)
		if err != nil {
			return
		}
		from := sender(p.Version)
		to := p.Version.AllSPFRouters()
		packet.ChecksumValid(data, from, to)
		if _, err := json.Marshal(p); err != nil {
			t.Fatal(err)
		}
		again, err := packet.Decode(p.Encode(from, to))
		if err != nil {
			t.Fatal(err)
		}
		again.LLS = p.LLS
		if !reflect.DeepEqual(p, again) {
			t.Fatalf("%+v became %+v", p, again)
		}
		for _, lsa := range p.LSAs {
			checkLSA(t, p.Format(), lsa)
		}
		for _, auth := range authenticationsOf(p.Version) {
			checkSigning(t, *p, data, auth)
		}
	})
}

func checkLSA(t *testing.T, f packet.Format, lsa packet.LSA) {
	if !f.ChecksumValid(f.WithChecksum(lsa)) {
		t.Fatalf("%+v is damaged once sealed", lsa)
	}
	body, err := f.DecodeBody(lsa)
	if err != nil {
		return
	}
	if _, err := json.Marshal(body); err != nil || strings.Count(show.DescribeLSA(body, ""), "\n") < len(body.TLVs) {
		t.Fatalf("%x cannot be shown: %v", lsa.Data, err)
	}
	encoded := lsa
	encoded.Data = f.EncodeBody(lsa.Key, body)
	if again, err := f.DecodeBody(encoded); err != nil || !reflect.DeepEqual(body, again) {
		t.Fatalf("%s: %x became %x, which reads otherwise (%v)", f.Form(lsa.Key), lsa.Data, encoded.Data, err)
	}
}

// checkSigning verifies the packet as it came, which may fail, and then as we would sign it, which must not.
func checkSigning(t *testing.T, p packet.Packet, data []byte, auth packet.Authenticator) {
	from := sender(p.Version)
	signed := sign(p, auth)
	again, err := packet.Decode(signed)
	if len(auth.Keys) > 0 && err == nil {
		_, _ = auth.Verify(new(p), data, from, time.Time{})
		_, err = auth.Verify(again, signed, from, time.Time{})
	}
	if err != nil || !reflect.DeepEqual(append(packet.TLVs{}, p.LLS...), append(packet.TLVs{}, again.LLS...)) || !bytes.Equal(sign(*again, auth), signed) {
		t.Fatalf("signed, it is %x, which reads otherwise (%v)", signed, err)
	}
}
