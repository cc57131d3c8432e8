// This file writes an LSA's Prefix-SIDs, Adj-SIDs and Extended Prefix Range TLVs (RFC 8665, RFC 8666), as
// ietf-ospf-sr-mpls (RFC 9903) has them.

package ospf

import (
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

var (
	prefixSIDFlags   = leaf.Flags{Module: srModule, Identities: []string{"", "np-flag", "m-flag", "e-flag", "v-flag", "l-flag"}}
	adjSIDFlags      = leaf.Flags{Module: srModule, Identities: []string{"b-flag", "vi-flag", "lg-flag", "g-flag", "p-flag"}}
	prefixRangeFlags = leaf.Flags{Module: srModule, Identities: []string{"ia-flag"}}
)

// writeSIDs writes those of some sub-TLVs that are SIDs.
func writeSIDs(w tree.Writer, version packet.Version, subTLVs packet.TLVs) {
	for _, sub := range subTLVs {
		writeSID(w, version, sub)
	}
}

// writeSID writes a sub-TLV if it is a SID of any kind.
func writeSID(w tree.Writer, version packet.Version, sub packet.TLV) {
	switch sub := sub.(type) {
	case *packet.PrefixSID:
		writePrefixSID(w.Add("prefix-sid-sub-tlvs/prefix-sid-sub-tlv"), version, sub)
	case *packet.AdjSID:
		writeAdjSID(w.Add("adj-sid-sub-tlvs/adj-sid-sub-tlv"), version, sub, "adj-sid-flags/flag")
	case *packet.LANAdjSID:
		entry := w.Add("lan-adj-sid-sub-tlvs/lan-adj-sid-sub-tlv")
		writeAdjSID(entry, version, &sub.AdjSID, "lan-adj-sid-flags/flag")
		entry.Set("neighbor-router-id", sub.Neighbor.String())
	}
}

func writePrefixSID(w tree.Writer, version packet.Version, sub *packet.PrefixSID) {
	flagsPath := "prefix-sid-flags/flag"
	if version == packet.V3 {
		flagsPath = "ospfv3-prefix-sid-flags/flag"
	}
	leaf.SetFlags(w, flagsPath, sub.Flags, prefixSIDFlags)
	binding.WriteAlgorithm(w, "algorithm", spf.Algorithm(sub.Algorithm))
	writeSIDTopology(w, version, sub.Topology)
	writeSIDValue(w, sub.SID)
}

func writeAdjSID(w tree.Writer, version packet.Version, sub *packet.AdjSID, flagsPath string) {
	leaf.SetFlags(w, flagsPath, sub.Flags, adjSIDFlags)
	w.Set("weight", yangtext.Number(sub.Weight))
	writeSIDTopology(w, version, sub.Topology)
	writeSIDValue(w, sub.SID)
}

// writeSIDTopology writes a SID's MT-ID, which only OSPFv2 has, unless it is beyond the range of the leaf.
func writeSIDTopology(w tree.Writer, version packet.Version, topology uint8) {
	const maxTopology = 127
	if version == packet.V2 && topology <= maxTopology {
		w.Set("mt-id", yangtext.Number(topology))
	}
}

// writeSIDValue writes a SID as a label or as an index, whichever it is.
func writeSIDValue(w tree.Writer, sid packet.SID) {
	if sid.IsLabel {
		w.Set("label-value", yangtext.Number(sid.Label()))
	} else {
		w.Set("index-value", yangtext.Number(sid.Value))
	}
}

// writePrefixRange writes an Extended Prefix Range TLV, which is what a mapping server advertises.
func writePrefixRange(w tree.Writer, version packet.Version, r *packet.PrefixRange) {
	w.Set("prefix-length", yangtext.Number(r.Prefix.Bits()))
	w.Set("af", inet.FamilyOf(r.Prefix.Addr()).String())
	w.Set("range-size", yangtext.Number(r.Size))
	w.Set("prefix", r.Prefix.Masked().String())
	if version == packet.V2 {
		leaf.SetFlags(w, "extended-prefix-range-flags/flag", r.Flags, prefixRangeFlags)
	}
	writeUnknownTLVs(w, r.Sub)
	writeSIDs(w, version, r.Sub)
}
