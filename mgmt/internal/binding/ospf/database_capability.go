// This file writes the body of the Router Information LSA (RFC 7770) of both versions, as ietf-ospf (RFC 9129)
// has it, with what ietf-ospf-sr-mpls (RFC 9903) adds.

package ospf

import (
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

var informationalCapabilities = leaf.Flags{Module: ospfModule, Identities: []string{
	"graceful-restart", "graceful-restart-helper", "stub-router", "traffic-engineering", "p2p-over-lan", "experimental-te",
}}

// writeRouterInformation writes the TLVs that the model has for both versions.
func writeRouterInformation(w tree.Writer, scope packet.Scope, tlvs packet.TLVs) {
	for _, tlv := range tlvs {
		switch tlv := tlv.(type) {
		case *packet.Capabilities:
			writeInformationalCapabilities(w.At("router-capabilities-tlv"), *tlv)
		case *packet.Functions:
			addNumbers(w, "router-capabilities-tlv/functional-capabilities", "functional-flag", *tlv)
		case *packet.NodeTags:
			addNumbers(w.Add("node-tag-tlvs/node-tag-tlv"), "node-tag", "tag", *tlv)
		case *packet.Discriminators:
			addNumbers(w, "sbfd-discriminator-tlv/sbfd-discriminators", "sbfd-discriminator", *tlv)
		case *packet.Definition:
			writeDefinition(w.Add("fad-tlvs/fad-tlv"), tlv)
		case *packet.Hostname:
			if len(*tlv) > 0 {
				w.Set("dynamic-hostname-tlv/hostname", yangtext.ShortString(tlv.String()))
			}
		default:
			if scope != packet.LinkScope { // RFC 9903 has no capabilities in that scope.
				writeSRCapability(w, tlv)
			}
		}
	}
}

// writeInformationalCapabilities writes the TLV's 32-bit words, and the names of the flags in its first octet.
func writeInformationalCapabilities(w tree.Writer, words []uint32) {
	addNumbers(w, "informational-capabilities-flags", "informational-flag", words)
	if len(words) > 0 {
		firstOctet := uint8(words[0] >> 24)
		leaf.SetFlags(w, "router-informational-capabilities/informational-capabilities", firstOctet, informationalCapabilities)
	}
}

// addNumbers adds an entry for each value to a list that has one leaf.
func addNumbers(w tree.Writer, list, leafName string, values []uint32) {
	for _, value := range values {
		w.Add(list).Set(leafName, yangtext.Number(value))
	}
}

// writeSRCapability writes a TLV if it is one of Segment Routing's (RFC 8665 3).
func writeSRCapability(w tree.Writer, tlv packet.TLV) {
	switch tlv := tlv.(type) {
	case *packet.Algorithms:
		for _, algorithm := range *tlv {
			binding.WriteAlgorithm(w, "sr-algorithm-tlv/sr-algorithm", spf.Algorithm(algorithm))
		}
	case *packet.GlobalRange:
		writeLabelRange(w.Add("sid-range-tlvs/sid-range-tlv"), tlv.Range)
	case *packet.LocalRange:
		writeLabelRange(w.Add("local-block-tlvs/local-block-tlv"), tlv.Range)
	case *packet.SRMSPreference:
		w.Set("srms-preference-tlv/preference", yangtext.Number(*tlv))
	}
}

func writeLabelRange(w tree.Writer, r packet.Range) {
	w.Set("range-size", yangtext.Number(r.Size))
	if first, found := packet.First[packet.SID](r.Sub); found {
		writeSIDValue(w, *first)
	}
}
