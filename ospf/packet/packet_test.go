package packet_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var (
	v2 = packet.Format{Version: packet.V2, IPv4: true}
	v3 = packet.Format{Version: packet.V3}
)

// samples returns every captured packet and every vector, with each lone LSA put in an update.
func samples(t *testing.T) (packets [][]byte) {
	for _, file := range slices.Concat(testenv.Shared(t, "captures/ospf*/*"), testenv.Shared(t, "captures/rebuilt/*ospf*")) {
		if err := decode.Read(bytes.NewReader(testenv.Read(t, file)), func(p decode.Packet) error { packets = append(packets, p.Data); return nil }); err != nil {
			t.Fatal(err)
		}
	}
	for _, version := range []packet.Version{packet.V2, packet.V3} {
		for _, vector := range testenv.ReadJSON[[]struct{ Hex, Kind string }](t, testenv.Shared(t, "captures/vectors/"+version.String()+".json")[0]) {
			data, _ := hex.DecodeString(vector.Hex)
			if vector.Kind == "lsa" {
				data = append((&packet.Packet{Version: version, Type: packet.UpdateType}).Encode(netip.Addr{}, netip.Addr{}), data...)
				data[3] = byte(len(data))
				data[version.HeaderSize()+3] = 1
			}
			packets = append(packets, data)
		}
	}
	return packets
}

func TestOtherRoutersPacketsAndLSAsEncodeToTheSameBytes(t *testing.T) {
	forms := map[string]bool{}
	damaged := 0
	for _, data := range samples(t) {
		p, err := packet.Decode(data)
		if err != nil {
			t.Fatalf("%x: %v", data, err)
		}
		again := p.Encode(netip.Addr{}, netip.Addr{})
		f := p.Format()
		if start := p.Version.HeaderSize(); !bytes.Equal(again[:12], data[:12]) || !bytes.Equal(again[start:], data[start:len(again)]) {
			t.Errorf("%x became %x", data, again)
		}
		for _, lsa := range p.LSAs {
			body, err := f.DecodeBody(lsa)
			forms[p.Version.String()+" "+f.Form(lsa.Key).String()] = true
			if f.Form(lsa.Key).Kind == packet.UnknownLSA {
				continue
			}
			if again := f.EncodeBody(lsa.Key, body); err != nil || !bytes.Equal(again, lsa.Data) {
				t.Errorf("%+v: %x became %x (%v)", lsa.Key, lsa.Data, again, err)
			}
			if !f.ChecksumValid(lsa) {
				damaged++
			} else if f.WithChecksum(lsa).Checksum != lsa.Checksum {
				t.Errorf("%+v has another checksum", lsa.Key)
			}
		}
	}
	if len(forms) < 25 || damaged != 1 { // tcpdump-ospf-sr-ri-sid.pcap
		t.Errorf("%d LSAs have a wrong checksum, and the forms are %v", damaged, forms)
	}
}

func TestDamagedPacketsAreRefusedOrReadWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	refused := 0
	for _, sample := range samples(t) {
		for range 20 {
			data := slices.Clone(sample)
			for range 1 + random.IntN(3) {
				data[random.IntN(len(data))] = byte(random.Uint32() >> random.IntN(32))
			}
			p, err := packet.Decode(data)
			if err != nil {
				refused++
				continue
			}
			packet.ChecksumValid(data, netip.Addr{}, netip.Addr{})
			for _, lsa := range p.LSAs {
				body, _ := p.Format().DecodeBody(lsa)
				if _, err := json.Marshal(body); err != nil || strings.Count(show.DescribeLSA(body, ""), "\n") < len(body.TLVs) {
					t.Fatalf("%x: %v", data, err)
				}
			}
		}
	}
	if refused == 0 {
		t.Error("nothing was refused")
	}
}

