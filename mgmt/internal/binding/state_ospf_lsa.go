package binding

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
)

const (
	ospfModule     = "ietf-ospf"
	extendedModule = "ietf-ospfv3-extended-lsa"
	ospfSRModule   = "ietf-ospf-sr-mpls"
)

// modelled reports whether the modules have a place for an LSA's body.
func modelled(f packet.Format, form packet.Form) bool {
	return form.Kind != packet.UnknownLSA && form.Kind != packet.GraceLSA && (form.Kind != packet.TELSA || f.Version == packet.V2)
}

func lsaIdentity(f packet.Format, key packet.Key) string {
	form := f.Form(key)
	name := form.String()
	switch {
	case form.Extended:
		return extendedModule + ":ospfv3-" + name + "-lsa"
	case f.Opaque(key.Type):
		name = [...]string{"link", "area", "as"}[f.Scope(key)] + "-scope-opaque"
	case !modelled(f, form):
		return ospfModule + ":" + f.Version.String() + "-unknown-lsa-type"
	case f.Version == packet.V2 && form.Kind == packet.InterAreaPrefixLSA:
		name = "network-summary"
	case f.Version == packet.V2 && form.Kind == packet.InterAreaRouterLSA:
		name = "asbr-summary"
	}
	return ospfModule + ":" + f.Version.String() + "-" + name + "-lsa"
}

func writeLSA(w tree.Writer, f packet.Format, scope packet.Scope, lsa *ospf.LSA, now time.Time) {
	h := lsa.At(now)
	form := f.Form(lsa.Key)
	body, err := f.DecodeBody(lsa.LSA)
	w.Set("decode-completed", yangtext.Boolean(err == nil && modelled(f, form)))
	w.Set("raw-data", hexString(f.EncodeLSA(packet.LSA{Header: h, Data: lsa.Data})))
	header := w.At(f.Version.String() + "/header")
	header.Set("lsa-id", lsID(f.Version, h.ID))
	header.Set("age", yangtext.Number(h.Age))
	header.Set("type", lsaIdentity(f, h.Key))
	header.Set("adv-router", h.Router.String())
	header.Set("seq-num", yangtext.Number(uint32(h.Sequence)))
	header.Set("checksum", fmt.Sprintf("0x%04x", h.Checksum))
	header.Set("length", yangtext.Number(h.Length))
	if f.Opaque(h.Type) {
		header.Set("opaque-type", yangtext.Number(h.ID>>24))
		header.Set("opaque-id", yangtext.Number(h.ID&0xffffff))
	}
	if f.Version == packet.V2 {
		writeFlags(header, "lsa-options/lsa-options", h.Options, ospfModule, "v2-dn-bit", "o-bit", "v2-dc-bit", "", "v2-p-bit", "mc-bit", "v2-e-bit", "mt-bit")
	}
	w = w.At(f.Version.String() + "/body")
	switch {
	case err != nil || !modelled(f, form):
	case f.Opaque(h.Type):
		writeOpaque(w.At("opaque"), form.Kind, scope, body.TLVs)
	case f.Version == packet.V2:
		writeV2Body(w, form.Kind, body)
	case form.Kind == packet.RouterInformationLSA:
		writeInformation(w.At("router-information"), scope, body.TLVs, false)
	case form.Extended:
		writeExtendedBody(w.At(form.String()), form.Kind, body)
	default:
		writeV3Body(w.At(form.String()), f, form.Kind, body)
	}
}

func writeRouterBits(w tree.Writer, flags packet.RouterFlags) {
	writeFlags(w, "router-bits/rtr-lsa-bits", flags, ospfModule, "", "", "", "nssa-bit", "", "vlink-end-bit", "asbr-bit", "abr-bit")
}

func writeLinkType(w tree.Writer, name string, t packet.LinkType) {
	if t >= packet.PointToPoint && t <= packet.Virtual {
		w.Set(name, t.String()+"-link")
	}
}

func writeV2Link(w tree.Writer, link *packet.Link) {
	w.Set("link-id", link.ID.String())
	w.Set("link-data", link.Data.String())
	writeLinkType(w, "type", link.Type)
}

func writeAttached(w tree.Writer, path string, routers *packet.AttachedRouters) {
	for _, id := range *routers {
		w.Set(path, id.String())
	}
}

func writeTopology(w tree.Writer, topology uint8, metric uint32) tree.Writer {
	w = w.Add("topologies/topology")
	w.Set("mt-id", yangtext.Number(topology))
	w.Set("metric", yangtext.Number(metric))
	return w
}

func writeV2Body(w tree.Writer, kind packet.Kind, body packet.Body) {
	w = w.At([...]string{1: "router", "network", "summary", "summary", "external", 7: "external"}[kind])
	if kind == packet.RouterLSA {
		writeRouterBits(w, body.Flags)
		w.Set("num-of-links", yangtext.Number(len(body.TLVs)))
	} else {
		w.Set("network-mask", body.Mask.String())
	}
	for _, tlv := range body.TLVs {
		switch t := tlv.(type) {
		case *packet.Link:
			link := w.Add("links/link")
			writeV2Link(link, t)
			for _, m := range append([]packet.TopologyMetric{{Metric: t.Metric}}, t.Topologies...) {
				writeTopology(link, m.Topology, uint32(m.Metric))
			}
		case *packet.AttachedRouters:
			writeAttached(w, "attached-routers/attached-router", t)
		case *packet.InterAreaRouter:
			writeTopology(w, t.Topology, t.Metric)
		case *packet.Prefix:
			entry := writeTopology(w, t.Topology, t.Metric)
			if kind != packet.InterAreaPrefixLSA {
				entry.Set("flags", either(t.Flags&packet.Type2 != 0, "E", ""))
				entry.Set("forwarding-address", t.Sub.Address(true).String())
				entry.Set("external-route-tag", yangtext.Number(t.Tag()))
			}
		}
	}
}

