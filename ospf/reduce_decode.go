package ospf

import (
	"cmp"
	"net/netip"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/border"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// decodedLSAs is the LSAs of one vertex, or of one of its prefixes, decoded and sorted by what they are for. It hides from the rest of the
// reduction which version and which LSA format each fact came in.
type decodedLSAs struct {
	packet.Format
	providerEdge ospfdata.ProviderEdge
	// routing is the LSAs that routes are computed from: the fixed ones, or in RFC 8362's full mode the extended ones.
	routing map[packet.Kind][]decodedLSA

	// attributedLinks is the links that may have sub-TLVs, in the order of compareLinks.
	attributedLinks  []*packet.Link
	prefixAttributes map[advertisement]prefixAttributes
	te               packet.TLVs // of the TE LSAs

	// information is the TLVs of the Router Information LSAs, and informationTypes the types among them.
	information      packet.TLVs
	informationTypes []reflect.Type

	// definitions is those of Flexible Algorithms, and asbrFlexMetrics a border router's distances in them.
	definitions     []spf.Definition
	asbrFlexMetrics map[packet.ID]flexMetrics

	// mappings is a mapping server's, and mappedRanges the ranges among them.
	mappings     []spf.Mapping
	mappedRanges map[mappedRange]bool
}

type decodedLSA struct {
	*ospfdata.LSA
	packet.Body
}

// advertisement names a prefix in one kind of LSA. RouterLSA stands for all intra-area prefixes, and UnknownLSA for
// any kind, as in the route type of an Extended Prefix TLV (RFC 7684 2.1).
type advertisement struct {
	kind   packet.Kind
	prefix netip.Prefix
}

// prefixAttributes is what extended LSAs add to an advertisement.
type prefixAttributes struct {
	sids     []spf.PrefixSID
	metrics  flexMetrics
	isNode   bool
	attached bool
}

// decode reads a vertex's LSAs. It takes the topology from the extended LSAs or from the fixed ones, as it is told,
// and attributes from wherever they are (RFC 8362 6).
func (d *decisionProcess) decode(v *vertex, extended bool) *decodedLSAs {
	if v.decoded != nil {
		return v.decoded
	}
	decoded := d.decodeLSAs(v.lsas.all(), extended)
	if d.cachesReductions {
		v.decoded = decoded
	}
	return decoded
}

// decodeLSAs does that for some LSAs of one router or network.
func (d *decisionProcess) decodeLSAs(lsas []*ospfdata.LSA, extended bool) *decodedLSAs {
	decoded := &decodedLSAs{
		Format:           d.job.config.Format,
		providerEdge:     d.job.config.ProviderEdge,
		routing:          map[packet.Kind][]decodedLSA{},
		prefixAttributes: map[advertisement]prefixAttributes{},
	}
	// The LSAs come in order of key. So wherever the RFCs prefer the lowest instance, the first one wins.
	for _, lsa := range lsas {
		body := bodyOf(decoded.Format, lsa)
		form := decoded.Form(lsa.Key)
		if form.Extended == extended {
			decoded.routing[form.Kind] = append(decoded.routing[form.Kind], decodedLSA{LSA: lsa, Body: body})
		}
		decoded.addAttributes(form, body.TLVs)
	}
	slices.SortStableFunc(decoded.attributedLinks, compareLinks)
	return decoded
}

// addAttributes takes from one LSA whatever it says beyond the topology.
func (l *decodedLSAs) addAttributes(form packet.Form, tlvs packet.TLVs) {
	switch {
	case form.Kind == packet.RouterInformationLSA:
		l.addInformation(tlvs)
		l.addDefinitions(tlvs)
	case form.Kind == packet.ExtendedASBRLSA || form.Kind == packet.InterAreaRouterLSA:
		l.addASBRMetrics(tlvs)
	case form.Kind == packet.TELSA:
		l.te = append(l.te, tlvs...)
	case form.Kind == packet.ExtendedLinkLSA:
		if link, found := packet.First[packet.Link](tlvs); found { // Only the first counts (RFC 7684 3.1).
			l.attributedLinks = append(l.attributedLinks, link)
		}
	case form.Kind == packet.RouterLSA && form.Extended:
		l.attributedLinks = slices.AppendSeq(l.attributedLinks, packet.All[packet.Link](tlvs))
	case form.Kind == packet.ExtendedPrefixLSA || form.Extended:
		l.addPrefixAttributes(form.Kind, tlvs)
		l.addMappings(form.Kind, tlvs)
	}
}

// addInformation adds the TLVs of a Router Information LSA, except for the types that a lower instance has
// (RFC 8665 3).
func (l *decodedLSAs) addInformation(tlvs packet.TLVs) {
	inLowerInstances := l.informationTypes
	for _, tlv := range tlvs {
		tlvType := reflect.TypeOf(tlv)
		if slices.Contains(inLowerInstances, tlvType) {
			continue
		}
		l.information = append(l.information, tlv)
		if !slices.Contains(l.informationTypes, tlvType) {
			l.informationTypes = append(l.informationTypes, tlvType)
		}
	}
}

// addPrefixAttributes adds the SIDs and flags in an extended LSA of OSPFv3, or an Extended Prefix LSA of OSPFv2.
func (l *decodedLSAs) addPrefixAttributes(kind packet.Kind, tlvs packet.TLVs) {
	const ipv4Unicast = 0 // the only address family of RFC 7684 2.1

	add := func(kind packet.Kind, prefix netip.Prefix, nodeFlag, attached bool, subTLVs packet.TLVs) {
		if kind == packet.IntraAreaPrefixLSA {
			kind = packet.RouterLSA
		}
		key := advertisement{kind: kind, prefix: prefix.Masked()}
		if _, inLowerInstance := l.prefixAttributes[key]; !inLowerInstance { // RFC 7684 2.1
			l.prefixAttributes[key] = prefixAttributes{
				sids:     readPrefixSIDs(subTLVs),
				metrics:  readFlexMetrics(subTLVs),
				isNode:   nodeFlag && prefix.IsSingleIP(),
				attached: attached,
			}
		}
	}
	for p := range packet.All[packet.Prefix](tlvs) {
		add(kind, p.Prefix, p.Options&packet.PrefixNode != 0, p.Options&packet.PrefixLocalAddress != 0, p.Sub)
	}
	for p := range packet.All[packet.ExtendedPrefix](tlvs) {
		if p.Family == ipv4Unicast {
			add(p.Route, p.Prefix, p.Flags&packet.ExtendedPrefixNode != 0, p.Flags&packet.ExtendedPrefixAttach != 0, p.Sub)
		}
	}
}

// dropUnsupportedSIDs removes the Prefix-SIDs whose algorithms the router has not announced.
func (l *decodedLSAs) dropUnsupportedSIDs(sr *spf.SR) {
	for key, attributes := range l.prefixAttributes {
		attributes.sids = supportedSIDs(attributes.sids, sr)
		l.prefixAttributes[key] = attributes
	}
}

// compareLinks orders links by the three fields that identify one.
func compareLinks(a, b *packet.Link) int {
	return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Data, b.Data), cmp.Compare(a.Type, b.Type))
}

