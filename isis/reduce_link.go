package isis

import (
	"iter"
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// wideLinks yields a router's or LAN's links with wide metrics in one topology (RFC 5305 3, RFC 5120 7.2).
// With each comes its index in the result of readLinks.
func wideLinks(tlvs packet.TLVs, t isisdata.Topology) iter.Seq2[int, packet.Neighbor] {
	return func(yield func(int, packet.Neighbor) bool) {
		index := 0
		for tlv := range packet.All[packet.Neighbors](tlvs) {
			if !t.Owns(tlv.Topology) {
				continue
			}
			for _, link := range tlv.Neighbors {
				if !yield(index, link) {
					return
				}
				index++
			}
		}
	}
}

// readLinks returns a router's or LAN's links in one topology: first the wide ones, and then the narrow ones.
// sr is the router's capability, which gives meaning to Adj-SIDs that are indexes. It may be nil.
func readLinks(tlvs packet.TLVs, t isisdata.Topology, sr *spf.SR) (links []spf.Link) {
	srlgs := readSRLGs(tlvs)
	hasSpecific := srlgs.flexAlgo != nil || srlgs.forAny != nil
	for tlv := range packet.All[packet.Neighbors](tlvs) {
		if !t.Owns(tlv.Topology) {
			continue
		}
		links = slices.Grow(links, len(tlv.Neighbors))
		for _, link := range tlv.Neighbors {
			links = append(links, spf.Link{
				To:         isisdata.Key(link.ID),
				Metric:     graphMetric(link.Metric),
				AdjSIDs:    readAdjSIDs(link, sr),
				Attributes: spf.WithSRLGs(srlgs.forApplication(link, packet.AppLFA, true)),
			})
			_, hasASLA := packet.First[packet.ApplicationAttributes](link.Sub)
			hasSpecific = hasSpecific || hasASLA
		}
	}
	if hasSpecific {
		addFlexAttributes(links, tlvs, t, &srlgs)
	}
	if t != isisdata.Standard {
		return links
	}
	return appendNarrowLinks(links, tlvs)
}

// appendNarrowLinks adds the links to the neighbours that no wide link leads to.
// Where a router sends both styles the wide metric is the true one, as the narrow may have been capped.
func appendNarrowLinks(links []spf.Link, tlvs packet.TLVs) []spf.Link {
	var hasWide map[spf.Key]bool // made only if it is needed, which is rare
	for tlv := range packet.All[packet.NarrowNeighbors](tlvs) {
		if hasWide == nil {
			hasWide = map[spf.Key]bool{}
			for _, link := range links {
				hasWide[link.To] = true
			}
		}
		for _, link := range tlv.Neighbors {
			if to := isisdata.Key(link.ID); !hasWide[to] {
				links = append(links, spf.Link{To: to, Metric: link.Metrics.Default()})
			}
		}
	}
	return links
}
