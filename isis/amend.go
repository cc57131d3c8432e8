package isis

import (
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/isis/packet"
)

// The functions here rewrite a router's decoded TLVs as the router itself would after some event.
// They change the list that they are given.

// amendEach calls amend on a copy of each entry, and returns the copies that are to be kept.
func amendEach[T any](entries []T, amend func(*T) (keep bool)) (kept []T) {
	for _, entry := range entries {
		if keep := amend(&entry); keep {
			kept = append(kept, entry)
		}
	}
	return kept
}

// amendLinks changes or withdraws links in one topology. The amendment numbers them in the order of readLinks.
func amendLinks(tlvs packet.TLVs, t isisdata.Topology, amendment replay.Amendment) packet.TLVs {
	index := 0
	hasWide := map[packet.NodeID]bool{}
	amendWide := func(link *packet.Neighbor) (keep bool) {
		hasWide[link.ID] = true
		link.Metric, keep = replay.Revise(amendment.Links, index, link.Metric)
		if metric, amended := amendment.FlexMetrics[index]; amended {
			setFlexMetrics(link.Sub, metric)
		}
		index++
		return keep
	}
	for i, tlv := range tlvs {
		if wide, isWide := tlv.(packet.Neighbors); isWide && t.Owns(wide.Topology) {
			wide.Neighbors = amendEach(wide.Neighbors, amendWide)
			tlvs[i] = wide
		}
	}
	if t != isisdata.Standard {
		return tlvs
	}

	// Narrow links become wide ones, which can hold any new metric. None may be
	// left, or it would take the place of a wide link that has been withdrawn.
	for _, link := range takeNarrowLinks(tlvs) {
		if hasWide[link.ID] {
			continue
		}
		if metric, keep := replay.Revise(amendment.Links, index, link.Metrics.Default()); keep {
			tlvs = append(tlvs, packet.Neighbors{Neighbors: []packet.Neighbor{{ID: link.ID, Metric: metric}}})
		}
		index++
	}
	return tlvs
}

// setFlexMetrics gives one value to every TE metric and least delay among a link's sub-TLVs, in either encoding.
func setFlexMetrics(subTLVs packet.TLVs, metric uint32) {
	for i, sub := range subTLVs {
		switch sub := sub.(type) {
		case packet.TEMetric:
			subTLVs[i] = packet.TEMetric(metric)
		case packet.DelayRange:
			sub.Min.Value = metric
			subTLVs[i] = sub
		case packet.ApplicationAttributes:
			setFlexMetrics(sub.Sub, metric)
		}
	}
}

// takeNarrowLinks empties the TLVs of narrow links, and returns what they held.
func takeNarrowLinks(tlvs packet.TLVs) (links []packet.NarrowNeighbor) {
	for i, tlv := range tlvs {
		if narrow, isNarrow := tlv.(packet.NarrowNeighbors); isNarrow {
			links = append(links, narrow.Neighbors...)
			tlvs[i] = packet.NarrowNeighbors{}
		}
	}
	return links
}

// amendPrefixes changes or withdraws prefixes and locators wherever they are, and adds new prefixes to one topology.
func amendPrefixes(tlvs packet.TLVs, t isisdata.Topology, amendment replay.Amendment) packet.TLVs {
	amendWide := func(p *packet.Prefix) (keep bool) {
		p.Metric, keep = replay.Revise(amendment.Prefixes, p.Prefix.Masked(), p.Metric)
		return keep
	}
	amendLocator := func(locator *packet.Locator) (keep bool) {
		locator.Metric, keep = replay.Revise(amendment.Prefixes, locator.Prefix.Masked(), locator.Metric)
		return keep
	}
	amendNarrow := func(p *packet.NarrowPrefix) bool {
		metric, keep := replay.Revise(amendment.Prefixes, p.Prefix.Masked(), p.Metrics.Default())
		flagBits := p.Metrics[0] &^ packet.MaxNarrowMetric // they share a byte with the default metric
		p.Metrics[0] = flagBits | uint8(min(metric, packet.MaxNarrowMetric))
		return keep
	}

	for i, tlv := range tlvs {
		switch tlv := tlv.(type) {
		case packet.Prefixes:
			tlv.Prefixes = amendEach(tlv.Prefixes, amendWide)
			tlvs[i] = tlv
		case packet.Locators:
			tlv.Locators = amendEach(tlv.Locators, amendLocator)
			tlvs[i] = tlv
		case packet.NarrowPrefixes:
			tlv.Prefixes = amendEach(tlv.Prefixes, amendNarrow)
			tlvs[i] = tlv
		}
	}
	for _, p := range amendment.Added {
		if isFlexibleLocator(&p) {
			tlvs = append(tlvs, locatorTLVs(t, p, packet.LSPHeaderSize+packet.MaxTLVSize)...)
		} else {
			tlvs = append(tlvs, prefixTLVs(isisdata.MetricStyle{Wide: true}, t, withinOneEntry(t, p, packet.MaxTLVSize))...)
		}
	}
	return tlvs
}

// amendFlags sets a topology's overload bit or clears its attached bit, and returns the flags
// for the LSP's header. The bits of MT 0 are among those flags, and the bits of MT 2 are in the TLVs.
func amendFlags(tlvs packet.TLVs, flags packet.LSPFlags, t isisdata.Topology, amendment replay.Amendment) packet.LSPFlags {
	if t == isisdata.Standard {
		if amendment.Overloaded {
			flags |= packet.LSPOverload
		}
		if amendment.Detached {
			flags &^= packet.LSPAttached
		}
		return flags
	}

	for entries := range packet.All[packet.Topologies](tlvs) {
		for i, entry := range entries {
			if entry.ID() != t.ID() {
				continue
			}
			if amendment.Overloaded {
				entries[i] |= packet.TopologyOverload
			}
			if amendment.Detached {
				entries[i] &^= packet.TopologyAttached
			}
		}
	}
	return flags
}