// linkAttributes returns a link's sub-TLVs, from the lowest instance that has the link (RFC 7684 3.1).
func (l *decodedLSAs) linkAttributes(link *packet.Link) packet.TLVs {
	if at, found := slices.BinarySearchFunc(l.attributedLinks, link, compareLinks); found {
		return l.attributedLinks[at].Sub
	}
	return nil
}

// prefix returns a prefix from some kind of LSA, with its attributes. It reports false for one that must not be routed:
// it is of another family (RFC 5838 2.3), is not for unicast, or has the metric LSInfinity.
func (l *decodedLSAs) prefix(kind packet.Kind, p *packet.Prefix) (_ spf.Prefix, ok bool) {
	prefix := p.Prefix.Masked()
	if !prefix.IsValid() || prefix.Addr().Is4() != l.IPv4 || !iface.Routable(prefix) {
		return spf.Prefix{}, false
	}
	if p.Options&packet.PrefixNoUnicast != 0 || p.Metric >= packet.LSInfinity {
		return spf.Prefix{}, false
	}

	attributes := l.attributesOf(kind, prefix)
	return spf.Prefix{
		Prefix:   prefix,
		Metric:   p.Metric,
		SIDs:     attributes.sids,
		IsNode:   attributes.isNode,
		Attached: attributes.attached && kind != packet.RouterLSA,
	}, true
}

// attributesOf returns the attributes of a prefix in some kind of LSA, or else those that name no kind (RFC 7684 2.1).
func (l *decodedLSAs) attributesOf(kind packet.Kind, prefix netip.Prefix) prefixAttributes {
	attributes, found := l.prefixAttributes[advertisement{kind: kind, prefix: prefix}]
	if !found {
		attributes = l.prefixAttributes[advertisement{kind: packet.UnknownLSA, prefix: prefix}]
	}
	return attributes
}

// intraAreaPrefixes returns those of OSPFv2's stub links, and of OSPFv3's intra-area-prefix-LSAs.
func (l *decodedLSAs) intraAreaPrefixes() (prefixes []spf.Prefix) {
	add := func(p *packet.Prefix) {
		if prefix, ok := l.prefix(packet.RouterLSA, p); ok {
			prefixes = append(prefixes, prefix)
		}
	}
	for _, lsa := range l.routing[packet.RouterLSA] {
		for link := range packet.All[packet.Link](lsa.TLVs) {
			if link.Type == packet.Stub && l.Version == packet.V2 {
				add(&packet.Prefix{Prefix: packet.PrefixFrom(link.ID, link.Data), Metric: uint32(link.Metric)})
			}
		}
	}
	for _, lsa := range l.routing[packet.IntraAreaPrefixLSA] {
		// It must refer to a router-LSA or a network-LSA of the same router (RFC 5340 4.8.1, RFC 8362 4.8).
		referenced := l.Form(lsa.Reference).Kind
		if lsa.Reference.Router == lsa.Router && (referenced == packet.RouterLSA || referenced == packet.NetworkLSA) {
			for p := range packet.All[packet.Prefix](lsa.TLVs) {
				add(p)
			}
		}
	}
	return prefixes
}

