// This file writes an LSP's IP reachability as ietf-isis (RFC 9130) has it: the narrow TLVs (RFC 1195), and the
// wide ones for IPv4 (RFC 5305), IPv6 (RFC 5308) and other topologies (RFC 5120).

package isis

import (
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/spf/inet"
)

func writeNarrowPrefixes(w tree.Writer, tlv packet.NarrowPrefixes) {
	list := "ipv4-internal-reachability/prefixes"
	if tlv.External {
		list = "ipv4-external-reachability/prefixes"
	}
	for _, p := range tlv.Prefixes {
		entry := w.Add(list)
		entry.Set("ip-prefix", p.Prefix.Addr().String())
		entry.Set("prefix-len", yangtext.Number(p.Prefix.Bits()))
		writeNarrowMetrics(entry, p.Metrics)
	}
}

func writeWidePrefixes(w tree.Writer, tlv packet.Prefixes) {
	list := "extended-ipv4-reachability/prefixes"
	if tlv.IPv6 {
		list = "ipv6-reachability/prefixes"
	}
	if tlv.Topology != nil {
		list = "mt-" + list
	}
	for _, p := range tlv.Prefixes {
		entry := w.Add(list)
		if tlv.Topology != nil {
			entry.Set("mt-id", yangtext.Number(tlv.Topology.ID()))
		}
		writeWidePrefix(entry, p)
	}
}

func writeWidePrefix(w tree.Writer, p packet.Prefix) {
	w.Set("ip-prefix", p.Prefix.Addr().String())
	w.Set("prefix-len", yangtext.Number(p.Prefix.Bits()))
	w.Set("up-down", yangtext.Boolean(p.Down))
	// A prefix's metric has 32 bits, but the model's leaf has only the 24 of a link's.
	if p.Metric <= packet.MaxLinkMetric {
		w.Set("metric", yangtext.Number(p.Metric))
	}
	for _, sub := range p.Sub {
		writePrefixSubTLV(w, sub)
	}
	// For IPv6, the TLV's own bit overrides that of the attribute flags (RFC 7794 2.1).
	if p.Prefix.Addr().Is6() {
		w.Set("external-prefix-flag", yangtext.Boolean(p.External))
	}
}

// writePrefixSubTLV writes a sub-TLV of a prefix or of an SRv6 locator.
func writePrefixSubTLV(w tree.Writer, sub packet.TLV) {
	switch sub := sub.(type) {
	case packet.Tags:
		for _, tag := range sub {
			w.Set("tag", yangtext.Number(tag))
		}
	case packet.Tags64:
		for _, tag := range sub {
			w.Set("tag64", yangtext.Number(tag))
		}
	case packet.PrefixAttributes:
		w.Set("external-prefix-flag", yangtext.Boolean(sub.Has(packet.AttributeExternal)))
		w.Set("readvertisement-flag", yangtext.Boolean(sub.Has(packet.AttributeReadvertised)))
		w.Set("node-flag", yangtext.Boolean(sub.Has(packet.AttributeNode)))
	case packet.SourceRouterID:
		w.Set(inet.FamilyOf(sub.Addr).String()+"-source-router-id", sub.String())
	case packet.FlexAlgoMetric:
		writePrefixMetric(w.Add("fapm-sub-tlvs/fapm-sub-tlv"), sub)
	case packet.PrefixSID:
		writePrefixSID(w, sub)
	default:
		writeUnknownTLV(w, sub)
	}
}
