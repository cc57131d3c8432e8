// This file writes ospfv2/body of ietf-ospf (RFC 9129), for the LSAs of RFC 2328 A.4 and the NSSA-LSA
// (RFC 3101). The codec presents the repeated parts of such a body as TLVs.

package ospf

import (
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
)

var (
	v2Options = leaf.Flags{
		Module:     ospfModule,
		Identities: []string{"v2-dn-bit", "o-bit", "v2-dc-bit", "", "v2-p-bit", "mc-bit", "v2-e-bit", "mt-bit"},
	}
	v2BodyContainers = map[packet.Kind]string{
		packet.RouterLSA:          "router",
		packet.NetworkLSA:         "network",
		packet.InterAreaPrefixLSA: "summary",
		packet.InterAreaRouterLSA: "summary",
		packet.ExternalLSA:        "external",
		packet.NSSALSA:            "external",
	}
)

func writeV2Body(w tree.Writer, kind packet.Kind, body packet.Body) {
	w = w.At(v2BodyContainers[kind])
	if kind == packet.RouterLSA {
		leaf.SetFlags(w, "router-bits/rtr-lsa-bits", body.Flags, routerBits)
		w.Set("num-of-links", yangtext.Number(len(body.TLVs)))
	} else {
		w.Set("network-mask", body.Mask.String())
	}

	for _, tlv := range body.TLVs {
		switch tlv := tlv.(type) {
		case *packet.Link:
			writeV2RouterLink(w.Add("links/link"), tlv)
		case *packet.AttachedRouters:
			addDottedQuads(w, "attached-routers/attached-router", *tlv)
		case *packet.InterAreaRouter:
			addTopology(w, tlv.Topology, tlv.Metric)
		case *packet.Prefix:
			entry := addTopology(w, tlv.Topology, tlv.Metric)
			if kind != packet.InterAreaPrefixLSA {
				writeV2External(entry, tlv)
			}
		}
	}
}

// writeV2RouterLink writes a link of a router-LSA. Its own metric is that of topology 0 (RFC 4915).
func writeV2RouterLink(w tree.Writer, link *packet.Link) {
	writeV2Link(w, link)
	addTopology(w, 0, uint32(link.Metric))
	for _, other := range link.Topologies {
		addTopology(w, other.Topology, uint32(other.Metric))
	}
}

// writeV2Link writes the fields that identify a link, in a router-LSA and in an Extended Link TLV.
func writeV2Link(w tree.Writer, link *packet.Link) {
	w.Set("link-id", link.ID.String())
	w.Set("link-data", link.Data.String())
	writeLinkType(w, "type", link.Type)
}

// addTopology adds the metric of one topology, and returns its entry.
func addTopology(w tree.Writer, topology uint8, cost uint32) tree.Writer {
	entry := w.Add("topologies/topology")
	entry.Set("mt-id", yangtext.Number(topology))
	entry.Set("metric", yangtext.Number(cost))
	return entry
}

func writeV2External(w tree.Writer, p *packet.Prefix) {
	var flags leaf.Bits
	flags.AddIf(p.Flags&packet.Type2 != 0, "E")
	w.Set("flags", flags.String())
	w.Set("forwarding-address", p.Sub.Address(true).String())
	w.Set("external-route-tag", yangtext.Number(p.Tag()))
}
