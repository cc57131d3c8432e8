package mgmt

import (
	"regexp"
	"strconv"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

func (w lspWriter) writeReachability(t packet.TLV) (known bool) {
	switch t := t.(type) {
	case packet.NarrowNeighbors:
		for _, n := range t.Neighbors {
			writeNarrowMetrics(w.instance(neighborList{container: "is-neighbor", id: n.ID}), n.Metrics)
		}
	case packet.Neighbors:
		for _, n := range t.Neighbors {
			list := neighborList{container: "extended-is-neighbor", id: n.ID}
			if t.Topology != nil {
				list.container, list.topology = "mt-is-neighbor", t.Topology.ID()
			}
			writeLink(w.instance(list), n)
		}
	case packet.NarrowPrefixes:
		for _, p := range t.Prefixes {
			entry := w.Add(either(t.External, "ipv4-external-reachability", "ipv4-internal-reachability") + "/prefixes")
			entry.Set("ip-prefix", p.Prefix.Addr().String())
			entry.Set("prefix-len", number(p.Prefix.Bits()))
			writeNarrowMetrics(entry, p.Metrics)
		}
	case packet.Prefixes:
		for _, p := range t.Prefixes {
			entry := w.Add(either(t.Topology != nil, "mt-", "") + either(t.IPv6, "ipv6-reachability", "extended-ipv4-reachability") + "/prefixes")
			if t.Topology != nil {
				entry.Set("mt-id", number(t.Topology.ID()))
			}
			writePrefix(entry, p)
		}
	default:
		return false
	}
	return true
}

func (w lspWriter) instance(list neighborList) tree.Writer {
	var neighbor tree.Writer
	if list.container == "mt-is-neighbor" { // it has no key
		neighbor = w.Add(list.container + "/neighbor")
		neighbor.Set("mt-id", number(list.topology))
		neighbor.Set("neighbor-id", list.id.String())
	} else {
		neighbor = w.At(list.container+"/neighbor", list.id.String())
	}
	w.instances[list]++
	return neighbor.Add("instances/instance", number(w.instances[list]-1))
}

func writeNarrowMetrics(w tree.Writer, m packet.NarrowMetrics) {
	w.Set("i-e", boolean(m.External()))
	w.Set("default-metric/metric", number(m.Default()))
	for i, name := range []string{"delay-metric", "expense-metric", "error-metric"} {
		metric, supported := m.Optional(i + 1)
		if w.Set(name+"/supported", boolean(supported)); supported {
			w.Set(name+"/metric", number(metric))
		}
	}
}

func writeLink(w tree.Writer, link packet.Neighbor) {
	w.Set("metric", number(link.Metric))
	for _, t := range link.Sub {
		switch t := t.(type) {
		case packet.AdminGroup:
			w.Set("admin-group", number(t))
		case packet.LinkIDs:
			w.Set("link-local-id", number(t.Local))
			w.Set("remote-local-id", number(t.Remote))
		case packet.LocalAddress:
			w.Set("local-if-ipv4-addrs/local-if-ipv4-addr", t.String())
		case packet.RemoteAddress:
			w.Set("remote-if-ipv4-addrs/remote-if-ipv4-addr", t.String())
		case packet.TEMetric:
			w.Set("te-metric", number(t))
		case packet.MaxBandwidth:
			w.Set("max-bandwidth", bandwidth(t.Float()))
		case packet.ReservableBandwidth:
			w.Set("max-reservable-bandwidth", bandwidth(t.Float()))
		case packet.UnreservedBandwidth:
			for priority, left := range t {
				entry := w.Add("unreserved-bandwidths/unreserved-bandwidth")
				entry.Set("priority", number(priority))
				entry.Set("unreserved-bandwidth", bandwidth(left.Float()))
			}
		case packet.AdjSID:
			entry := w.Add("adj-sid-sub-tlvs/adj-sid-sub-tlv")
			writeFlags(entry, "adj-sid-flags/flag", t.Flags, isisSRModule, "f-flag", "b-flag", "vi-flag", "lg-flag", "s-flag", "pe-flag")
			entry.Set("weight", number(t.Weight))
			if writeSID(entry, t.SID); t.Neighbor != nil {
				entry.Set("neighbor-id", t.Neighbor.String())
			}
		default:
			writeUnknown(w, t)
		}
	}
}

var exponentPadding = regexp.MustCompile(`p\+0?`)

// bandwidth writes a float in hexadecimal, as RFC 8294 asks.
func bandwidth(bytesPerSecond float64) string {
	return exponentPadding.ReplaceAllString(strconv.FormatFloat(bytesPerSecond, 'x', -1, 32), "p")
}

func writePrefix(w tree.Writer, p packet.Prefix) {
	w.Set("ip-prefix", p.Prefix.Addr().String())
	w.Set("prefix-len", number(p.Prefix.Bits()))
	w.Set("up-down", boolean(p.Down))
	// A prefix's metric has 32 bits, and the model's leaf 24.
	if p.Metric <= packet.MaxLinkMetric {
		w.Set("metric", number(p.Metric))
	}
	for _, t := range p.Sub {
		switch t := t.(type) {
		case packet.Tags:
			for _, tag := range t {
				w.Set("tag", number(tag))
			}
		case packet.Tags64:
			for _, tag := range t {
				w.Set("tag64", number(tag))
			}
		case packet.PrefixAttributes:
			w.Set("external-prefix-flag", boolean(t.Has(packet.AttributeExternal)))
			w.Set("readvertisement-flag", boolean(t.Has(packet.AttributeReadvertised)))
			w.Set("node-flag", boolean(t.Has(packet.AttributeNode)))
		case packet.SourceRouterID:
			w.Set(either(t.Is4(), "ipv4-source-router-id", "ipv6-source-router-id"), t.String())
		case packet.PrefixSID:
			writePrefixSID(w, t)
		default:
			writeUnknown(w, t)
		}
	}
	if p.Prefix.Addr().Is6() {
		w.Set("external-prefix-flag", boolean(p.External)) // RFC 7794 2.1: here the TLV's own bit counts
	}
}
