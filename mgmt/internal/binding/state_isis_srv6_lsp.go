package binding

import (
	"strings"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/srv6/endpoint"
)

const isisSRv6Module = "ietf-isis-srv6"

func writeLocators(w tree.Writer, t packet.Locators) {
	w.Set("mt-id", yangtext.Number(t.Topology.ID()))
	for _, l := range t.Locators {
		writeAdvertisedLocator(w.Add("locator-entries"), l)
	}
}

func writeAdvertisedLocator(w tree.Writer, l packet.Locator) {
	w.Set("locator", l.Prefix.Addr().String())
	w.Set("loc-size", yangtext.Number(l.Prefix.Bits()))
	w.Set("metric", yangtext.Number(l.Metric))
	w.Set("algorithm", yangtext.Number(l.Algorithm))
	w.Set("sub-tlv-len", yangtext.Number(len(l.Sub.Encode())))
	if l.Down {
		w.Set("flags", isisSRv6Module+":d-bit")
	}
	sids := listedSIDs{}
	for _, t := range l.Sub {
		if sid, is := t.(packet.EndSID); is && sids.admit(sid.Address) {
			entry := w.Add("srv6-end-sids/end-sid", sid.Address.String())
			writeFlags(entry, "flags", sid.Flags, "segue", "end-sid-bit-0", "end-sid-bit-1", "end-sid-bit-2", "end-sid-bit-3",
				"end-sid-bit-4", "end-sid-bit-5", "end-sid-bit-6", "end-sid-bit-7")
			writeAdvertisedSID(entry, sid.SRv6SID)
		} else {
			writePrefixAttribute(w, t)
		}
	}
	if flags, found := packet.First[packet.PrefixAttributes](l.Sub); found {
		w.Set("anycast-flag", yangtext.Boolean(flags.Has(packet.AttributeAnycast)))
	}
}

func writeEndXSID(w tree.Writer, sid packet.EndXSID) {
	writeFlags(w, "func-flags", sid.Flags, isisSRv6Module, "b-bit", "s-bit", "p-bit")
	w.Set("algorithm", yangtext.Number(sid.Algorithm))
	w.Set("weight", yangtext.Number(sid.Weight))
	writeAdvertisedSID(w, sid.SRv6SID)
	if sid.Neighbor != nil {
		w.Set("neighbor-id", sid.Neighbor.String())
	}
}

func writeAdvertisedSID(w tree.Writer, sid packet.SRv6SID) {
	writeEndpointFunction(w, sid.Behavior)
	if structure, found := sid.Structure(); found {
		w = w.At("srv6-sid-structure")
		w.Set("lb-length", yangtext.Number(structure.Block))
		w.Set("ln-length", yangtext.Number(structure.Node))
		w.Set("fun-length", yangtext.Number(structure.Function))
		w.Set("arg-length", yangtext.Number(structure.Argument))
	}
}

var endpointFunctionIdentities = map[endpoint.Function]string{
	endpoint.End: "FUNC_PSP_USP_USD", endpoint.EndX: "X_FUNC_PSP_USP_USD", endpoint.EndT: "T_FUNC_PSP_USP_USD",
	endpoint.EndDX6: "FUNC_DX6", endpoint.EndDX4: "FUNC_DX4", endpoint.EndDT6: "FUNC_DT6", endpoint.EndDT4: "FUNC_DT4", endpoint.EndDT46: "FUNC_DT64",
}

// writeEndpointFunction fills an endpoint-func container. The model's identities
// do not tell PSP, USP and USD apart and predate compression, so the flavors go in its flags.
func writeEndpointFunction(w tree.Writer, behavior endpoint.Behavior) {
	w = w.At("endpoint-func")
	identity, named := endpointFunctionIdentities[behavior.Function()]
	if named && behavior.Flavors()&(endpoint.NextCSID|endpoint.ReplaceCSID) == 0 {
		w.Set("endpoint-func", isisSRv6Module+":SRV6_END_"+identity)
	} else {
		w.Set("undefined-endpoint-func", yangtext.Number(uint16(behavior)))
	}
	for _, flavor := range behavior.Flavors().Names() {
		w.Set("flags", "segue:"+strings.ToLower(flavor))
	}
}
