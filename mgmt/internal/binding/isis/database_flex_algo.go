// This file writes what an LSP has for ietf-isis-link-attr and ietf-isis-flex-algo, both Internet-Drafts:
// application-specific attributes (RFC 9479), and the definitions and prefix metrics of Flexible Algorithms (RFC 9350).

package isis

import (
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// writeApplications writes the grouping application-identifier-bit-mask, which has no place for user-defined bits.
func writeApplications(w tree.Writer, mask packet.Applications) {
	w.Set("l-flag", yangtext.Boolean(mask.Legacy))
	for bit, identity := range binding.ApplicationIdentities {
		if mask.Has(packet.Application(bit)) {
			w.Set("sabm/sabm-bit", identity)
		}
	}
}

// writeApplicationAttributes writes an ASLA. The model has no leaf for the extended form of the groups.
func writeApplicationAttributes(w tree.Writer, tlv packet.ApplicationAttributes) {
	writeApplications(w, tlv.Applications)
	for _, sub := range tlv.Sub {
		// The model gives the groups another type here than among the legacy attributes.
		if groups, isGroups := sub.(packet.AdminGroup); isGroups {
			w.Set("admin-group", binding.GroupMask(uint32(groups)))
			continue
		}
		if written := writeTEAttribute(w, sub) || writePerformanceMetric(w, sub); !written {
			writeUnknownTLV(w, sub)
		}
	}
}

func writeApplicationSRLG(w tree.Writer, tlv packet.ApplicationSRLG) {
	w.Set("neighbor-system-id", tlv.Neighbor.System.String())
	w.Set("pseudo-node-id", yangtext.Number(tlv.Neighbor.Pseudonode))
	writeApplications(w, tlv.Applications)
	for _, sub := range tlv.Link {
		switch sub := sub.(type) {
		case packet.LinkIDs:
			w.Set("link-id-sub-tlvs/link-local-remote-ids/link-local-id", yangtext.Number(sub.Local))
			w.Set("link-id-sub-tlvs/link-local-remote-ids/link-remote-id", yangtext.Number(sub.Remote))
		case packet.LocalAddress:
			w.Set("link-id-sub-tlvs/ipv4-interface-addr/ipv4-int-addr", sub.String())
		case packet.RemoteAddress:
			w.Set("link-id-sub-tlvs/ipv4-neighbor-addr/ipv4-neighbor-addr", sub.String())
		case packet.LocalIPv6Address:
			w.Set("link-id-sub-tlvs/ipv6-interface-addr/ipv6-int-addr", sub.String())
		case packet.RemoteIPv6Address:
			w.Set("link-id-sub-tlvs/ipv6-neighbor-addr/ipv6-neighbor-addr", sub.String())
		}
	}
	for _, group := range tlv.Groups {
		w.Set("srlgs/srlg", yangtext.Number(group))
	}
}

// writeDefinition adds a definition to a router capability. One whose metric or calculation has no name is written as
// an unknown sub-TLV, because the leaf's default would otherwise stand for it.
func writeDefinition(capability tree.Writer, tlv packet.FlexAlgoDefinition) {
	if int(tlv.MetricType) >= len(binding.MetricTypeNames) || int(tlv.CalcType) >= len(binding.CalcTypeNames) {
		writeUnknownTLV(capability, tlv)
		return
	}
	w := capability.Add("fad-tlvs/fad-tlv")
	w.Set("algo-number", yangtext.Number(tlv.Algorithm))
	w.Set("metric-type", binding.MetricTypeNames[tlv.MetricType])
	w.Set("calc-type", binding.CalcTypeNames[tlv.CalcType])
	w.Set("priority", yangtext.Number(tlv.Priority))
	for _, sub := range tlv.Sub {
		writeConstraint(w, sub)
	}
}

func writeConstraint(w tree.Writer, sub packet.TLV) {
	switch sub := sub.(type) {
	case packet.ExcludeGroups:
		w.Set("fa-ex-ag-sub-tlv/extended-admin-group", binding.GroupMask(sub...))
	case packet.IncludeAnyGroups:
		w.Set("fa-in-any-ag-sub-tlv/extended-admin-group", binding.GroupMask(sub...))
	case packet.IncludeAllGroups:
		w.Set("fa-in-all-ag-sub-tlv/extended-admin-group", binding.GroupMask(sub...))
	case packet.ExcludeSRLGs:
		for _, group := range sub {
			w.Set("fa-ex-srlg-sub-tlv/srlg", yangtext.Number(group))
		}
	case packet.DefinitionFlags:
		if sub.PrefixMetric() {
			w.Set("fad-flags-sub-tlv/fad-flag", "ietf-isis-flex-algo:m-flag")
		}
		if sub.HasOthers() {
			writeUnknownTLV(w, sub)
		}
	default:
		writeUnknownTLV(w, sub)
	}
}

func writePrefixMetric(w tree.Writer, sub packet.FlexAlgoMetric) {
	w.Set("algo-number", yangtext.Number(sub.Algorithm))
	w.Set("metric", yangtext.Number(sub.Metric))
}