// virtualEndpoint returns an address at which a virtual link can reach the router, if it has one. In OSPFv3 that is
// one with the LA-bit (RFC 5340 4.7), and in OSPFv2 a host route. It is the first, unless another has the N-bit or is
// the router ID: the rest may be anycast.
func (l *decodedLSAs) virtualEndpoint(router packet.ID) (first netip.Addr) {
	for _, lsa := range slices.Concat(l.routing[packet.RouterLSA], l.routing[packet.IntraAreaPrefixLSA]) {
		for _, tlv := range lsa.TLVs {
			switch tlv := tlv.(type) {
			case *packet.Prefix:
				if tlv.Options&packet.PrefixLocalAddress == 0 || !tlv.Prefix.IsSingleIP() || !tlv.Prefix.Addr().Is6() {
					continue
				}
				if tlv.Options&packet.PrefixNode != 0 {
					return tlv.Prefix.Addr()
				}
				first = cmp.Or(first, tlv.Prefix.Addr())
			case *packet.Link:
				if l.Version != packet.V2 || tlv.Type != packet.Stub || tlv.Data != hostMask {
					continue
				}
				if tlv.ID == router {
					return router.Addr()
				}
				first = cmp.Or(first, tlv.ID.Addr())
			}
		}
	}
	return first
}

// externalRoutes returns the routes in a router's AS-external-LSAs, or in its NSSA-LSAs.
func (l *decodedLSAs) externalRoutes(kind packet.Kind) (routes []route) {
	for _, lsa := range l.routing[kind] {
		p, found := packet.First[packet.Prefix](lsa.TLVs)
		if !found {
			continue // It has only a mapping server's range.
		}
		prefix, ok := l.prefix(kind, p)
		if !ok || l.isFromProviderEdge(lsa, p) {
			continue
		}

		r := route{Prefix: prefix, type2: p.Flags&packet.Type2 != 0, tag: p.Tag()}
		r.External = true
		// OSPFv3 has the P-bit among the prefix's options, and OSPFv2 in the LSA's header.
		r.propagate = p.Options&packet.PrefixPropagate != 0 || packet.Options(lsa.Header.Options)&packet.OptionNSSA != 0
		if forwarding := p.Sub.Address(l.IPv4); !forwarding.IsUnspecified() {
			r.forwarding = forwarding
		}
		if r.tag != 0 {
			r.Origin = &spf.PrefixOrigin{Tags: []uint32{r.tag}}
		}
		border.SetPrefixMetrics(&r.Prefix, l.attributesOf(kind, r.destination()).metrics)
		routes = append(routes, r)
	}
	return routes
}

// interAreaPrefixes returns the prefixes in a border router's summary-LSAs (RFC 2328 16.2).
func (l *decodedLSAs) interAreaPrefixes() (prefixes []spf.Prefix) {
	for _, lsa := range l.routing[packet.InterAreaPrefixLSA] {
		p, found := packet.First[packet.Prefix](lsa.TLVs)
		if !found {
			continue // It has only a mapping server's range.
		}
		if prefix, ok := l.prefix(packet.InterAreaPrefixLSA, p); ok && !l.isFromProviderEdge(lsa, p) {
			prefix.Rank = ospfdata.InterArea.Rank()
			prefix.Readvertised = true
			border.SetPrefixMetrics(&prefix, l.attributesOf(packet.InterAreaPrefixLSA, prefix.Prefix).metrics.withRank(0))
			prefixes = append(prefixes, prefix)
		}
	}
	return prefixes
}

// asbrMetrics returns the metrics in a border router's ASBR-summary-LSAs, by ASBR (RFC 2328 16.2).
func (l *decodedLSAs) asbrMetrics() map[packet.ID]uint32 {
	metrics := map[packet.ID]uint32{}
	for _, lsa := range l.routing[packet.InterAreaRouterLSA] {
		if summary, found := packet.First[packet.InterAreaRouter](lsa.TLVs); found && summary.Metric < packet.LSInfinity {
			metrics[summary.Router] = summary.Metric
		}
	}
	return metrics
}

// attachedRouters returns the routers that a network-LSA lists.
func attachedRouters(body packet.Body) []packet.ID {
	if routers, found := packet.First[packet.AttachedRouters](body.TLVs); found {
		return *routers
	}
	return nil
}
