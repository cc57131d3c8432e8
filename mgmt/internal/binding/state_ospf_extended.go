package binding

import (
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
)

// extendedNames is RFC 9587's names for each LSA's list of TLVs, and for its prefix TLV.
var extendedNames = map[packet.Kind]struct{ list, prefix string }{
	packet.RouterLSA:          {list: "e-router-tlvs"},
	packet.NetworkLSA:         {list: "e-network-tlvs"},
	packet.InterAreaPrefixLSA: {"e-inter-prefix-tlvs", "inter-prefix-tlv"},
	packet.InterAreaRouterLSA: {list: "e-inter-router-tlvs"},
	packet.ExternalLSA:        {"e-external-tlvs", "external-prefix-tlv"},
	packet.NSSALSA:            {"e-external-tlvs", "external-prefix-tlv"},
	packet.LinkLSA:            {"e-link-tlvs", "intra-prefix-tlv"},
	packet.IntraAreaPrefixLSA: {"e-intra-prefix-tlvs", "intra-prefix-tlv"},
}

func writeExtendedBody(w tree.Writer, kind packet.Kind, body packet.Body) {
	writeV3Start(w, kind, body)
	if kind == packet.IntraAreaPrefixLSA {
		w.Set("referenced-ls-type", yangtext.Number(body.Reference.Type))
	}
	names := extendedNames[kind]
	for _, tlv := range body.TLVs {
		if r, ok := tlv.(*packet.PrefixRange); ok {
			writePrefixRange(w.Add("ospfv3-extended-prefix-range-tlvs/extended-prefix-range-tlv"), packet.V3, r)
			continue
		}
		switch entry := w.Add(names.list); t := tlv.(type) {
		case *packet.Link:
			writeV3Link(entry.At("link-tlv"), t)
			writeExtendedSubTLVs(entry.At("link-tlv"), t.Sub, false)
		case *packet.AttachedRouters:
			writeAttached(entry, "attached-router-tlv/adjacent-neighbor-router-id", t)
		case *packet.InterAreaRouter:
			writeV3Boundary(entry.At("inter-router-tlv"), t)
			writeExtendedSubTLVs(entry.At("inter-router-tlv"), t.Sub, false)
		case *packet.Prefix:
			prefix := entry.At(names.prefix)
			external := kind == packet.ExternalLSA || kind == packet.NSSALSA
			writeV3Prefix(prefix, extendedModule, t, true)
			if external && t.Flags&packet.Type2 != 0 {
				prefix.Set("flags/ospfv3-e-external-prefix-bits", extendedModule+":e-bit")
			}
			writeExtendedSubTLVs(prefix, t.Sub, external)
		case *packet.IPv4Address:
			entry.Set("ipv4-link-local-addr-tlv/link-local-address", t.String())
			writeExtendedSubTLVs(entry.At("ipv4-link-local-addr-tlv"), t.Sub, false)
		case *packet.IPv6Address:
			entry.Set("ipv6-link-local-addr-tlv/link-local-address", t.String())
			writeExtendedSubTLVs(entry.At("ipv6-link-local-addr-tlv"), t.Sub, false)
		case *packet.Unknown:
			writeUnknownTLV(entry.At("unknown-tlv"), t)
		}
	}
}

func writeExtendedSubTLVs(w tree.Writer, tlvs packet.TLVs, external bool) {
	for _, tlv := range tlvs {
		switch t := tlv.(type) {
		case *packet.IPv4Address, *packet.IPv6Address, *packet.RouteTag:
			if external {
				writeExternalAttribute(w.Add("sub-tlvs"), t)
			}
		case *packet.PrefixSID, *packet.AdjSID, *packet.LANAdjSID:
			writeOSPFSID(w.Add("sub-tlvs"), packet.V3, t)
		case *packet.Unknown:
			writeUnknownTLV(w.Add("sub-tlvs").At("unknown-sub-tlv"), t)
		}
	}
}

func writeExternalAttribute(w tree.Writer, tlv packet.TLV) {
	switch t := tlv.(type) {
	case *packet.IPv4Address:
		w.Set("ipv4-fwd-addr-sub-tlv/forwarding-address", t.String())
	case *packet.IPv6Address:
		w.Set("ipv6-fwd-addr-sub-tlv/forwarding-address", t.String())
	case *packet.RouteTag:
		w.Set("route-tag-sub-tlv/route-tag", yangtext.Number(*t))
	}
}
