package ospf

import (
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
)

// srlgTLV follows RFC 3630 2.5 and RFC 4203 1.
func srlgTLV(c *circuit, link *packet.Link) packet.TLV {
	var end packet.TLV = &packet.LocalAddresses{link.Data}
	if c.unnumbered() {
		ids := &packet.InterfaceIDs{Local: uint32(link.Data)}
		end = ids
		if c.find(link.ID) != nil {
			ids.Remote = c.find(link.ID).SignalledID
		}
	}
	return &packet.TELink{Nested: packet.Nested{Sub: packet.TLVs{&link.Type, &packet.LinkID{ID: link.ID}, end, new(packet.SRLGs(c.config.SRLGs))}}}
}

// readSRLGs returns the groups of every TE link that may be this one.
func readSRLGs(tlvs packet.TLVs, link *packet.Link) (groups []uint32) {
	for t := range packet.All[packet.TELink](tlvs) {
		id, _ := packet.First[packet.LinkID](t.Sub)
		addresses, _ := packet.First[packet.LocalAddresses](t.Sub)
		interfaces, _ := packet.First[packet.InterfaceIDs](t.Sub)
		sameEnd := addresses != nil && slices.Contains(*addresses, link.Data) || interfaces != nil && interfaces.Local == uint32(link.Data) || addresses == nil && interfaces == nil
		if srlgs, found := packet.First[packet.SRLGs](t.Sub); found && id != nil && id.ID == link.ID && sameEnd {
			groups = append(groups, *srlgs...)
		}
	}
	return groups
}
