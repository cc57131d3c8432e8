package ospf

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// route is a prefix as an LSA advertises it, ours or another router's.
//
// Among routes that we are about to advertise, Rank only decides which is kept when several have one prefix.
type route struct {
	spf.Prefix
	// attached is set if the prefix is on one of the advertiser's interfaces.
	attached bool
	// forceNodeFlag has the N-flag sent even if the prefix has no SID.
	forceNodeFlag bool
	// virtualEndpoint marks the address to which the far end of an OSPFv3 virtual link sends.
	virtualEndpoint bool
	// down has the DN bit sent. It is set only as the route goes into an LSA.
	down bool

	// The rest is for external routes.
	type2      bool       // the E-bit of the metric
	propagate  bool       // the P-bit, which asks for an NSSA's route to be translated (RFC 3101 2.3)
	forwarding netip.Addr // the forwarding address, if there is one
	tag        uint32
	areas      igp.AreaKinds // those that a route which we import goes into
}

// fallbackRank is the Rank of a route that we advertise only if we have no other for its prefix.
const fallbackRank = 1

func (r *route) destination() netip.Prefix { return r.Prefix.Prefix }

func (r *route) isDefault() bool { return r.destination().Bits() == 0 }

// isTooDistant reports whether no LSA can hold a route's metric.
func isTooDistant(r route) bool { return r.Metric >= packet.LSInfinity }

func (r *route) equal(other *route) bool {
	return r.Equal(&other.Prefix) && r.attached == other.attached && r.type2 == other.type2 && r.propagate == other.propagate &&
		r.forwarding == other.forwarding && r.tag == other.tag && r.areas == other.areas &&
		r.forceNodeFlag == other.forceNodeFlag && r.virtualEndpoint == other.virtualEndpoint
}

func hostPrefix(address netip.Addr) netip.Prefix { return netip.PrefixFrom(address, address.BitLen()) }

// bestPerPrefix sorts routes by prefix, in place, and keeps for each the one of the lowest rank and then metric.
func bestPerPrefix(routes []route) []route {
	slices.SortStableFunc(routes, func(a, b route) int {
		return cmp.Or(a.destination().Compare(b.destination()), cmp.Compare(a.Rank, b.Rank), cmp.Compare(a.Metric, b.Metric))
	})
	return slices.CompactFunc(routes, func(a, b route) bool { return a.destination() == b.destination() })
}

// bestOf returns the one that bestPerPrefix keeps of some routes to one prefix, or nil if there are none.
func bestOf(routes []route) *route {
	if len(routes) == 0 {
		return nil
	}
	return new(bestPerPrefix(routes)[0])
}

// stubLink returns the route as a link to a stub network, for an OSPFv2 router-LSA.
func (r *route) stubLink() *packet.Link {
	return &packet.Link{
		Type:   packet.Stub,
		ID:     packet.IDFrom(r.destination().Addr()),
		Data:   packet.Mask(r.destination()),
		Metric: uint16(r.Metric),
	}
}

// prefixTLV returns the route as a prefix for an LSA of a given form. It fills in every field, and the encoder
// drops those that an LSA which is not extended cannot carry.
func (l *layout) prefixTLV(r *route, form packet.Form) *packet.Prefix {
	p := &packet.Prefix{Prefix: r.destination(), Metric: r.Metric}

	// RFC 5340 4.4.3.9 sets the LA-bit on each of our host addresses. But FRR's border routers copy it into their
	// inter-area prefixes, which FRR then ignores. So in the fixed LSAs only a virtual link's address has it.
	isOwnAddress := r.attached && r.destination().IsSingleIP() && !r.External
	if r.virtualEndpoint || form.Extended && isOwnAddress {
		p.Options |= packet.PrefixLocalAddress
	}
	if r.forceNodeFlag || r.IsNode && l.hasSIDs(r) {
		p.Options |= packet.PrefixNode
	}
	if r.propagate {
		p.Options |= packet.PrefixPropagate
	}
	if r.down {
		p.Options |= packet.PrefixDN
	}
	if r.type2 {
		p.Flags = packet.Type2
	}

	if r.forwarding.IsValid() {
		p.Sub = append(p.Sub, packet.AddressTLV(r.forwarding))
	}
	if r.tag != 0 {
		p.Sub = append(p.Sub, new(packet.RouteTag(r.tag)))
	}
	p.Sub = append(p.Sub, l.segmentTLVs(r)...)
	return p
}

// sidsOf returns the Prefix-SIDs that a route has in this scope. Those of AS scope are not held to one area's algorithms.
func (l *layout) sidsOf(r *route) []spf.PrefixSID {
	switch {
	case !l.sr:
		return nil
	case l.scope == packet.ASScope:
		return r.SIDs
	}
	return sidsWeForward(r.SIDs, func(algorithm spf.Algorithm) bool { return slices.Contains(l.algorithms, algorithm) })
}

