// This file writes an LSP's is-neighbor, extended-is-neighbor (RFC 5305) and mt-is-neighbor (RFC 5120) of
// ietf-isis (RFC 9130). The model has one entry for each neighbour, whose instances are the parallel links to
// it.

package isis

import (
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// neighborLists gathers what one LSP says of each neighbour, in however many TLVs.
type neighborLists struct {
	lsp     tree.Writer
	entries map[neighborKey]*neighborEntry
}

// multiTopologyNeighbors is the container whose list has no key in the model.
const multiTopologyNeighbors = "mt-is-neighbor"

type neighborKey struct {
	container string
	topology  packet.Topology
	id        packet.NodeID
}

// neighborEntry is the entry of one neighbour. It has one list of End.X SIDs and one of MSDs for all its links.
type neighborEntry struct {
	w        tree.Writer
	links    uint32
	endXSIDs addressSet
	hasMSD   bool
}

func newNeighborLists(lsp tree.Writer) neighborLists {
	return neighborLists{lsp: lsp, entries: map[neighborKey]*neighborEntry{}}
}

// entry returns a neighbour's entry, which it adds if need be.
func (l neighborLists) entry(key neighborKey) *neighborEntry {
	if entry := l.entries[key]; entry != nil {
		return entry
	}
	entry := &neighborEntry{endXSIDs: addressSet{}}
	if key.container == multiTopologyNeighbors {
		entry.w = l.lsp.Add(key.container + "/neighbor")
		entry.w.Set("mt-id", yangtext.Number(key.topology))
		entry.w.Set("neighbor-id", key.id.String())
	} else {
		entry.w = l.lsp.Add(key.container+"/neighbor", key.id.String())
	}
	l.entries[key] = entry
	return entry
}

func (l neighborLists) writeNarrow(tlv packet.NarrowNeighbors) {
	for _, link := range tlv.Neighbors {
		entry := l.entry(neighborKey{container: "is-neighbor", id: link.ID})
		writeNarrowMetrics(entry.addLink(), link.Metrics)
	}
}

func (l neighborLists) writeWide(tlv packet.Neighbors) {
	for _, link := range tlv.Neighbors {
		key := neighborKey{container: "extended-is-neighbor", id: link.ID}
		if tlv.Topology != nil {
			key.container = multiTopologyNeighbors
			key.topology = tlv.Topology.ID()
		}
		l.entry(key).writeLink(link)
	}
}

// addLink adds an instance. They are numbered from zero.
func (n *neighborEntry) addLink() tree.Writer {
	w := n.w.Add("instances/instance", yangtext.Number(n.links))
	n.links++
	return w
}

// writeLink adds a link of a wide TLV. A sub-TLV for which the model has no place left is written as an unknown
// one.
func (n *neighborEntry) writeLink(link packet.Neighbor) {
	w := n.addLink()
	w.Set("metric", yangtext.Number(link.Metric))

	hasSwitching := false
	hasAttributes := false
	for _, sub := range link.Sub {
		var written bool
		switch sub := sub.(type) {
		case packet.AdjSID:
			writeAdjSID(w.Add("adj-sid-sub-tlvs/adj-sid-sub-tlv"), sub)
			written = true
		case packet.ApplicationAttributes:
			writeApplicationAttributes(w.Add("asla-sub-tlvs/asla-sub-tlv"), sub)
			written = true
		case packet.EndXSID:
			written = n.writeEndXSID(sub)
		case packet.LinkMSD:
			written = n.writeMSD(sub)
		case packet.Switching:
			if !hasSwitching {
				writeSwitchingCapability(w.At("interface-switching-capability"), sub)
				written = true
			}
			hasSwitching = true
		case packet.LinkAttributes:
			written = !hasAttributes && writeTEAttribute(w, sub) // Only the first counts (RFC 5029 2).
			hasAttributes = true
		default:
			written = writeTEAttribute(w, sub) || writePerformanceMetric(w, sub)
		}
		if !written {
			writeUnknownTLV(w, sub)
		}
	}
}

// writeEndXSID writes a SID unless the neighbour already has it.
func (n *neighborEntry) writeEndXSID(sid packet.EndXSID) (written bool) {
	if !n.endXSIDs.add(sid.Address) {
		return false
	}
	writeEndXSID(n.w.Add("srv6-adjacency-sids/end-x-sid", sid.Address.String()), sid)
	return true
}

// writeMSD writes the neighbour's first link MSD sub-TLV (RFC 8491), and reports whether all of this one was
// written.
func (n *neighborEntry) writeMSD(depths packet.LinkMSD) (written bool) {
	if n.hasMSD {
		return false
	}
	n.hasMSD = true
	return writeDepths(n.w, "link-msd-sub-tlv/link-msds", depths, mplsDepthIdentities) == len(depths)
}

// writeNarrowMetrics writes the four metrics of ISO 10589, which a neighbour and a prefix have alike.
func writeNarrowMetrics(w tree.Writer, metrics packet.NarrowMetrics) {
	w.Set("i-e", yangtext.Boolean(metrics.External()))
	w.Set("default-metric/metric", yangtext.Number(metrics.Default()))
	for i, name := range []string{"delay-metric", "expense-metric", "error-metric"} {
		value, supported := metrics.Optional(i + 1)
		w.Set(name+"/supported", yangtext.Boolean(supported))
		if supported {
			w.Set(name+"/metric", yangtext.Number(value))
		}
	}
}
