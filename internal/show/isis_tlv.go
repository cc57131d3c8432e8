package show

import (
	"fmt"
	"strings"

	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/isis/packet"
)

// DescribeTLVs writes TLVs for people: a line for each, or for each of its entries.
func DescribeTLVs(tlvs packet.TLVs, directory isis.Directory, indent string) string {
	var b strings.Builder
	line := func(text string, sub packet.TLVs) {
		b.WriteString(indent + strings.TrimSpace(text) + "\n" + DescribeTLVs(sub, directory, indent+"  "))
	}
	for _, t := range tlvs {
		switch t := t.(type) {
		case packet.Padding:
		case packet.NarrowNeighbors:
			for _, n := range t.Neighbors {
				line(fmt.Sprintf("neighbor %s metric %d narrow", nodeName(directory, n.ID), n.Metrics.Default()), nil)
			}
		case packet.Neighbors:
			for _, n := range t.Neighbors {
				line(fmt.Sprintf("neighbor %s metric %d%s", nodeName(directory, n.ID), n.Metric, inTopology(t.Topology)), n.Sub)
			}
		case packet.NarrowPrefixes:
			for _, p := range t.Prefixes {
				line(fmt.Sprintf("prefix %s metric %d narrow%s%s%s", p.Prefix, p.Metrics.Default(),
					word(t.External, "external"), word(p.Metrics.External(), "external-metric"), word(p.Metrics.Down(), "down")), nil)
			}
		case packet.Prefixes:
			for _, p := range t.Prefixes {
				line(fmt.Sprintf("prefix %s metric %d%s%s%s", p.Prefix, p.Metric, inTopology(t.Topology), word(p.External, "external"), word(p.Down, "down")), p.Sub)
			}
		case packet.LSPEntries:
			for _, entry := range t {
				line("lsp "+DescribeSummary(entry), nil)
			}
		case packet.Binding:
			line(fmt.Sprintf("sid-binding %s range %d%s%s", t.Prefix, t.Range, inTopology(t.Topology), flags(t.Flags)), t.Sub)
		case packet.Capability:
			line(fmt.Sprintf("router-capability %s%s", t.RouterID, flags(t.Flags)), t.Sub)
		default:
			line(packet.Name(t)+" "+describeValue(t, directory), nil)
		}
	}
	return b.String()
}

// DescribeSummary writes one version of an LSP.
func DescribeSummary(s packet.Summary) string {
	return fmt.Sprintf("%s sequence 0x%08x checksum 0x%04x lifetime %d", s.ID, s.Sequence, s.Checksum, s.Lifetime)
}

func word(condition bool, text string) string {
	if condition {
		return " " + text
	}
	return ""
}

func flags(f fmt.Stringer) string { return word(f.String() != "", "flags "+f.String()) }

func inTopology(t *packet.Topology) string {
	if t == nil {
		return ""
	}
	return fmt.Sprintf(" topology %d", t.ID())
}

func describeRanges(ranges packet.LabelRanges) string {
	if block := ranges.Block(); len(block) > 0 {
		return block.String()
	}
	return fmt.Sprint("invalid ", ranges)
}

func describeValue(t packet.TLV, directory isis.Directory) string {
	switch t := t.(type) {
	case packet.Hostname:
		return t.String()
	case packet.Unknown:
		return fmt.Sprintf("type %d%s %s", t.Code, word(t.Malformed, "malformed"), t.Value)
	case packet.Truncated:
		return packet.Hex(t).String()
	case packet.Authentication:
		return fmt.Sprint("method ", t.Method)
	case packet.ThreeWay:
		if t.Neighbor != nil {
			return fmt.Sprintf("%s neighbor %s", t.State, t.Neighbor)
		}
		return t.State.String()
	case packet.SRCapability:
		return "srgb " + describeRanges(t.SRGB) + flags(t.Flags)
	case packet.LocalBlock:
		return describeRanges(t.SRLB)
	case packet.PrefixSID:
		return fmt.Sprintf("%s algorithm %d%s", t.SID, t.Algorithm, flags(t.Flags))
	case packet.AdjSID:
		if t.Neighbor != nil {
			return fmt.Sprintf("%s to %s weight %d%s", t.SID, directory.Name(*t.Neighbor), t.Weight, flags(t.Flags))
		}
		return fmt.Sprintf("%s weight %d%s", t.SID, t.Weight, flags(t.Flags))
	case packet.SRLG:
		return fmt.Sprintf("to %s groups %s", nodeName(directory, t.Neighbor), joined(t.Groups, ","))
	case packet.LinkIDs:
		return fmt.Sprintf("local %d remote %d", t.Local, t.Remote)
	case packet.AdminGroup:
		return fmt.Sprintf("0x%08x", uint32(t))
	}
	return strings.Trim(fmt.Sprint(t), "[]")
}
