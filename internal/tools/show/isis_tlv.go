package show

import (
	"fmt"
	"strings"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// DescribeTLVs writes TLVs for people: a line for each, or for each of its entries.
// Every line starts with indent, and sub-TLVs are indented further. Routers have their names from the directory.
func DescribeTLVs(tlvs packet.TLVs, directory *isisdata.Directory, indent string) string {
	var b strings.Builder
	line := func(text string, sub packet.TLVs) {
		b.WriteString(indent + strings.TrimSpace(text) + "\n" + DescribeTLVs(sub, directory, indent+"  "))
	}
	for _, t := range tlvs {
		switch t := t.(type) {
		case packet.Padding: // It says nothing, and is left out.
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
				marks := word(t.External, "external") + word(p.Metrics.External(), "external-metric") + word(p.Metrics.Down(), "down")
				line(fmt.Sprintf("prefix %s metric %d narrow%s", p.Prefix, p.Metrics.Default(), marks), nil)
			}
		case packet.Prefixes:
			for _, p := range t.Prefixes {
				marks := inTopology(t.Topology) + word(p.External, "external") + word(p.Down, "down")
				line(fmt.Sprintf("prefix %s metric %d%s", p.Prefix, p.Metric, marks), p.Sub)
			}
		case packet.LSPEntries:
			for _, entry := range t {
				line("lsp "+DescribeSummary(entry), nil)
			}
		case packet.Binding:
			line(fmt.Sprintf("sid-binding %s range %d%s%s", t.Prefix, t.Range, inTopology(t.Topology), flags(t.Flags)), t.Sub)
		case packet.RouterCapability:
			line(fmt.Sprintf("router-capability %s%s", t.RouterID, flags(t.Flags)), t.Sub)
		case packet.Locators:
			for _, l := range t.Locators {
				marks := inTopology(&t.Topology) + word(l.Down, "down")
				line(fmt.Sprintf("srv6-locator %s metric %d algorithm %d%s", l.Prefix, l.Metric, l.Algorithm, marks), l.Sub)
			}
		case packet.ReverseMetric:
			line(fmt.Sprintf("%s %d%s", packet.Name(t), t.Offset, flags(t.Flags)), t.Sub)
		case packet.FloodingParameters:
			line(packet.Name(t), t.Sub)
		case packet.FlexAlgoDefinition:
			line(packet.Name(t)+" "+describeDefinition(t), t.Sub)
		case packet.ApplicationAttributes:
			line(fmt.Sprintf("%s %s", packet.Name(t), t.Applications), t.Sub)
		case packet.ApplicationSRLG:
			groups := word(len(t.Groups) > 0, "groups "+joined(t.Groups, ","))
			line(fmt.Sprintf("%s to %s for %s%s", packet.Name(t), nodeName(directory, t.Neighbor), t.Applications, groups), t.Link)
		case packet.SRv6Capability:
			line(packet.Name(t)+flags(t.Flags), t.Sub)
		case packet.EndSID:
			line(fmt.Sprintf("%s %s behavior %s", packet.Name(t), t.Address, t.Behavior), t.Sub)
		case packet.EndXSID:
			line(fmt.Sprintf("%s %s%s behavior %s algorithm %d weight %d%s",
				packet.Name(t), t.Address, toward(t.Neighbor, directory), t.Behavior, t.Algorithm, t.Weight, flags(t.Flags)), t.Sub)
		default:
			line(packet.Name(t)+" "+describeValue(t, directory), nil)
		}
	}
	return b.String()
}

// DescribeSummary writes one version of an LSP.
func DescribeSummary(s packet.LSPEntry) string {
	return fmt.Sprintf("%s sequence 0x%08x checksum 0x%04x lifetime %d", s.ID, s.Sequence, s.Checksum, s.Lifetime)
}

// word returns the text after a space if the condition holds, and otherwise nothing.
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

