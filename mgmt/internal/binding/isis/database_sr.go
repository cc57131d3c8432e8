// This file writes an LSP's Prefix-SIDs, Adj-SIDs and SID/Label Binding TLVs (RFC 8667), as ietf-isis-sr-mpls
// (RFC 9902) has them.

package isis

import (
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf"
)

var (
	prefixSIDFlags = leaf.Flags{
		Module:     srModule,
		Identities: []string{"r-flag", "n-flag", "p-flag", "e-flag", "v-flag", "l-flag"},
	}
	adjSIDFlags = leaf.Flags{
		Module:     srModule,
		Identities: []string{"f-flag", "b-flag", "vi-flag", "lg-flag", "s-flag", "pe-flag"},
	}
	bindingFlags = leaf.Flags{
		Module:     srModule,
		Identities: []string{"af-flag", "m-flag", "sf-flag", "d-flag", "a-flag"},
	}
)

func writePrefixSID(w tree.Writer, sub packet.PrefixSID) {
	entry := w.Add("prefix-sid-sub-tlvs/prefix-sid-sub-tlv")
	leaf.SetFlags(entry, "prefix-sid-flags/flag", sub.Flags, prefixSIDFlags)
	binding.WriteAlgorithm(entry, "algorithm", spf.Algorithm(sub.Algorithm))
	writeSIDValue(entry, sub.SID)
}

// writeAdjSID writes an Adj-SID, or a LAN-Adj-SID, which also names a neighbour.
func writeAdjSID(w tree.Writer, sub packet.AdjSID) {
	leaf.SetFlags(w, "adj-sid-flags/flag", sub.Flags, adjSIDFlags)
	w.Set("weight", yangtext.Number(sub.Weight))
	writeSIDValue(w, sub.SID)
	if sub.Neighbor != nil {
		w.Set("neighbor-id", sub.Neighbor.String())
	}
}

// writeBinding writes a SID/Label Binding TLV. The model's key is the prefix, so those of one prefix are merged.
func writeBinding(lsp tree.Writer, tlv packet.Binding) {
	prefix := tlv.Prefix.Masked().String()
	var w tree.Writer
	if tlv.Topology == nil {
		w = lsp.At("sid-binding-tlvs/sid-binding-tlv", prefix)
	} else {
		w = lsp.At("mt-sid-binding-tlvs/mt-sid-binding-tlv", prefix, yangtext.Number(tlv.Topology.ID()))
	}

	w.Set("range", yangtext.Number(tlv.Range))
	leaf.SetFlags(w, "sid-binding-flags/flag", tlv.Flags, bindingFlags)
	for _, sub := range tlv.Sub {
		switch sub := sub.(type) {
		case packet.PrefixSID:
			writePrefixSID(w.Add("prefix-sid-sub-tlvs"), sub)
		case packet.SIDLabel:
			writeSIDValue(w.Add("sid-sub-tlv"), sub.SID)
		default:
			writeUnknownTLV(w, sub)
		}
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
