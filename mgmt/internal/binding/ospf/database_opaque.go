// This file writes ospfv2/body/opaque of ietf-ospf (RFC 9129): the opaque LSAs (RFC 5250), and among them the
// Extended Link and Extended Prefix LSAs (RFC 7684). ietf-ospf-sr-mpls (RFC 9903) has SIDs only in the flooding
// scopes where they count.

package ospf

import (
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
)

var (
	extendedPrefixFlags = leaf.Flags{Module: ospfModule, Identities: []string{"a-flag", "node-flag"}}

	// extendedRouteTypes names the route types of an Extended Prefix TLV, which are numbered as the types of LSA.
	extendedRouteTypes = map[packet.Kind]string{
		packet.UnknownLSA:         "unspecified",
		packet.RouterLSA:          "intra-area",
		packet.InterAreaPrefixLSA: "inter-area",
		packet.ExternalLSA:        "external",
		packet.NSSALSA:            "nssa",
	}
)

// writeOpaqueBody writes any opaque LSA. Each type of TLV occurs in only one kind of them.
func writeOpaqueBody(w tree.Writer, kind packet.Kind, scope packet.Scope, tlvs packet.TLVs) {
	if kind == packet.RouterInformationLSA {
		information := w.At("ri-opaque")
		writeMSD(information, tlvs)
		writeUnknownTLVs(information, tlvs)
		writeRouterInformation(information, scope, tlvs)
	}
	writeTEBody(w.At("te-opaque"), tlvs)

	// Only the first Extended Link TLV counts (RFC 7684 3.1).
	if link, found := packet.First[packet.Link](tlvs); found {
		writeExtendedLinkTLV(w.At("extended-link-opaque/extended-link-tlv"), scope, link)
	}
	for prefix := range packet.All[packet.ExtendedPrefix](tlvs) {
		writeExtendedPrefixTLV(w.Add("extended-prefix-opaque/extended-prefix-tlv"), scope, prefix)
	}
	if scope != packet.LinkScope {
		for prefixRange := range packet.All[packet.PrefixRange](tlvs) {
			entry := w.Add("extended-prefix-opaque/extended-prefix-range-tlvs/extended-prefix-range-tlv")
			writePrefixRange(entry, packet.V2, prefixRange)
		}
	}
}

func writeExtendedLinkTLV(w tree.Writer, scope packet.Scope, link *packet.Link) {
	writeV2Link(w, link)
	writeMSD(w, link.Sub)
	writeUnknownTLVs(w, link.Sub)
	writeApplicationAttributes(w, link.Sub)
	if scope == packet.AreaScope {
		writeSIDs(w, packet.V2, link.Sub)
	}
}

func writeExtendedPrefixTLV(w tree.Writer, scope packet.Scope, p *packet.ExtendedPrefix) {
	leaf.SetIfAny(w, "route-type", extendedRouteTypes[p.Route])
	w.Set("prefix", p.Prefix.Masked().String())
	leaf.SetFlags(w, "flags/extended-prefix-flags", p.Flags, extendedPrefixFlags)
	writeUnknownTLVs(w, p.Sub)
	writePrefixMetrics(w, p.Sub)
	if scope != packet.LinkScope {
		writeSIDs(w, packet.V2, p.Sub)
	}
}

// writeMSD writes the maximum SID depths (RFC 8476) that are among the TLVs of a router or the sub-TLVs of a
// link.
func writeMSD(w tree.Writer, tlvs packet.TLVs) {
	for depths := range packet.All[packet.MSDs](tlvs) {
		for _, depth := range *depths {
			entry := w.Add("maximum-sid-depth-tlv/msd-type")
			entry.Set("msd-type", yangtext.Number(depth.Type))
			entry.Set("msd-value", yangtext.Number(depth.Value))
		}
	}
}
