// This file writes an LSP's SRv6 locators, End SIDs and End.X SIDs (RFC 9352), as the Internet-Draft
// ietf-isis-srv6 has them.

package isis

import (
	"strings"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/srv6/endpoint"
)

var (
	// No flag of an End SID has a meaning yet, so module segue names them by position.
	endSIDFlags = leaf.Flags{Module: "segue", Identities: []string{
		"end-sid-bit-0", "end-sid-bit-1", "end-sid-bit-2", "end-sid-bit-3",
		"end-sid-bit-4", "end-sid-bit-5", "end-sid-bit-6", "end-sid-bit-7",
	}}
	endXSIDFlags = leaf.Flags{Module: srv6Module, Identities: []string{"b-bit", "s-bit", "p-bit"}}

	functionIdentities = map[endpoint.Function]string{
		endpoint.End:     "SRV6_END_FUNC_PSP_USP_USD",
		endpoint.EndX:    "SRV6_END_X_FUNC_PSP_USP_USD",
		endpoint.EndT:    "SRV6_END_T_FUNC_PSP_USP_USD",
		endpoint.EndDX6:  "SRV6_END_FUNC_DX6",
		endpoint.EndDX4:  "SRV6_END_FUNC_DX4",
		endpoint.EndDT6:  "SRV6_END_FUNC_DT6",
		endpoint.EndDT4:  "SRV6_END_FUNC_DT4",
		endpoint.EndDT46: "SRV6_END_FUNC_DT64",
	}
)

func writeLocators(w tree.Writer, tlv packet.Locators) {
	w.Set("mt-id", yangtext.Number(tlv.Topology.ID()))
	for _, locator := range tlv.Locators {
		writeLocator(w.Add("locator-entries"), locator)
	}
}

func writeLocator(w tree.Writer, locator packet.Locator) {
	w.Set("locator", locator.Prefix.Addr().String())
	w.Set("loc-size", yangtext.Number(locator.Prefix.Bits()))
	w.Set("metric", yangtext.Number(locator.Metric))
	w.Set("algorithm", yangtext.Number(locator.Algorithm))
	w.Set("sub-tlv-len", yangtext.Number(len(locator.Sub.Encode())))
	if locator.Down {
		w.Set("flags", srv6Module+":d-bit")
	}
	if attributes, found := packet.First[packet.PrefixAttributes](locator.Sub); found {
		w.Set("anycast-flag", yangtext.Boolean(attributes.Has(packet.AttributeAnycast)))
	}

	// The list's key is the SID, so a repeated one ends up among the unknown TLVs.
	listed := addressSet{}
	for _, sub := range locator.Sub {
		if sid, isEndSID := sub.(packet.EndSID); isEndSID && listed.add(sid.Address) {
			writeEndSID(w.Add("srv6-end-sids/end-sid", sid.Address.String()), sid)
		} else {
			writePrefixSubTLV(w, sub)
		}
	}
}

func writeEndSID(w tree.Writer, sid packet.EndSID) {
	leaf.SetFlags(w, "flags", sid.Flags, endSIDFlags)
	writeSRv6SID(w, sid.SRv6SID)
}

// writeEndXSID writes an End.X SID, or a LAN End.X SID, which also names a neighbour.
func writeEndXSID(w tree.Writer, sid packet.EndXSID) {
	leaf.SetFlags(w, "func-flags", sid.Flags, endXSIDFlags)
	w.Set("algorithm", yangtext.Number(sid.Algorithm))
	w.Set("weight", yangtext.Number(sid.Weight))
	writeSRv6SID(w, sid.SRv6SID)
	if sid.Neighbor != nil {
		w.Set("neighbor-id", sid.Neighbor.String())
	}
}

// writeSRv6SID writes what all kinds of SID have: a behaviour, and perhaps a structure.
func writeSRv6SID(w tree.Writer, sid packet.SRv6SID) {
	writeEndpointFunction(w.At("endpoint-func"), sid.Behavior)
	if structure, found := sid.Structure(); found {
		lengths := w.At("srv6-sid-structure")
		lengths.Set("lb-length", yangtext.Number(structure.Block))
		lengths.Set("ln-length", yangtext.Number(structure.Node))
		lengths.Set("fun-length", yangtext.Number(structure.Function))
		lengths.Set("arg-length", yangtext.Number(structure.Argument))
	}
}

// writeEndpointFunction fills an endpoint-func container. The model's identities do not tell the flavors PSP,
// USP and USD apart, and there are none for compressed SIDs. So those have only their number, and all flavors
// go in the flags.
func writeEndpointFunction(w tree.Writer, behavior endpoint.Behavior) {
	identity, named := functionIdentities[behavior.Function()]
	compressed := behavior.Flavors()&(endpoint.NextCSID|endpoint.ReplaceCSID) != 0
	if named && !compressed {
		w.Set("endpoint-func", srv6Module+":"+identity)
	} else {
		w.Set("undefined-endpoint-func", yangtext.Number(uint16(behavior)))
	}
	for _, flavor := range behavior.Flavors().Names() {
		w.Set("flags", "segue:"+strings.ToLower(flavor))
	}
}
