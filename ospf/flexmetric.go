package ospf

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/border"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// This file has the metrics that a Flexible Algorithm gives to inter-area and external routes, and to the ASBRs of other
// areas (RFC 9350 9, 10, 13.1). They count only under a definition with the M-flag, and package spf sees to that.

// flexMetrics is at most one metric for each algorithm. In a route, the Rank of each is only its E bit: it is
// type2Metric or zero.
type flexMetrics []spf.PrefixMetric

var type2Metric = ospfdata.Type2External.Rank()

// of returns an algorithm's metric, or spf.Unreachable if it has none.
func (all flexMetrics) of(algorithm spf.Algorithm) uint32 {
	if at := all.index(algorithm); at >= 0 {
		return all[at].Metric
	}
	return spf.Unreachable
}

func (all flexMetrics) index(algorithm spf.Algorithm) int {
	return slices.IndexFunc(all, func(m spf.PrefixMetric) bool { return m.Algorithm == algorithm })
}

// readFlexMetrics returns the prefix metrics or the ASBR metrics among some sub-TLVs. The first for each algorithm counts
// (RFC 9350 9, 10.2). The E bit has a meaning only for an external route.
func readFlexMetrics(tlvs packet.TLVs) (all flexMetrics) {
	for _, tlv := range tlvs {
		var metric spf.PrefixMetric
		switch tlv := tlv.(type) {
		case *packet.AlgorithmPrefixMetric:
			metric = spf.PrefixMetric{Algorithm: spf.Algorithm(tlv.Algorithm), Metric: tlv.Metric}
			if tlv.Type2 {
				metric.Rank = type2Metric
			}
		case *packet.AlgorithmASBRMetric:
			metric = spf.PrefixMetric{Algorithm: spf.Algorithm(tlv.Algorithm), Metric: tlv.Metric}
		}
		if metric.Algorithm.IsFlexible() && all.index(metric.Algorithm) < 0 {
			all = append(all, metric)
		}
	}
	return all
}

// withRank returns a copy in which every metric has one rank.
func (all flexMetrics) withRank(rank uint32) flexMetrics {
	all = slices.Clone(all)
	for i := range all {
		all[i].Rank = rank
	}
	return all
}

func flexMetricsOf(p *spf.Prefix) flexMetrics {
	if p.Origin == nil {
		return nil
	}
	return p.Origin.Metrics
}

// prefixMetricTLVs returns the sub-TLVs with a route's metrics (RFC 9350 9).
func prefixMetricTLVs(r *route) (tlvs packet.TLVs) {
	for _, m := range flexMetricsOf(&r.Prefix) {
		tlv := &packet.AlgorithmPrefixMetric{Algorithm: packet.Algorithm(m.Algorithm), Metric: m.Metric}
		tlv.Type2 = m.Rank == type2Metric
		tlvs = append(tlvs, tlv)
	}
	return tlvs
}

// setImportedMetrics gives a route that we import its own metric and type in each algorithm that it has a SID of.
func setImportedMetrics(r *route) {
	metrics := flexMetrics(border.ExternalMetrics(r.SIDs, r.Metric))
	if r.type2 {
		metrics = metrics.withRank(type2Metric)
	}
	border.SetPrefixMetrics(&r.Prefix, metrics)
}

// beyondIn returns a path's cost beyond its node in an algorithm whose definition has the M-flag. It is spf.Unreachable if
// the path leads into another area, and the border router gives it no metric for the algorithm.
func (p path) beyondIn(algorithm spf.Algorithm) uint32 {
	if p.leavesArea {
		return p.flexBeyond.of(algorithm)
	}
	return p.beyond
}

// externalFlexMetrics does for each algorithm's metric what externalPrefix does for the route's own (RFC 9350 13.1).
func externalFlexMetrics(r *route, p path) (all flexMetrics) {
	for _, advertised := range flexMetricsOf(&r.Prefix) {
		type2 := advertised.Rank == type2Metric
		placed := spf.PrefixMetric{
			Algorithm: advertised.Algorithm,
			Metric:    p.beyondIn(advertised.Algorithm),
			Rank:      ospfdata.ExternalRank(type2, min(advertised.Metric, maxRouteMetric), p.preferred),
		}
		if !type2 {
			placed.Metric = spf.Add(placed.Metric, advertised.Metric)
		}
		if placed.Metric != spf.Unreachable {
			all = append(all, placed)
		}
	}
	return all
}

// addASBRMetrics adds those in an Extended Inter-Area ASBR LSA or an E-Inter-Area-Router-LSA. Only the first TLV counts,
// of the lowest instance that is about the ASBR (RFC 9350 10.1).
func (l *decodedLSAs) addASBRMetrics(tlvs packet.TLVs) {
	var asbr packet.ID
	var metrics flexMetrics
	if tlv, found := packet.First[packet.ExtendedASBR](tlvs); found {
		asbr, metrics = tlv.Router, readFlexMetrics(tlv.Sub)
	}
	if tlv, found := packet.First[packet.InterAreaRouter](tlvs); found {
		asbr, metrics = tlv.Router, readFlexMetrics(tlv.Sub)
	}
	if len(metrics) == 0 || l.asbrFlexMetrics[asbr] != nil {
		return
	}
	if l.asbrFlexMetrics == nil {
		l.asbrFlexMetrics = map[packet.ID]flexMetrics{}
	}
	l.asbrFlexMetrics[asbr] = metrics
}

// asbrMetricTLVs returns our distance to an ASBR, over the best of some paths, in each algorithm that reaches it and whose
// definition in an area asks for that (RFC 9350 10.2).
func (d *decisionProcess) asbrMetricTLVs(paths []path, into *areaGraph) (tlvs packet.TLVs) {
	for _, slice := range d.network.Slices() {
		if definition := slice.Area(graphID(into.ID)).Definition(); definition == nil || !definition.PrefixMetric {
			continue
		}
		best := uint32(spf.Unreachable)
		for _, p := range paths {
			if p.area != into {
				best = min(best, p.distanceIn(slice))
			}
		}
		if best != spf.Unreachable {
			tlvs = append(tlvs, &packet.AlgorithmASBRMetric{Algorithm: packet.Algorithm(slice.Algorithm), Metric: best})
		}
	}
	return tlvs
}

// distanceIn is distance in the network of a Flexible Algorithm.
func (p path) distanceIn(slice *spf.Network) uint32 {
	topology := slice.Area(graphID(p.area.ID))
	if topology.Definition() == nil || !topology.Reaches(p.node) {
		return spf.Unreachable
	}
	beyond := p.beyond
	if topology.Definition().PrefixMetric {
		beyond = p.beyondIn(slice.Algorithm)
	}
	return spf.Add(topology.Tree.Distance[topology.Find(p.node)], beyond)
}

// addASBRSummary adds the LSA for our route to an ASBR. Unless that can have sub-TLVs, they get an LSA of their own
// (RFC 9350 10.1, RFC 8362 6.2).
func (l *layout) addASBRSummary(asbr packet.InterAreaRouter) {
	l.add(l.routingForm(packet.InterAreaRouterLSA), asbr.Router, bodyWith(&asbr))
	switch {
	case len(asbr.Sub) == 0 || l.extended:
	case l.sparse():
		l.add(packet.Form{Kind: packet.InterAreaRouterLSA, Extended: true}, asbr.Router, bodyWith(&asbr))
	default:
		form := packet.Form{Kind: packet.ExtendedASBRLSA}
		l.add(form, l.hashedID(form, asbr.Router.String()), bodyWith(&packet.ExtendedASBR{Router: asbr.Router, Nested: asbr.Nested}))
	}
}
