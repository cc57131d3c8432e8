package packet

import (
	"slices"
	"testing"
)

func TestALinkKeepsItsFirstSRLGs(t *testing.T) {
	var tlvs TLVs
	groups := make([]uint32, 300)
	for i := range groups {
		groups[i] = uint32(i)
	}
	for some := range slices.Chunk(groups, 50) {
		tlvs = append(tlvs, SRLG{Local: 7, Groups: some})
	}
	for _, link := range []Neighbor{{}, {Sub: TLVs{LinkIDs{Local: 7}}}} {
		if got := tlvs.SRLGs().Of(link); !slices.Equal(got, groups[:256]) {
			t.Errorf("%+v has %v", link, got)
		}
	}
}
