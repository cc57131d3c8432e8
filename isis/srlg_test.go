package isis

import (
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
