// This file writes the application-specific link attributes of ietf-ospf-link-attr, an Internet-Draft, and what module
// segue adds to the database for Flexible Algorithm (RFC 9350).

package ospf

import (
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// The draft names the bits of three applications, and module segue that of the fourth.
var (
	draftApplications = leaf.Flags{Module: "ietf-ospf-link-attr", Identities: []string{"rsvp-te-bit", "sr-policy-bit", "lfa-bit"}}
	addedApplications = leaf.Flags{Module: "segue", Identities: []string{3: "flex-algo-bit"}}
)

// writeApplicationAttributes writes the ASLA sub-TLVs of a link. The model has their attributes only as bytes.
func writeApplicationAttributes(w tree.Writer, subTLVs packet.TLVs) {
	for tlv := range packet.All[packet.ApplicationAttributes](subTLVs) {
		entry := w.Add("application-specific-link-attributes-sub-tlvs/asla-sub-tlvs")
		entry.Set("sabm-length", yangtext.Number(len(tlv.Standard)))
		entry.Set("udabm-length", yangtext.Number(len(tlv.UserDefined)))
		leaf.SetFlags(entry, "sabm/sabm-bits", tlv.Applications(), draftApplications)
		leaf.SetFlags(entry, "sabm/sabm-bits", tlv.Applications(), addedApplications)
		writeUnknownTLVs(entry.At("link-attributes-sub-sub-tlvs"), tlv.Sub)
	}
}

// writeDefinition writes a definition as it is advertised, even if routers must ignore it. A type that has no name is left out.
func writeDefinition(w tree.Writer, tlv *packet.Definition) {
	definition, _ := ospfdata.ReadDefinition(tlv)
	w.Set("algo-number", yangtext.Number(definition.Algorithm))
	w.Set("priority", yangtext.Number(definition.Priority))
	if int(definition.Metric) < len(binding.MetricTypeNames) {
		w.Set("metric-type", binding.MetricTypeNames[definition.Metric])
	}
	if int(definition.Calculation) < len(binding.CalcTypeNames) {
		w.Set("calc-type", binding.CalcTypeNames[definition.Calculation])
	}

	writeGroups := func(subTLV string, groups spf.AdminGroups) {
		if len(groups) > 0 {
			w.Set(subTLV+"/extended-admin-group", binding.GroupMask(groups...))
		}
	}
	writeGroups("fa-ex-ag-sub-tlv", definition.ExcludeAny)
	writeGroups("fa-in-any-ag-sub-tlv", definition.IncludeAny)
	writeGroups("fa-in-all-ag-sub-tlv", definition.IncludeAll)
	if definition.PrefixMetric {
		w.Set("fad-flags-sub-tlv/fad-flag", "ietf-isis-flex-algo:m-flag")
	}
	for _, srlg := range definition.ExcludeSRLGs {
		w.Set("fa-ex-srlg-sub-tlv/srlg", yangtext.Number(srlg))
	}
	writeUnknownTLVs(w, tlv.Sub)
}

// writePrefixMetrics writes those of a route's sub-TLVs that are its metrics in Flexible Algorithms.
func writePrefixMetrics(w tree.Writer, subTLVs packet.TLVs) {
	for tlv := range packet.All[packet.AlgorithmPrefixMetric](subTLVs) {
		entry := w.Add("fapm-sub-tlvs/fapm-sub-tlv")
		entry.Set("algo-number", yangtext.Number(tlv.Algorithm))
		entry.Set("metric", yangtext.Number(tlv.Metric))
		entry.Set("e-bit", yangtext.Boolean(tlv.Type2))
	}
}
