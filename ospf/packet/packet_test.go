package packet_test

import (
	"crypto/md5"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var (
	v2 = packet.Format{Version: packet.V2, IPv4: true}
	v3 = packet.Format{Version: packet.V3}
)

func TestBadPacketsAreRefused(t *testing.T) {
	update := sign(packet.Packet{Version: packet.V2, Type: packet.UpdateType, LSAs: everyLSA(v2)[:1]}, packet.Authenticator{})
	changed := func(at int, value byte) []byte {
		data := slices.Clone(update)
		data[at] = value
		return data
	}
	for name, c := range map[string]struct {
		data []byte
		want error
	}{
		"empty":           {nil, packet.ErrMalformed},
		"cut in the body": {update[:len(update)-1], packet.ErrMalformed},
		"one LSA too few": {changed(27, 2), packet.ErrMalformed},
		"version":         {changed(0, 4), packet.ErrVersion},
		"type":            {changed(1, 6), packet.ErrUnknownType},
	} {
		if _, err := packet.Decode(c.data); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}

	lsa := everyLSA(v2)[0]
	lsa.Data = lsa.Data[:len(lsa.Data)-1]
	if _, err := v2.DecodeBody(lsa); !errors.Is(err, packet.ErrMalformed) {
		t.Errorf("a body that is cut short gives %v", err)
	}
}

// The bytes are laid out from the figures of RFC 8362 and RFC 8666.
func TestOSPFv3SegmentRoutingMatchesTheRFCsFigures(t *testing.T) {
	adjacency := packet.AdjSID{
		Flags:  packet.AdjBackup | packet.AdjValue | packet.AdjLocal,
		Weight: 7,
		SID:    packet.SID{Value: 15001, IsLabel: true},
	}
	sid := &packet.PrefixSID{Flags: packet.SIDNoPHP, Algorithm: 1, SID: packet.SID{Value: 42}}
	prefix := netip.MustParsePrefix("2001:db8::/32")
	for _, c := range []struct {
		form packet.Form
		tlv  packet.TLV
		want string
	}{
		{
			packet.Form{Kind: packet.RouterLSA, Extended: true},
			&packet.Link{
				Type: packet.Transit, Metric: 10, Data: 1, NeighborInterface: 2, ID: 3,
				Nested: sub(&adjacency, &packet.LANAdjSID{AdjSID: adjacency, Neighbor: 4}),
			},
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
		{
			packet.Form{Kind: packet.RouterInformationLSA},
			&packet.GlobalRange{Range: packet.NewRange(mpls.Range{First: 16000, Last: 23999})},
			"0009000c 001f4000 00010003 003e8000",
		},
	} {
		key := v3.Key(c.form, packet.AreaScope, 0, 0)
		got := hex.EncodeToString(v3.EncodeBody(key, packet.Body{TLVs: packet.TLVs{c.tlv}}))
		if got != strings.ReplaceAll(c.want, " ", "") {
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
		// llsTLVs returns how many TLVs a receiver takes from the block of a packet that it must accept.
		llsTLVs := func(data []byte) int {
			p, err := packet.Decode(data)
			if err == nil && len(auth.Keys) > 0 {
				_, _, err = auth.Verify(p, data, from, time.Time{})
			}
			if err != nil || !packet.ChecksumValid(data, from, from) {
				t.Fatalf("%s: %x is refused: %v", name, data, err)
			}
			return len(p.LLS)
		}
		start := len(sign(1))
		hello.LLS = packet.TLVs{new(packet.LocalInterfaceID(7))}
		whole := sign(1)
		if llsTLVs(whole) != 1 || len(whole)-start > auth.LLSSize(hello.LLS) {
			t.Errorf("%s: %x lost its block, or is too long", name, whole)
		}
		for at := start; at < len(whole); at++ {
			damaged := slices.Clone(whole)
			damaged[at] ^= 1
			if llsTLVs(damaged)+llsTLVs(whole[:at]) != 0 {
				t.Errorf("%s: a block passes that is wrong or ends at byte %d", name, at)
			}
		}
		spliced := slices.Concat(sign(2)[:start], whole[start:])
		if (name == "md5" || auth.Extended) && llsTLVs(spliced) != 0 {
			t.Errorf("%s: an earlier packet's block passes", name)
		}
	}
}

func TestScopes(t *testing.T) {
	for format, cases := range map[packet.Format]map[packet.LSType]packet.Scope{
		v2: {
			0:    packet.NoScope,
			1:    packet.AreaScope,
			5:    packet.ASScope,
			6:    packet.NoScope,
			8:    packet.NoScope,
			9:    packet.LinkScope,
			11:   packet.ASScope,
			12:   packet.NoScope,
			0x21: packet.NoScope,
		},
		v3: {
			0x2001: packet.AreaScope,
			8:      packet.LinkScope,
			0x4005: packet.ASScope,
			0x2050: packet.LinkScope,
			0xa050: packet.AreaScope,
			0xc050: packet.ASScope,
			0xe050: packet.NoScope,
			0x6050: packet.NoScope,
		},
	} {
		for lsType, want := range cases {
			if got := format.Scope(packet.Key{Type: lsType}); got != want {
				t.Errorf("%s type %#x has scope %d, want %d", format.Version, lsType, got, want)
			}
		}
	}
}

// RFC 5613 2.5: of OSPFv2's digests only the first counts, and it covers only what is before it.
func TestOnlyTheFirstDigestOfASignallingBlockCounts(t *testing.T) {
	const secret = "0123456789abcdef"
	from := netip.MustParseAddr("192.0.2.1")
	auth := packet.Authenticator{Keys: keychain.Chain{{Algorithm: keychain.MD5, Secret: secret}}}
	hello := &packet.Packet{Version: packet.V2, Type: packet.HelloType, Hello: &packet.Hello{Options: packet.V2.OptionLLS()}}
	const (
		options      = "\x00\x01\x00\x04\x00\x00\x00\x01"
		digestHeader = "\x00\x02\x00\x14\x00\x00\x00\x07"
		wrongDigest  = digestHeader + "not a true digest"
	)
	for name, c := range map[string]struct {
		before, after string
		want          int
	}{
		"one digest":          {options + digestHeader, "", 1},
		"a second digest":     {options + digestHeader, wrongDigest[:24], 1},
		"a TLV after it":      {options + digestHeader, options, 1},
		"a wrong one first":   {options + wrongDigest[:24] + digestHeader, "", 0},
		"a digest of no type": {options + "\x00\x63" + digestHeader[2:], "", 0},
	} {
		words := (4 + len(c.before) + md5.Size + len(c.after)) / 4
		signed := append(binary.BigEndian.AppendUint32(nil, uint32(words)), c.before...)
		digest := md5.Sum(slices.Concat(signed, []byte(secret)))
		data := slices.Concat(auth.Sign(hello, from, from, 7, time.Time{}), signed, digest[:], []byte(c.after))

		p, err := packet.Decode(data)
		if err != nil {
			t.Fatal(err)
		}
		if _, _, err := auth.Verify(p, data, from, time.Time{}); err != nil || len(p.LLS) != c.want {
			t.Errorf("%s: got %d TLVs and %v", name, len(p.LLS), err)
		}
	}
}

// RFC 5613 2.5: OSPFv3 ignores a digest TLV, whatever it holds.
func TestOSPFv3IgnoresADigestInASignallingBlock(t *testing.T) {
	from := netip.MustParseAddr("fe80::1")
	hello := &packet.Packet{Version: packet.V3, Type: packet.HelloType, Hello: &packet.Hello{Options: packet.V3.OptionLLS()}}
	hello.LLS = packet.TLVs{&packet.Unknown{Type: 2}, new(packet.ExtendedOptions(1))}
	p, err := packet.Decode(packet.Authenticator{}.Sign(hello, from, from, 0, time.Time{}))
	if err != nil || len(p.LLS) != 1 || packet.Name(p.LLS[0]) != "extended-options" {
		t.Errorf("got %+v and %v", p, err)
	}
}
