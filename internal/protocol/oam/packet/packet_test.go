package packet

import (
	"bytes"
	"net/netip"
	"reflect"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/base/datagram"
	"github.com/segue-routing/segue/spf/inet"
)

var addr = netip.MustParseAddr

// specimen has one of everything.
func specimen() Message {
	sid := FEC{Kind: PrefixSID, Prefix: netip.MustParsePrefix("2001:db8::1/128"), IGP: OSPF}
	adjacency := Adjacency{Type: IPv6Adjacency, Local: addr("fe80::1"), Remote: addr("fe80::2"), Advertiser: 1 << 40, Receiver: 2}
	labels := []DownstreamLabel{{ImplicitNull, ByISIS}, {16004, ByLDP}}
	flows := MultipathOf([]netip.Addr{addr("127.0.0.1"), addr("127.0.0.77")})
	return Message{
		Header: Header{Reply, ValidateFEC, ReplyByUDP, SeeDownstream, 2, 3, 4, 5, 6},
		FECs: []FEC{
			{Kind: LDPPrefix, Prefix: netip.MustParsePrefix("192.0.2.0/24")}, sid, {Kind: AdjSID, IGP: ISIS, Adjacency: adjacency},
			{Kind: Nil, Label: 2}, {Kind: OtherFEC, Other: TLV{6, make([]byte, 13)}},
		},
		Downstreams: []Downstream{
			{Deprecated: true, Interface: Interface{Router: addr("10.0.0.1"), Index: 7}, MTU: 1500, Labels: labels, Multipath: flows},
			{
				Interface: Interface{Router: addr("fd00::1"), Address: addr("fe80::1")}, Code: FECChanged, Subcode: 1, Labels: labels,
				Multipath: flows, Changes: []FECChange{{Operation: Pop}, {Push, addr("10.0.0.2"), &sid}},
			},
		},
		Arrival:  &Arrival{Interface{Router: addr("fd00::1"), Index: 9}, Stack{{16004, 5, 1}}},
		Pad:      []byte{CopyPad, 0, 0},
		ReplyTOS: new(uint8(0xb8)),
		Errored:  []TLV{{99, []byte{1}}},
	}
}

func TestAMessageSurvivesARoundTrip(t *testing.T) {
	want := specimen()
	if got, err := Decode(want.Encode()); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
}

// These are the examples of RFC 8029 3.4.1.1.1.
func TestAMaskIsAsInTheRFC(t *testing.T) {
	var want, mapped []netip.Addr
	for i := range byte(32) {
		if i == 0 || 5 <= i && i <= 15 || 20 <= i && i <= 29 {
			want = append(want, netip.AddrFrom4([4]byte{127, 2, 1, i}))
			mapped = append(mapped, netip.AddrFrom16(want[len(want)-1].As16()))
		}
	}
	ipv4 := []byte{127, 2, 1, 0, 0b10000111, 0b11111111, 0b00001111, 0b11111100}
	ipv6 := slices.Concat(make([]byte, 10), []byte{0xff, 0xff}, ipv4)
	for _, c := range []struct {
		addresses []netip.Addr
		data      []byte
	}{{want, ipv4}, {mapped, ipv6}} {
		got := MultipathOf(c.addresses)
		if got.Type != AddressMask || !bytes.Equal(got.Data, c.data) || !slices.Equal(got.Addresses(c.addresses[0].Is6()), c.addresses) {
			t.Errorf("got %+v for %v", got, c.addresses)
		}
	}
}

func TestAHugeRangeIsCutShort(t *testing.T) {
	all := Multipath{AddressRanges, []byte{127, 0, 0, 0, 127, 255, 255, 255}}
	if got := len(all.Addresses(false)); got != MaxAddresses {
		t.Errorf("it has %d addresses", got)
	}
}

func FuzzDecode(f *testing.F) {
	m := specimen()
	f.Add(m.Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Decode(data)
		if err != nil || len(m.NotUnderstood) > 0 {
			return
		}
		for _, d := range m.Downstreams {
			for _, isIPv6 := range []bool{false, true} {
				flows := d.Multipath.Addresses(isIPv6)
				if again := MultipathOf(flows).Addresses(isIPv6); len(again) > len(flows) || len(flows) > 0 && !slices.Contains(again, flows[0]) {
					t.Errorf("%v has become %v", flows, again)
				}
			}
		}
		encoded := m.Encode()
		if again, err := Decode(encoded); len(encoded) < 1<<16 && (err != nil || !bytes.Equal(again.Encode(), encoded)) {
			t.Errorf("%x does not decode to itself: %v", encoded, err)
		}
	})
}

// FuzzICMP covers the IP packet around the message too, and the one that it quotes.
func FuzzICMP(f *testing.F) {
	for _, ip := range []datagram.Packet{
		{Source: addr("10.0.0.1"), Destination: addr("10.0.0.2"), RouterAlert: true},
		{Source: addr("fd00::1"), Destination: addr("fd00::2"), RouterAlert: true, Segments: []netip.Addr{addr("fd00::3")}, SegmentsLeft: 1},
	} {
		m := ICMP{Kind: TimeExceeded, Data: ip.Encode(), Stack: Stack{{16, 0, 1}, {17, 1, 2}}}
		f.Add(ip.WithICMP(m.Encode(inet.FamilyOf(ip.Source))).Encode())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		ip, ok := datagram.Parse(data)
		if !ok {
			return
		}
		ip.UDP()
		ip.DeservesError()
		family := inet.FamilyOf(ip.Source)
		m, ok := DecodeICMP(family, ip.Payload)
		datagram.Parse(m.Data)
		if again, _ := DecodeICMP(family, m.Encode(family)); ok && (again.Kind != m.Kind || !slices.Equal(again.Stack, m.Stack)) {
			t.Errorf("%+v has become %+v", m, again)
		}
	})
}
