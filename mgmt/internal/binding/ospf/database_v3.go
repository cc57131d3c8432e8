// This file writes ospfv3/body of ietf-ospf (RFC 9129), for the LSAs of RFC 5340 A.4. The codec presents the
// repeated parts of such a body as TLVs, like those of the extended LSAs, which share some of the functions
// here.

package ospf

import (
	"net/netip"

	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
)

var (
	// The model names bits in the last two of the three octets of the options.
	v3MiddleOptions = leaf.Flags{Module: ospfModule, Identities: []string{7: "af-bit"}}
	v3LastOptions   = leaf.Flags{
		Module:     ospfModule,
		Identities: []string{2: "dc-bit", 3: "r-bit", 4: "n-bit", 6: "e-bit", 7: "v6-bit"},
	}

	prefixOptions = leaf.Flags{Module: ospfModule, Identities: []string{3: "dn-bit", 4: "p-bit", 6: "la-bit", 7: "nu-bit"}}
)

func writeV3Body(w tree.Writer, format packet.Format, kind packet.Kind, body packet.Body) {
	writeV3FixedFields(w, kind, body)
	if reference := body.Reference; reference.Type != 0 {
		w.Set("referenced-ls-type", lsaTypeIdentity(format, reference))
		if !hasModelledBody(format, format.Form(reference)) {
			w.Set("unknown-referenced-ls-type", yangtext.Number(reference.Type))
		}
	}
	switch kind {
	case packet.LinkLSA:
		writeV3Address(w, "link-local-interface-address", body.TLVs.Address(format.IPv4))
		w.Set("num-of-prefixes", yangtext.Number(len(body.TLVs)-1)) // One of the TLVs is that address.
	case packet.IntraAreaPrefixLSA:
		w.Set("num-of-prefixes", yangtext.Number(len(body.TLVs)))
	case packet.ExternalLSA, packet.NSSALSA:
		writeV3External(w, format, body)
	}

	for _, tlv := range body.TLVs {
		switch tlv := tlv.(type) {
		case *packet.Link:
			writeV3Link(w.Add("links/link"), tlv)
		case *packet.AttachedRouters:
			addDottedQuads(w, "attached-routers/attached-router", *tlv)
		case *packet.InterAreaRouter:
			writeV3InterAreaRouter(w, tlv)
		case *packet.Prefix:
			writeV3BodyPrefix(w, kind, tlv)
		}
	}
}

// writeV3FixedFields writes the fields that an LSA has both in its original form and in its extended one.
func writeV3FixedFields(w tree.Writer, kind packet.Kind, body packet.Body) {
	switch kind {
	case packet.RouterLSA:
		leaf.SetFlags(w, "router-bits/rtr-lsa-bits", body.Flags, routerBits)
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

func writeV3Options(w tree.Writer, options packet.Options) {
	leaf.SetFlags(w, "lsa-options/lsa-options", uint8(options>>8), v3MiddleOptions)
	leaf.SetFlags(w, "lsa-options/lsa-options", uint8(options), v3LastOptions)
}

func writeV3Link(w tree.Writer, link *packet.Link) {
	w.Set("interface-id", yangtext.Number(link.Data))
	w.Set("neighbor-interface-id", yangtext.Number(link.NeighborInterface))
	w.Set("neighbor-router-id", link.ID.String())
	w.Set("metric", yangtext.Number(link.Metric))
	writeLinkType(w, "type", link.Type)
}

func writeV3InterAreaRouter(w tree.Writer, r *packet.InterAreaRouter) {
	writeV3Options(w, r.Options)
	w.Set("metric", yangtext.Number(r.Metric))
	w.Set("destination-router-id", r.Router.String())
}

// writeV3BodyPrefix writes a prefix where its kind of LSA has it. Two kinds have a list, and the others just one.
func writeV3BodyPrefix(w tree.Writer, kind packet.Kind, p *packet.Prefix) {
	if kind == packet.LinkLSA || kind == packet.IntraAreaPrefixLSA {
		w = w.Add("prefixes/prefix")
	}
	writeV3Prefix(w, p, prefixOptions)
	if kind != packet.LinkLSA {
		w.Set("metric", yangtext.Number(p.Metric))
	}
}

// writeV3Prefix writes a prefix and its options, for which each module has its own identities.
func writeV3Prefix(w tree.Writer, p *packet.Prefix, options leaf.Flags) {
	w.Set("prefix", p.Prefix.Masked().String())
	leaf.SetFlags(w, "prefix-options/prefix-options", p.Options, options)
}

// writeV3External writes the flags and optional fields of an AS-external-LSA or an NSSA-LSA.
func writeV3External(w tree.Writer, format packet.Format, body packet.Body) {
	p, _ := packet.First[packet.Prefix](body.TLVs) // A body that has been decoded has one.
	forwardingAddress := p.Sub.Address(format.IPv4)
	_, tagged := packet.First[packet.RouteTag](p.Sub)

	var flags leaf.Bits
	flags.AddIf(p.Flags&packet.Type2 != 0, "E")
	flags.AddIf(forwardingAddress.IsValid(), "F")
	flags.AddIf(tagged, "T")
	w.Set("flags", flags.String())

	writeV3Address(w, "forwarding-address", forwardingAddress)
	if tagged {
		w.Set("external-route-tag", yangtext.Number(p.Tag()))
	}
	if body.Reference.Type != 0 {
		w.Set("referenced-link-state-id", yangtext.Number(body.Reference.ID))
	}
}

// writeV3Address sets a leaf that holds an IPv6 address, unless the address is the zero one. An IPv4 address is
// shown as OSPFv3 carries it, in the first four of sixteen octets (RFC 5838 2.5).
func writeV3Address(w tree.Writer, name string, address netip.Addr) {
	if !address.IsValid() {
		return
	}
	var octets [16]byte
	copy(octets[:], address.AsSlice())
	w.Set(name, netip.AddrFrom16(octets).String())
}