func writeV3Options(w tree.Writer, options packet.Options) {
	writeFlags(w, "lsa-options/lsa-options", uint8(options>>1), ospfModule, "af-bit", "", "", "dc-bit", "r-bit", "n-bit", "", "e-bit")
	writeFlags(w, "lsa-options/lsa-options", uint8(options<<7), ospfModule, "v6-bit")
}

// writeV3Start writes the fields that an LSA has in both its forms.
func writeV3Start(w tree.Writer, kind packet.Kind, body packet.Body) {
	switch kind {
	case packet.RouterLSA:
		writeRouterBits(w, body.Flags)
		writeV3Options(w, body.Options)
	case packet.NetworkLSA:
		writeV3Options(w, body.Options)
	case packet.LinkLSA:
		w.Set("rtr-priority", yangtext.Number(body.Priority))
		writeV3Options(w, body.Options)
	case packet.IntraAreaPrefixLSA:
		w.Set("referenced-link-state-id", yangtext.Number(body.Reference.ID))
		w.Set("referenced-adv-router", body.Reference.Router.String())
	}
}

func writeV3Link(w tree.Writer, link *packet.Link) {
	w.Set("interface-id", yangtext.Number(link.Data))
	w.Set("neighbor-interface-id", yangtext.Number(link.NeighborInterface))
	w.Set("neighbor-router-id", link.ID.String())
	w.Set("metric", yangtext.Number(link.Metric))
	writeLinkType(w, "type", link.Type)
}

func writeV3Boundary(w tree.Writer, r *packet.InterAreaRouter) {
	writeV3Options(w, r.Options)
	w.Set("metric", yangtext.Number(r.Metric))
	w.Set("destination-router-id", r.Router.String())
}

func writeV3Prefix(w tree.Writer, module string, p *packet.Prefix, withMetric bool) {
	w.Set("prefix", p.Prefix.Masked().String())
	if withMetric {
		w.Set("metric", yangtext.Number(p.Metric))
	}
	writeFlags(w, "prefix-options/prefix-options", p.Options, module, "", "", either(module == extendedModule, "n-bit", ""), "dn-bit", "p-bit", "", "la-bit", "nu-bit")
}

// writeV3Address writes an address of either family in the sixteen bytes that carry it (RFC 5838 2.5).
func writeV3Address(w tree.Writer, name string, f packet.Format, tlvs packet.TLVs) {
	if addr := tlvs.Address(f.IPv4); addr.IsValid() {
		// OSPFv3 carries an IPv4 address in the first four of sixteen bytes (RFC 5838 2.5).
		var wide [16]byte
		copy(wide[:], addr.AsSlice())
		w.Set(name, netip.AddrFrom16(wide).String())
	}
}

func writeV3Body(w tree.Writer, f packet.Format, kind packet.Kind, body packet.Body) {
	writeV3Start(w, kind, body)
	if body.Reference.Type != 0 {
		w.Set("referenced-ls-type", lsaIdentity(f, body.Reference))
		if !modelled(f, f.Form(body.Reference)) {
			w.Set("unknown-referenced-ls-type", yangtext.Number(body.Reference.Type))
		}
	}
	switch kind {
	case packet.LinkLSA:
		writeV3Address(w, "link-local-interface-address", f, body.TLVs)
		w.Set("num-of-prefixes", yangtext.Number(len(body.TLVs)-1))
	case packet.IntraAreaPrefixLSA:
		w.Set("num-of-prefixes", yangtext.Number(len(body.TLVs)))
	case packet.ExternalLSA, packet.NSSALSA:
		p, _ := packet.First[packet.Prefix](body.TLVs)
		_, tagged := packet.First[packet.RouteTag](p.Sub)
		if body.Reference.Type != 0 {
			w.Set("referenced-link-state-id", yangtext.Number(body.Reference.ID))
		}
		writeBits(w, "flags", either(p.Flags&packet.Type2 != 0, "E", ""), either(p.Sub.Address(f.IPv4).IsValid(), "F", ""), either(tagged, "T", ""))
		writeV3Address(w, "forwarding-address", f, p.Sub)
		if tagged {
			w.Set("external-route-tag", yangtext.Number(p.Tag()))
		}
	}
	for _, tlv := range body.TLVs {
		switch t := tlv.(type) {
		case *packet.Link:
			writeV3Link(w.Add("links/link"), t)
		case *packet.AttachedRouters:
			writeAttached(w, "attached-routers/attached-router", t)
		case *packet.InterAreaRouter:
			writeV3Boundary(w, t)
		case *packet.Prefix:
			if kind == packet.LinkLSA || kind == packet.IntraAreaPrefixLSA {
				writeV3Prefix(w.Add("prefixes/prefix"), ospfModule, t, kind != packet.LinkLSA)
			} else {
				writeV3Prefix(w, ospfModule, t, true)
			}
		}
	}
}