// The bytes are laid out by hand from the figures of RFC 8362 and RFC 8666.
func TestOSPFv3SegmentRoutingMatchesTheRFCsFigures(t *testing.T) {
	adjacency := packet.AdjSID{Flags: packet.AdjBackup | packet.AdjValue | packet.AdjLocal, Weight: 7, SID: packet.SID{Value: 15001, IsLabel: true}}
	sid := &packet.PrefixSID{Flags: packet.SIDNoPHP, Algorithm: 1, SID: packet.SID{Value: 42}}
	prefix := netip.MustParsePrefix("2001:db8::/32")
	for _, c := range []struct {
		form packet.Form
		tlv  packet.TLV
		want string
	}{
		{
			packet.Form{Kind: packet.RouterLSA, Extended: true},
			&packet.Link{Type: packet.Transit, Metric: 10, Data: 1, NeighborInterface: 2, ID: 3, Nested: sub(&adjacency, &packet.LANAdjSID{AdjSID: adjacency, Neighbor: 4})},
			"00000000 0001002c 0200000a 00000001 00000002 00000003 00050007 e0070000 003a9900 0006000b e0070000 00000004 003a9900",
		},
		{
			packet.Form{Kind: packet.ExternalLSA, Extended: true},
			&packet.Prefix{Prefix: prefix, Metric: 20, Flags: packet.Type2, Options: packet.PrefixNode, Nested: sub(sid)},
			"00050018 04000014 20200000 20010db8 00040008 40010000 0000002a",
		},
		{
			packet.Form{Kind: packet.InterAreaPrefixLSA, Extended: true},
			&packet.PrefixRange{Prefix: prefix, Family: 1, Size: 9, Nested: sub(sid)},
			"00090018 20010009 00000000 20010db8 00040008 40010000 0000002a",
		},
		{packet.Form{Kind: packet.RouterInformationLSA}, &packet.GlobalRange{Range: packet.NewRange(mpls.Range{First: 16000, Last: 23999})}, "0009000c 001f4000 00010003 003e8000"},
	} {
		if got := hex.EncodeToString(v3.EncodeBody(v3.Key(c.form, packet.AreaScope, 0, 0), packet.Body{TLVs: packet.TLVs{c.tlv}})); got != strings.ReplaceAll(c.want, " ", "") {
			t.Errorf("%s: got %s, want %s", c.form, got, c.want)
		}
	}
}

// RFC 5613 2.2 and 2.5: a block that is damaged or not authentic is ignored, and its packet is not.
func TestABadSignallingBlockCostsOnlyItself(t *testing.T) {
	from := netip.MustParseAddr("192.0.2.1")
	for name, auth := range map[string]packet.Authenticator{
		"none":     {},
		"password": {Keys: keychain.Chain{{Algorithm: keychain.Cleartext, Secret: "x"}}},
		"md5":      {Keys: keychain.Chain{{Algorithm: keychain.MD5, Secret: "x"}}},
		"rfc7474":  {Keys: keychain.Chain{{Algorithm: keychain.HMACSHA256, Secret: "x"}}, Extended: true},
	} {
		hello := &packet.Packet{Version: packet.V2, Type: packet.HelloType, Hello: &packet.Hello{Options: packet.V2.OptionLLS()}}
		sign := func(sequence uint64) []byte {
			return auth.Sign(hello, from, from, sequence, time.Time{})
		}
		signals := func(data []byte) int {
			p, err := packet.Decode(data)
			if err == nil && len(auth.Keys) > 0 {
				_, err = auth.Verify(p, data, from, time.Time{})
			}
			if err != nil || !packet.ChecksumValid(data, from, from) {
				t.Fatalf("%s: %x is refused: %v", name, data, err)
			}
			return len(p.LLS)
		}
		start := len(sign(1))
		hello.LLS = packet.TLVs{new(packet.LocalInterfaceID(7))}
		whole := sign(1)
		if signals(whole) != 1 || len(whole)-start > auth.LLSSize(hello.LLS) {
			t.Errorf("%s: %x lost its block, or is too long", name, whole)
		}
		for at := start; at < len(whole); at++ {
			damaged := slices.Clone(whole)
			damaged[at] ^= 1
			if signals(damaged)+signals(whole[:at]) != 0 {
				t.Errorf("%s: a block passes that is wrong or ends at byte %d", name, at)
			}
		}
		if spliced := slices.Concat(sign(2)[:start], whole[start:]); (name == "md5" || auth.Extended) && signals(spliced) != 0 {
			t.Errorf("%s: an earlier packet's block passes", name)
		}
	}
}

func TestScopes(t *testing.T) {
	for format, cases := range map[packet.Format]map[packet.LSType]packet.Scope{
		v2: {0: packet.NoScope, 1: packet.AreaScope, 5: packet.ASScope, 6: packet.NoScope, 8: packet.NoScope, 9: packet.LinkScope, 11: packet.ASScope, 12: packet.NoScope, 0x21: packet.NoScope},
		v3: {0x2001: packet.AreaScope, 8: packet.LinkScope, 0x4005: packet.ASScope, 0x2050: packet.LinkScope, 0xa050: packet.AreaScope, 0xc050: packet.ASScope, 0xe050: packet.NoScope, 0x6050: packet.NoScope},
	} {
		for lsType, want := range cases {
			if got := format.Scope(packet.Key{Type: lsType}); got != want {
				t.Errorf("%s type %#x has scope %d, want %d", format.Version, lsType, got, want)
			}
		}
	}
}
