package isis

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/isis/packet"
)

func TestALinkKeepsItsFirstSRLGs(t *testing.T) {
	var tlvs packet.TLVs
	groups := make([]uint32, 300)
	for i := range groups {
		groups[i] = uint32(i)
	}
	for some := range slices.Chunk(groups, 50) {
		tlvs = append(tlvs, packet.SRLG{Local: 7, Groups: some})
	}
	for _, link := range []packet.Neighbor{{}, {Sub: packet.TLVs{packet.LinkIDs{Local: 7}}}} {
		if got := new(readSRLGs(tlvs)).forApplication(link, packet.AppLFA, true); !slices.Equal(got, groups[:256]) {
			t.Errorf("%+v has %v", link, got)
		}
	}
}

// RFC 6119 4.4, RFC 9479 4.3.
func TestWhichSRLGsARepairAvoids(t *testing.T) {
	first := packet.LocalIPv6Address{Addr: netip.MustParseAddr("2001:db8::1")}
	second := packet.LocalIPv6Address{Addr: netip.MustParseAddr("2001:db8::2")}
	ids := packet.LinkIDs{Local: 7}
	legacy := packet.SRLG{Local: 7, Groups: []uint32{1}}
	ipv6 := packet.IPv6SRLG{Local: first.Addr, Groups: []uint32{2}}
	specific := func(mask packet.Applications, group uint32) packet.TLV {
		return packet.ApplicationSRLG{Applications: mask, Link: packet.TLVs{ids, first}, Groups: []uint32{group}}
	}
	forLFA := specific(packet.NewApplications(packet.AppLFA), 3)
	forAny := specific(packet.Applications{}, 4)
	forFlexAlgo := specific(packet.NewApplications(packet.AppFlexAlgo), 5)

	for name, c := range map[string]struct {
		link, tlvs packet.TLVs
		want       []uint32
	}{
		"an IPv6 address":           {packet.TLVs{first}, packet.TLVs{ipv6}, []uint32{2}},
		"a parallel link's":         {packet.TLVs{second}, packet.TLVs{ipv6}, nil},
		"both legacy TLVs":          {packet.TLVs{ids, first}, packet.TLVs{ipv6, legacy}, []uint32{1}},
		"a name of another kind":    {packet.TLVs{second}, packet.TLVs{legacy}, []uint32{1}},
		"no name":                   {nil, packet.TLVs{ipv6, legacy}, []uint32{2, 1}},
		"those for LFA first":       {packet.TLVs{ids, first}, packet.TLVs{legacy, forAny, forLFA}, []uint32{3}},
		"then those for any":        {packet.TLVs{ids}, packet.TLVs{legacy, forAny}, []uint32{4}},
		"not another application's": {packet.TLVs{ids}, packet.TLVs{legacy, forFlexAlgo}, []uint32{1}},
	} {
		got := new(readSRLGs(c.tlvs)).forApplication(packet.Neighbor{Sub: c.link}, packet.AppLFA, true)
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
