package ospf

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// amend returns the LSAs of a router that an amendment may change, as the router would originate them after the
// imagined event. One that it would flush is nil.
func (a *archive) amend(place replay.Place, amendment replay.Amendment) map[packet.Key]*ospfdata.LSA {
	g := a.observer.areas[areaID(place.Area)]
	recorded := g.vertices[place.Router]
	format := a.config.Format

	amended := map[packet.Key]*ospfdata.LSA{}
	r := reviser{Amendment: amendment}
	var withAttributes []*ospfdata.LSA
	for _, lsa := range recorded.lsas.all() {
		form := format.Form(lsa.Key)
		// The kinds up to the intra-area-prefix-LSA are those that routes are computed from.
		if form.Extended == g.ExtendedLSAs && form.Kind != packet.UnknownLSA && form.Kind <= packet.IntraAreaPrefixLSA {
			amended[lsa.Key] = r.reviseLSA(format, lsa)
		} else if form.Extended || form.Kind == packet.ExtendedLinkLSA || form.Kind == packet.ExtendedPrefixLSA {
			withAttributes = append(withAttributes, lsa)
		}
	}
	if len(r.FlexMetrics)+len(r.Added) > 0 {
		for _, lsa := range withAttributes {
			amended[lsa.Key] = r.reviseAttributes(format, lsa)
		}
	}

	// The layout is given the LSAs that stay, so that the new ones take other Link State IDs.
	l := &layout{
		contested: map[packet.Key]bool{},
		format:    format,
		router:    packet.ID(place.Router.ID),
		scope:     packet.AreaScope,
		extended:  g.ExtendedLSAs,
		sr:        true,
		lsas:      map[packet.Key]packet.LSA{},
	}
	if recorded.node.SR != nil {
		l.algorithms = recorded.node.SR.Algorithms
	}
	stays := func(key packet.Key) bool {
		lsa, isAmended := amended[key]
		return recorded.has(key) && (lsa != nil || !isAmended)
	}
	for _, lsa := range recorded.lsas.all() {
		if stays(lsa.Key) {
			l.lsas[lsa.Key] = lsa.LSA
		}
	}
	l.addAmendedSummaries(amendment, recorded)
	for key, lsa := range l.lsas {
		if !stays(key) {
			amended[key] = &ospfdata.LSA{LSA: lsa}
		}
	}
	return amended
}

// addAmendedSummaries adds the summary-LSAs that an amendment gives a border router beyond its recorded ones.
func (l *layout) addAmendedSummaries(amendment replay.Amendment, recorded *vertex) {
	var added []route
	for _, prefix := range amendment.Added {
		added = append(added, route{Prefix: prefix})
	}
	l.addRoutes(packet.InterAreaPrefixLSA, added)

	for key, metric := range amendment.Boundaries {
		id := packet.ID(key.ID)
		if _, listed := recorded.asbrMetrics[id]; !listed && metric != spf.Unreachable {
			l.add(l.routingForm(packet.InterAreaRouterLSA), id, bodyWith(&packet.InterAreaRouter{Router: id, Metric: metric}))
		}
	}
}

// reviser applies an amendment to one router's LSAs. It must be given them in order of key, because the amendment
// names links by their position.
type reviser struct {
	replay.Amendment
	// links has the links that have been seen, by their position.
	links []*packet.Link
}

// reviseLSA returns an LSA as the amendment leaves it, or nil if nothing of it is left. A router-LSA always stays.
func (r *reviser) reviseLSA(format packet.Format, recorded *ospfdata.LSA) *ospfdata.LSA {
	kind := format.Form(recorded.Key).Kind
	body := bodyOf(format, recorded)
	body.TLVs = slices.DeleteFunc(body.TLVs, func(tlv packet.TLV) bool { return !r.reviseTLV(kind, tlv) })
	if len(body.TLVs) == 0 && kind != packet.RouterLSA {
		return nil
	}
	if r.NoVirtual {
		body.Flags &^= packet.VirtualLinkEndpoint
	}

	lsa := recorded.LSA
	lsa.Data = format.EncodeBody(lsa.Key, body)
	return &ospfdata.LSA{LSA: lsa}
}

// reviseTLV changes the metric in a TLV, and reports whether the TLV is still advertised.
func (r *reviser) reviseTLV(kind packet.Kind, tlv packet.TLV) (kept bool) {
	switch tlv := tlv.(type) {
	case *packet.Link:
		return r.reviseLink(tlv)
	case *packet.InterAreaRouter:
		tlv.Metric, kept = replay.Revise(r.Boundaries, RouterKey(tlv.Router), tlv.Metric)
		return kept
	case *packet.Prefix:
		if r.Detached && tlv.Prefix.Bits() == 0 {
			tlv.Metric = maxRouteMetric // as in defaultRouteInto
		} else if kind != packet.NSSALSA {
			tlv.Metric, kept = replay.Revise(r.Prefixes, tlv.Prefix.Masked(), tlv.Metric)
			return kept
		}
	}
	return true
}

func (r *reviser) reviseLink(link *packet.Link) (kept bool) {
	metric := uint32(link.Metric)
	if leadsToVertex(link) {
		metric, kept = replay.Revise(r.Links, len(r.links), metric)
		r.links = append(r.links, link)
		r.reviseFlexMetrics(link)
	} else {
		metric, kept = replay.Revise(r.Prefixes, packet.PrefixFrom(link.ID, link.Data), metric)
	}
	link.Metric = uint16(min(metric, maxLinkMetric))
	return kept
}

// reviseAttributes is reviseLSA for one that only says more about links or prefixes. It must follow the router-LSAs.
func (r *reviser) reviseAttributes(format packet.Format, recorded *ospfdata.LSA) *ospfdata.LSA {
	isReplaced := func(prefix netip.Prefix) bool {
		return slices.ContainsFunc(r.Added, func(added spf.Prefix) bool { return added.Prefix == prefix.Masked() })
	}
	isSummary := format.Form(recorded.Key).Kind == packet.InterAreaPrefixLSA

	body := bodyOf(format, recorded)
	body.TLVs = slices.DeleteFunc(body.TLVs, func(tlv packet.TLV) bool {
		switch tlv := tlv.(type) {
		case *packet.Link:
			r.reviseFlexMetrics(tlv)
		case *packet.Prefix:
			return isSummary && isReplaced(tlv.Prefix)
		case *packet.ExtendedPrefix:
			return tlv.Route == packet.InterAreaPrefixLSA && isReplaced(tlv.Prefix)
		}
		return false
	})
	if len(body.TLVs) == 0 {
		return nil
	}
	lsa := recorded.LSA
	lsa.Data = format.EncodeBody(lsa.Key, body)
	return &ospfdata.LSA{LSA: lsa}
}

// reviseFlexMetrics changes the TE metrics and least delays among the sub-TLVs of a link that has been seen.
func (r *reviser) reviseFlexMetrics(link *packet.Link) {
	if len(r.FlexMetrics) == 0 {
		return
	}
	position := slices.IndexFunc(r.links, func(seen *packet.Link) bool { return compareLinks(seen, link) == 0 })
	metric, amended := r.FlexMetrics[position]
	if !amended {
		return
	}
	for attributes := range packet.All[packet.ApplicationAttributes](link.Sub) {
		for teMetric := range packet.All[packet.TEMetric](attributes.Sub) {
			*teMetric = packet.TEMetric(metric)
		}
		for delay := range packet.All[packet.DelayRange](attributes.Sub) {
			delay.Min.Value = metric
		}
	}
}
