package ospf

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// addMappings adds an LSA for each of a mapping server's ranges (RFC 8665 4, RFC 8666 5).
func (l *layout) addMappings(mappings []spf.Mapping) {
	for _, m := range mappings {
		if m.First.Addr().Is4() != l.format.IPv4 {
			continue
		}
		m.SID.LastHop = spf.PHP
		tlv := &packet.PrefixRange{Prefix: m.First, Size: uint16(m.Count), Nested: packet.Nested{Sub: prefixSIDTLVs([]spf.PrefixSID{m.SID})}}
		packet.First[packet.PrefixSID](tlv.Sub).Flags |= packet.SIDMapped
		if !l.format.IPv4 {
			tlv.Family = 1
		}
		form, body := packet.Form{Kind: packet.ExtendedPrefixLSA}, packet.Body{TLVs: packet.TLVs{tlv}}
		switch {
		case l.format.Version == packet.V2 && m.Readvertised:
			tlv.Flags = packet.InterArea
		case l.format.Version == packet.V3 && m.Readvertised:
			form = packet.Form{Kind: packet.InterPrefixLSA, Extended: true}
		case l.format.Version == packet.V3:
			form, body.Reference = packet.Form{Kind: packet.IntraPrefixLSA, Extended: true}, l.key(packet.Form{Kind: packet.RouterLSA, Extended: true}, 0)
		}
		l.add(form, l.idFor(form, fmt.Sprint("range ", m.First, m.SID.Algorithm)), body)
	}
}

// readMappings is the inverse, for the TLVs of one LSA.
func (c *content) readMappings(kind packet.Kind, tlvs packet.TLVs) {
	for tlv := range packet.All[packet.PrefixRange](tlvs) {
		for _, sid := range readPrefixSIDs(tlv.Sub) {
			interArea := kind == packet.InterPrefixLSA || c.Version == packet.V2 && tlv.Flags&packet.InterArea != 0
			c.mappings = append(c.mappings, spf.Mapping{First: tlv.Prefix.Masked(), Count: uint32(tlv.Size), SID: sid, Readvertised: interArea})
		}
	}
}

// serverMappings returns a router's mappings with its preference (RFC 8665 3.4).
func (c *content) serverMappings() []spf.Mapping {
	for i := range c.mappings {
		c.mappings[i].Preference = spf.DefaultMappingPreference
		if preference := packet.First[packet.SRMSPreference](c.info); preference != nil {
			c.mappings[i].Preference = uint8(*preference)
		}
	}
	return c.mappings
}

// passMappings lists the other areas' mappings for one. Those already passed on go only out of the backbone (RFC 8665 4).
func (d *Decider) passMappings(into *model) (passed []spf.Mapping) {
	for _, from := range d.areas {
		for id, m := range srmpls.Served(from.topology) {
			if from != into && id != from.topology.Root() && (!m.Readvertised || from.ID == Backbone) {
				m.Readvertised = true
				passed = append(passed, m)
			}
		}
	}
	slices.SortFunc(passed, srmpls.CompareMappings)
	seen := map[spf.Mapping]bool{}
	return slices.DeleteFunc(passed, func(m spf.Mapping) bool {
		same := spf.Mapping{First: m.First, Count: m.Count, SID: spf.PrefixSID{SID: spf.SID{Algorithm: m.SID.Algorithm}}}
		beaten := seen[same]
		seen[same] = true
		return beaten
	})
}
