// This file writes the bodies of OSPFv3's extended LSAs (RFC 8362), which ietf-ospfv3-extended-lsa (RFC 9587)
// adds to ospfv3/body.

package ospf

import (
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
)

// extendedNames holds, for each kind of LSA, the model's name for its list of TLVs and for its prefix TLV.
var extendedNames = map[packet.Kind]struct{ list, prefix string }{
	packet.RouterLSA:          {list: "e-router-tlvs"},
	packet.NetworkLSA:         {list: "e-network-tlvs"},
	packet.InterAreaPrefixLSA: {list: "e-inter-prefix-tlvs", prefix: "inter-prefix-tlv"},
	packet.InterAreaRouterLSA: {list: "e-inter-router-tlvs"},
	packet.ExternalLSA:        {list: "e-external-tlvs", prefix: "external-prefix-tlv"},
	packet.NSSALSA:            {list: "e-external-tlvs", prefix: "external-prefix-tlv"},
	packet.LinkLSA:            {list: "e-link-tlvs", prefix: "intra-prefix-tlv"},
	packet.IntraAreaPrefixLSA: {list: "e-intra-prefix-tlvs", prefix: "intra-prefix-tlv"},
}

var extendedPrefixOptions = leaf.Flags{
	Module:     extendedModule,
	Identities: []string{2: "n-bit", 3: "dn-bit", 4: "p-bit", 6: "la-bit", 7: "nu-bit"},
}

func writeExtendedBody(w tree.Writer, kind packet.Kind, body packet.Body) {
	writeV3FixedFields(w, kind, body)
	if kind == packet.IntraAreaPrefixLSA {
		w.Set("referenced-ls-type", yangtext.Number(body.Reference.Type))
	}
	for _, tlv := range body.TLVs {
		// RFC 9903 keeps prefix ranges in a list of their own.
		if prefixRange, isRange := tlv.(*packet.PrefixRange); isRange {
			writePrefixRange(w.Add("ospfv3-extended-prefix-range-tlvs/extended-prefix-range-tlv"), packet.V3, prefixRange)
		} else {
			writeExtendedTLV(w.Add(extendedNames[kind].list), kind, tlv)
		}
	}
}

// writeExtendedTLV fills an entry of an LSA's list of TLVs, which has a container for each type that it may be.
func writeExtendedTLV(entry tree.Writer, kind packet.Kind, tlv packet.TLV) {
	switch tlv := tlv.(type) {
	case *packet.Link:
		w := entry.At("link-tlv")
		writeV3Link(w, tlv)
		writeApplicationAttributes(w.At("link-attributes"), tlv.Sub)
		writeExtendedSubTLVs(w, tlv.Sub)
	case *packet.AttachedRouters:
		addDottedQuads(entry, "attached-router-tlv/adjacent-neighbor-router-id", *tlv)
	case *packet.InterAreaRouter:
		w := entry.At("inter-router-tlv")
		writeV3InterAreaRouter(w, tlv)
		writeExtendedSubTLVs(w, tlv.Sub)
	case *packet.Prefix:
		writeExtendedPrefix(entry.At(extendedNames[kind].prefix), kind, tlv)
	case *packet.IPv4Address:
		w := entry.At("ipv4-link-local-addr-tlv")
		w.Set("link-local-address", tlv.String())
		writeExtendedSubTLVs(w, tlv.Sub)
	case *packet.IPv6Address:
		w := entry.At("ipv6-link-local-addr-tlv")
		w.Set("link-local-address", tlv.String())
		writeExtendedSubTLVs(w, tlv.Sub)
	case *packet.Unknown:
		writeUnknownTLV(entry.At("unknown-tlv"), tlv)
	}
}

func writeExtendedPrefix(w tree.Writer, kind packet.Kind, p *packet.Prefix) {
	writeV3Prefix(w, p, extendedPrefixOptions)
	w.Set("metric", yangtext.Number(p.Metric))
	writePrefixMetrics(w, p.Sub)
	if kind != packet.ExternalLSA && kind != packet.NSSALSA {
		writeExtendedSubTLVs(w, p.Sub)
		return
	}

	if p.Flags&packet.Type2 != 0 {
		w.Set("flags/ospfv3-e-external-prefix-bits", extendedModule+":e-bit")
	}
	for _, sub := range p.Sub {
		writeExternalSubTLV(w, sub)
	}
}

// writeExternalSubTLV writes a sub-TLV of an External-Prefix TLV, which has three types more than the other TLVs.
func writeExternalSubTLV(w tree.Writer, sub packet.TLV) {
	switch sub := sub.(type) {
	case *packet.IPv4Address:
		w.Add("sub-tlvs").Set("ipv4-fwd-addr-sub-tlv/forwarding-address", sub.String())
	case *packet.IPv6Address:
		w.Add("sub-tlvs").Set("ipv6-fwd-addr-sub-tlv/forwarding-address", sub.String())
	case *packet.RouteTag:
		w.Add("sub-tlvs").Set("route-tag-sub-tlv/route-tag", yangtext.Number(*sub))
	default:
		writeExtendedSubTLV(w, sub)
	}
}

func writeExtendedSubTLVs(w tree.Writer, subTLVs packet.TLVs) {
	for _, sub := range subTLVs {
		writeExtendedSubTLV(w, sub)
	}
}

// writeExtendedSubTLV writes a sub-TLV if it is a SID, or of an unknown type.
func writeExtendedSubTLV(w tree.Writer, sub packet.TLV) {
	switch sub := sub.(type) {
	case *packet.PrefixSID, *packet.AdjSID, *packet.LANAdjSID:
		writeSID(w.Add("sub-tlvs"), packet.V3, sub)
	case *packet.Unknown:
		writeUnknownTLV(w.Add("sub-tlvs").At("unknown-sub-tlv"), sub)
	}
}