func toward(neighbor *packet.SystemID, directory *isisdata.Directory) string {
	if neighbor == nil {
		return ""
	}
	return " to " + directory.Name(*neighbor)
}

func describeRanges(ranges packet.LabelRanges) string {
	if block := ranges.Block(); len(block) > 0 {
		return block.String()
	}
	return fmt.Sprint("invalid ", ranges)
}

// describeValue writes the value of a TLV that takes one line.
func describeValue(t packet.TLV, directory *isisdata.Directory) string {
	switch t := t.(type) {
	case packet.Hostname:
		return t.String()
	case packet.Unknown:
		return fmt.Sprintf("type %d%s %s", t.Type, word(t.Malformed, "malformed"), t.Value)
	case packet.Authentication:
		if algorithm, known := t.Algorithm(); known {
			return algorithm.String()
		}
		return fmt.Sprint("method ", t.Method)
	case packet.ThreeWay:
		if t.Neighbor != nil {
			return fmt.Sprintf("%s neighbor %s", t.State, t.Neighbor)
		}
		return t.State.String()
	case packet.SRCapability:
		return "srgb " + describeRanges(t.SRGB) + flags(t.Flags)
	case packet.SRLocalBlock:
		return describeRanges(t.SRLB)
	case packet.PrefixSID:
		return fmt.Sprintf("%s algorithm %d%s", t.SID, t.Algorithm, flags(t.Flags))
	case packet.AdjSID:
		return fmt.Sprintf("%s%s weight %d%s", t.SID, toward(t.Neighbor, directory), t.Weight, flags(t.Flags))
	case packet.Restart:
		text := flags(t.Flags) + toward(t.Neighbor, directory)
		if t.Remaining != nil {
			text += fmt.Sprint(" remaining ", *t.Remaining)
		}
		return strings.TrimSpace(text)
	case packet.SRLG:
		return fmt.Sprintf("to %s groups %s", nodeName(directory, t.Neighbor), joined(t.Groups, ","))
	case packet.IPv6SRLG:
		return fmt.Sprintf("to %s from %s groups %s", nodeName(directory, t.Neighbor), t.Local, joined(t.Groups, ","))
	}
	return describeLinkAttribute(t)
}

// describeLinkAttribute writes the value of a link's sub-TLV.
func describeLinkAttribute(t packet.TLV) string {
	switch t := t.(type) {
	case packet.LinkIDs:
		return fmt.Sprintf("local %d remote %d", t.Local, t.Remote)
	case packet.AdminGroup:
		return fmt.Sprintf("0x%08x", uint32(t))
	case packet.LinkAttributes:
		return fmt.Sprintf("0x%04x", uint16(t))
	case packet.LinkProtection:
		return fmt.Sprintf("0x%02x", t.Capabilities)
	case packet.Switching:
		return fmt.Sprintf("%d encoding %d max %s", t.Capability, t.Encoding, joined(t.MaxBandwidth[:], " ")) +
			word(t.IsPSC(), fmt.Sprintf("min %s mtu %d", t.MinBandwidth, t.MTU)) +
			word(t.IsTDM(), fmt.Sprintf("min %s indication %d", t.MinBandwidth, t.Indication))
	case packet.Delay:
		return fmt.Sprintf("%dus%s", t.Value, word(t.Anomalous, "anomalous"))
	case packet.DelayRange:
		return fmt.Sprintf("%dus to %dus%s", t.Min.Value, t.Max.Value, word(t.Min.Anomalous, "anomalous"))
	case packet.TransmissionInterval:
		return fmt.Sprintf("%dus", t)
	case packet.PSNPInterval:
		return fmt.Sprintf("%dms", t)
	case packet.DelayVariation:
		return fmt.Sprintf("%dus", t.Value)
	case packet.Loss:
		return fmt.Sprintf("%.6f%%%s", t.Percent(), word(t.Anomalous, "anomalous"))
	}
	return describeFlexAlgoAttribute(t)
}
