package binding

import (
	"math"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
)

func writeUnknownTLV(w tree.Writer, t *packet.Unknown) {
	w.Set("type", yangtext.Number(t.Type))
	w.Set("length", yangtext.Number(len(t.Value)))
	w.Set("value", hexString(t.Value))
}

func writeUnknownTLVs(w tree.Writer, tlvs packet.TLVs) {
	for t := range packet.All[packet.Unknown](tlvs) {
		writeUnknownTLV(w.Add("unknown-tlvs/unknown-tlv"), t)
	}
}

func writeMSD(w tree.Writer, tlvs packet.TLVs) {
	for depths := range packet.All[packet.MSDs](tlvs) {
		for _, depth := range *depths {
			entry := w.Add("maximum-sid-depth-tlv/msd-type")
			entry.Set("msd-type", yangtext.Number(depth.Type))
			entry.Set("msd-value", yangtext.Number(depth.Value))
		}
	}
}

// writeOpaque writes OSPFv2's opaque LSAs. RFC 9903 has their SIDs only in the scopes where they count.
func writeOpaque(w tree.Writer, kind packet.Kind, scope packet.Scope, tlvs packet.TLVs) {
	writeSubTLVs := func(w tree.Writer, tlvs packet.TLVs, withSIDs bool) {
		writeUnknownTLVs(w, tlvs)
		for i := 0; withSIDs && i < len(tlvs); i++ {
			writeOSPFSID(w, packet.V2, tlvs[i])
		}
	}
	if kind == packet.RouterInformationLSA {
		writeInformation(w.At("ri-opaque"), scope, tlvs, true)
	}
	if link, found := packet.First[packet.Link](tlvs); found { // RFC 7684 3.1: only the first counts
		entry := w.At("extended-link-opaque/extended-link-tlv")
		writeV2Link(entry, link)
		writeMSD(entry, link.Sub)
		writeSubTLVs(entry, link.Sub, scope == packet.AreaScope)
	}
	if address := tlvs.Address(true); address.IsValid() {
		w.Set("te-opaque/router-address-tlv/router-address", address.String())
	}
	if link, found := packet.First[packet.TELink](tlvs); found {
		writeTELink(w.At("te-opaque/link-tlv"), link.Sub)
	}
	for p := range packet.All[packet.ExtendedPrefix](tlvs) {
		entry := w.Add("extended-prefix-opaque/extended-prefix-tlv")
		if name := map[packet.Kind]string{0: "unspecified", 1: "intra-area", 3: "inter-area", 5: "external", 7: "nssa"}[p.Route]; name != "" {
			entry.Set("route-type", name)
		}
		entry.Set("prefix", p.Prefix.Masked().String())
		writeFlags(entry, "flags/extended-prefix-flags", p.Flags, ospfModule, "a-flag", "node-flag")
		writeSubTLVs(entry, p.Sub, scope != packet.LinkScope)
	}
	for r := range packet.All[packet.PrefixRange](tlvs) {
		if scope != packet.LinkScope {
			writePrefixRange(w.Add("extended-prefix-opaque/extended-prefix-range-tlvs/extended-prefix-range-tlv"), packet.V2, r)
		}
	}
}

func writeInformation(w tree.Writer, scope packet.Scope, tlvs packet.TLVs, opaque bool) {
	each := func(w tree.Writer, list, leaf string, values []uint32) {
		for _, value := range values {
			w.Add(list).Set(leaf, yangtext.Number(value))
		}
	}
	if opaque {
		writeMSD(w, tlvs)
		writeUnknownTLVs(w, tlvs)
	}
	for _, tlv := range tlvs {
		switch t := tlv.(type) {
		case *packet.Capabilities:
			each(w, "router-capabilities-tlv/informational-capabilities-flags", "informational-flag", *t)
			if len(*t) > 0 {
				writeFlags(w, "router-capabilities-tlv/router-informational-capabilities/informational-capabilities", uint8((*t)[0]>>24), ospfModule,
					"graceful-restart", "graceful-restart-helper", "stub-router", "traffic-engineering", "p2p-over-lan", "experimental-te")
			}
		case *packet.Functions:
			each(w, "router-capabilities-tlv/functional-capabilities", "functional-flag", *t)
		case *packet.NodeTags:
			each(w.Add("node-tag-tlvs/node-tag-tlv"), "node-tag", "tag", *t)
		case *packet.Discriminators:
			each(w, "sbfd-discriminator-tlv/sbfd-discriminators", "sbfd-discriminator", *t)
		case *packet.Hostname:
			if len(*t) > 0 {
				w.Set("dynamic-hostname-tlv/hostname", modelHostname(t.String()))
			}
		default:
			if scope != packet.LinkScope {
				writeSRCapability(w, tlv)
			}
		}
	}
}

func writeTELink(w tree.Writer, tlvs packet.TLVs) {
	rate := func(w tree.Writer, name string, bits uint32) {
		// The model has no fractions, and nothing negative or infinite.
		if value := float64(math.Float32frombits(bits)); bits == 0 || value >= 1 && value <= math.MaxFloat32 {
			w.Set(name, bandwidth(value))
		}
	}
	writeUnknownTLVs(w, tlvs)
	for _, tlv := range tlvs {
		switch t := tlv.(type) {
		case *packet.LinkType:
			writeLinkType(w, "link-type", *t)
		case *packet.LinkID:
			w.Set("link-id", t.String())
		case *packet.LocalAddresses:
			writeAttached(w, "local-if-ipv4-addrs/local-if-ipv4-addr", (*packet.AttachedRouters)(t))
		case *packet.RemoteAddresses:
			writeAttached(w, "remote-if-ipv4-addrs/remote-if-ipv4-addr", (*packet.AttachedRouters)(t))
		case *packet.TEMetric:
			w.Set("te-metric", yangtext.Number(*t))
		case *packet.MaxBandwidth:
			rate(w, "max-bandwidth", uint32(*t))
		case *packet.ReservableBandwidth:
			rate(w, "max-reservable-bandwidth", uint32(*t))
		case *packet.UnreservedBandwidth:
			for priority, bits := range (*t)[:min(len(*t), 8)] {
				entry := w.Add("unreserved-bandwidths/unreserved-bandwidth")
				entry.Set("priority", yangtext.Number(priority))
				rate(entry, "unreserved-bandwidth", bits)
			}
		case *packet.AdminGroup:
			w.Set("admin-group", yangtext.Number(*t))
		}
	}
}