// segmentTLVs returns the sub-TLVs with a route's Prefix-SIDs in this scope, and with its metrics in their algorithms.
func (l *layout) segmentTLVs(r *route) packet.TLVs {
	if !l.hasSIDs(r) {
		return nil
	}
	return append(prefixSIDTLVs(l.sidsOf(r)), prefixMetricTLVs(r)...)
}

// hasSIDs reports whether a route has Prefix-SIDs to advertise in this scope.
func (l *layout) hasSIDs(r *route) bool { return len(l.sidsOf(r)) > 0 }

// addIntraAreaPrefixLSAs adds the OSPFv3 LSAs with our own prefixes (RFC 5340 4.4.3.9). In sparse mode, those that
// have SIDs are repeated in extended LSAs.
func (l *layout) addIntraAreaPrefixLSAs(routes []route) {
	routingForm := l.routingForm(packet.IntraAreaPrefixLSA)
	sidForm := packet.Form{Kind: packet.IntraAreaPrefixLSA, Extended: true}
	var all, withSIDs packet.TLVs
	for _, r := range routes {
		all = append(all, l.prefixTLV(&r, routingForm))
		if l.sparse() && l.hasSIDs(&r) {
			withSIDs = append(withSIDs, l.prefixTLV(&r, sidForm))
		}
	}
	l.spreadOwnPrefixes(routingForm, all)
	l.spreadOwnPrefixes(sidForm, withSIDs)
}

// spreadOwnPrefixes adds as many intra-area-prefix-LSAs as the prefixes need. Their Link State IDs are 0,
// 0xffffffff, 0xfffffffe and so on, to avoid the small interface IDs that the LSAs for transit networks use.
func (l *layout) spreadOwnPrefixes(form packet.Form, prefixes packet.TLVs) {
	const prefixesPerLSA = 32 // With SIDs, that is about a packet's worth.
	routerLSA := l.key(packet.Form{Kind: packet.RouterLSA, Extended: form.Extended}, 0)
	var id packet.ID
	for chunk := range slices.Chunk(prefixes, prefixesPerLSA) {
		l.add(form, id, packet.Body{Reference: routerLSA, TLVs: chunk})
		id--
	}
}

// addExtendedPrefixLSA adds the OSPFv2 LSA with a route's SIDs and flags, if it has any (RFC 7684 2.1). The kind is
// that of the LSA that advertises the route itself.
func (l *layout) addExtendedPrefixLSA(kind packet.Kind, r route) {
	if !r.forceNodeFlag && !l.hasSIDs(&r) {
		return
	}
	p := &packet.ExtendedPrefix{Route: kind, Prefix: r.destination()}
	p.Sub = l.segmentTLVs(&r)
	if r.IsNode {
		p.Flags |= packet.ExtendedPrefixNode
	}
	if r.attached && kind != packet.RouterLSA {
		p.Flags |= packet.ExtendedPrefixAttach
	}
	form := packet.Form{Kind: packet.ExtendedPrefixLSA}
	l.add(form, l.hashedID(form, p.Prefix.String()), bodyWith(p))
}

// addRoutes adds a summary-LSA, an AS-external-LSA or an NSSA-LSA for each route. It reorders the routes.
func (l *layout) addRoutes(kind packet.Kind, routes []route) {
	sortForIDs(routes)
	if l.format.Version == packet.V3 {
		for _, r := range routes {
			l.addRouteV3(kind, r)
		}
		return
	}

	ids := l.assignAddressIDs(l.routingForm(kind), routes)
	for _, r := range routes {
		if id, found := ids[r.destination()]; found {
			l.addRouteV2(kind, id, r)
		} else {
			l.withoutID = append(l.withoutID, r.destination())
		}
	}
}

func (l *layout) addRouteV2(kind packet.Kind, id packet.ID, r route) {
	l.markAsProviderEdge(kind, &r)
	form := l.routingForm(kind)
	var options packet.Options
	if r.propagate {
		options = packet.OptionNSSA // In an LSA's header this bit is the P-bit.
	}
	if r.down {
		options |= packet.OptionDN
	}
	body := packet.Body{Mask: packet.Mask(r.destination()), TLVs: packet.TLVs{l.prefixTLV(&r, form)}}
	l.addWithOptions(form, id, body, options)
	l.addExtendedPrefixLSA(kind, r)
}

func (l *layout) addRouteV3(kind packet.Kind, r route) {
	l.markAsProviderEdge(kind, &r)
	form := l.routingForm(kind)
	id := l.hashedID(form, r.destination().String())
	l.add(form, id, bodyWith(l.prefixTLV(&r, form)))
	if l.sparse() && l.hasSIDs(&r) {
		form.Extended = true
		l.add(form, id, bodyWith(l.prefixTLV(&r, form)))
	}
}
