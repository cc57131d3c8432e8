package binding

import (
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

func (w lspWriter) writeReachability(t packet.TLV) (known bool) {
	switch t := t.(type) {
	case packet.NarrowNeighbors:
		for _, n := range t.Neighbors {
			writeNarrowMetrics(w.neighbor(neighborList{container: "is-neighbor", id: n.ID}).addInstance(), n.Metrics)
		}
	case packet.Neighbors:
		for _, n := range t.Neighbors {
			list := neighborList{container: "extended-is-neighbor", id: n.ID}
			if t.Topology != nil {
				list.container = "mt-is-neighbor"
				list.topology = t.Topology.ID()
			}
			w.neighbor(list).writeLink(n)
		}
	case packet.NarrowPrefixes:
		for _, p := range t.Prefixes {
			entry := w.Add(either(t.External, "ipv4-external-reachability", "ipv4-internal-reachability") + "/prefixes")
			entry.Set("ip-prefix", p.Prefix.Addr().String())
			entry.Set("prefix-len", yangtext.Number(p.Prefix.Bits()))
			writeNarrowMetrics(entry, p.Metrics)
		}
	case packet.Prefixes:
		for _, p := range t.Prefixes {
			entry := w.Add(either(t.Topology != nil, "mt-", "") + either(t.IPv6, "ipv6-reachability", "extended-ipv4-reachability") + "/prefixes")
			if t.Topology != nil {
				entry.Set("mt-id", yangtext.Number(t.Topology.ID()))
			}
			writePrefix(entry, p)
		}
	case packet.Locators:
		writeLocators(w.Add("srv6-locators/srv6-locator"), t)
	default:
		return false
	}
	return true
}

func (w lspWriter) neighbor(list neighborList) *neighborWriter {
	if n := w.neighbors[list]; n != nil {
		return n
	}
	n := &neighborWriter{sids: listedSIDs{}}
	if list.container == "mt-is-neighbor" { // it has no key
		n.Writer = w.Add(list.container + "/neighbor")
		n.Set("mt-id", yangtext.Number(list.topology))
		n.Set("neighbor-id", list.id.String())
	} else {
		n.Writer = w.Add(list.container+"/neighbor", list.id.String())
	}
	w.neighbors[list] = n
	return n
}

func writeNarrowMetrics(w tree.Writer, m packet.NarrowMetrics) {
	w.Set("i-e", yangtext.Boolean(m.External()))
	w.Set("default-metric/metric", yangtext.Number(m.Default()))
	for i, name := range []string{"delay-metric", "expense-metric", "error-metric"} {
		metric, supported := m.Optional(i + 1)
		w.Set(name+"/supported", yangtext.Boolean(supported))
		if supported {
			w.Set(name+"/metric", yangtext.Number(metric))
		}
	}
}

func writePrefix(w tree.Writer, p packet.Prefix) {
	w.Set("ip-prefix", p.Prefix.Addr().String())
	w.Set("prefix-len", yangtext.Number(p.Prefix.Bits()))
	w.Set("up-down", yangtext.Boolean(p.Down))
	// A prefix's metric has 32 bits, and the model's leaf 24.
	if p.Metric <= packet.MaxLinkMetric {
		w.Set("metric", yangtext.Number(p.Metric))
	}
	for _, t := range p.Sub {
		writePrefixAttribute(w, t)
	}
	if p.Prefix.Addr().Is6() {
		w.Set("external-prefix-flag", yangtext.Boolean(p.External)) // RFC 7794 2.1: here the TLV's own bit counts
	}
}

func writePrefixAttribute(w tree.Writer, t packet.TLV) {
	switch t := t.(type) {
	case packet.Tags:
		for _, tag := range t {
			w.Set("tag", yangtext.Number(tag))
		}
	case packet.Tags64:
		for _, tag := range t {
			w.Set("tag64", yangtext.Number(tag))
		}
	case packet.PrefixAttributes:
		w.Set("external-prefix-flag", yangtext.Boolean(t.Has(packet.AttributeExternal)))
		w.Set("readvertisement-flag", yangtext.Boolean(t.Has(packet.AttributeReadvertised)))
		w.Set("node-flag", yangtext.Boolean(t.Has(packet.AttributeNode)))
	case packet.SourceRouterID:
		w.Set(either(t.Is4(), "ipv4-source-router-id", "ipv6-source-router-id"), t.String())
	case packet.PrefixSID:
		writePrefixSID(w, t)
	default:
		writeUnknown(w, t)
	}
}
