package ospf

import (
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
	for _, lsa := range recorded.lsas.all() {
		form := format.Form(lsa.Key)
		// The kinds up to the intra-area-prefix-LSA are those that routes are computed from.
		if form.Extended == g.ExtendedLSAs && form.Kind != packet.UnknownLSA && form.Kind <= packet.IntraAreaPrefixLSA {
			amended[lsa.Key] = r.reviseLSA(format, lsa)
		}
	}

	// The layout is given the recorded LSAs, so that the new ones take other Link State IDs.
	l := &layout{
		contested: map[packet.Key]bool{},
		format:    format,
		router:    packet.ID(place.Router.ID),
		scope:     packet.AreaScope,
		extended:  g.ExtendedLSAs,
		sr:        true,
		lsas:      map[packet.Key]packet.LSA{},
	}
	for _, lsa := range recorded.lsas.all() {
		l.lsas[lsa.Key] = lsa.LSA
	}
	l.addAmendedSummaries(amendment, recorded)
	for key, lsa := range l.lsas {
		if recorded.lsas.get(key) == nil {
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
	linksSeen int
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
		metric, kept = replay.Revise(r.Links, r.linksSeen, metric)
		r.linksSeen++
	} else {
		metric, kept = replay.Revise(r.Prefixes, packet.PrefixFrom(link.ID, link.Data), metric)
	}
	link.Metric = uint16(min(metric, maxLinkMetric))
	return kept
}
