package ospf

import (
	"cmp"
	"net/netip"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// content is a system's LSAs, decoded.
type content struct {
	packet.Format
	main      map[packet.Kind][]decoded // those that routes are computed from
	links     []*packet.Link            // those with attributes, sorted
	te        packet.TLVs
	info      packet.TLVs
	infoTypes []reflect.Type
	labeled   map[labelKey]route // the attributes of prefixes
	mappings  []spf.Mapping
	mapped    map[mappedRange]bool
}

type decoded struct {
	*LSA
	packet.Body
}

type labelKey struct {
	kind   packet.Kind
	prefix netip.Prefix
}

// read takes the topology from the fixed or the extended LSAs, and attributes from wherever they are (RFC 8362 6).
func (d *Decider) read(s *system, extended bool) *content {
	if s.content != nil {
		return s.content
	}
	c := &content{Format: d.job.config.Format, main: map[packet.Kind][]decoded{}, labeled: map[labelKey]route{}}
	for _, lsa := range s.lsas.all() {
		body, _ := c.DecodeBody(lsa.LSA) // it was checked on arrival
		form := c.Form(lsa.Key)
		if form.Extended == extended {
			c.main[form.Kind] = append(c.main[form.Kind], decoded{lsa, body})
		}
		switch {
		case form.Kind == packet.RouterInformationLSA:
			c.addInformation(body.TLVs)
		case form.Kind == packet.TELSA:
			c.te = append(c.te, body.TLVs...)
		case form.Kind == packet.ExtendedLinkLSA:
			if link, found := packet.First[packet.Link](body.TLVs); found { // RFC 7684 3.1
				c.links = append(c.links, link)
			}
		case form == packet.Form{Kind: packet.RouterLSA, Extended: true}:
			c.links = slices.AppendSeq(c.links, packet.All[packet.Link](body.TLVs))
		case form.Kind == packet.ExtendedPrefixLSA || form.Extended:
			c.readLabels(form.Kind, body.TLVs)
			c.readMappings(form.Kind, body.TLVs)
		}
	}
	slices.SortStableFunc(c.links, compareLinks)
	if d.keepsContent {
		s.content = c
	}
	return c
}

// addInformation keeps, of each TLV, those in the lowest instance that has any (RFC 8665 3).
func (c *content) addInformation(tlvs packet.TLVs) {
	earlier := c.infoTypes
	for _, tlv := range tlvs {
		if kind := reflect.TypeOf(tlv); !slices.Contains(earlier, kind) {
			c.info = append(c.info, tlv)
			if !slices.Contains(c.infoTypes, kind) {
				c.infoTypes = append(c.infoTypes, kind)
			}
		}
	}
}

func compareLinks(a, b *packet.Link) int {
	return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Data, b.Data), cmp.Compare(a.Type, b.Type))
}

func (c *content) readLabels(kind packet.Kind, tlvs packet.TLVs) {
	add := func(kind packet.Kind, prefix netip.Prefix, node bool, sub packet.TLVs) {
		if kind == packet.IntraAreaPrefixLSA {
			kind = packet.RouterLSA
		}
		key := labelKey{kind, prefix.Masked()}
		if _, earlier := c.labeled[key]; !earlier { // RFC 7684 2.1
			c.labeled[key] = route{Prefix: spf.Prefix{SIDs: readPrefixSIDs(sub), IsNode: node && prefix.IsSingleIP()}}
		}
	}
	for p := range packet.All[packet.Prefix](tlvs) {
		add(kind, p.Prefix, p.Options&packet.PrefixNode != 0, p.Sub)
	}
	for p := range packet.All[packet.ExtendedPrefix](tlvs) {
		if p.Family == 0 {
			add(p.Route, p.Prefix, p.Flags&packet.ExtendedPrefixNode != 0, p.Sub)
		}
	}
}

// attributes returns a link's sub-TLVs, from the lowest instance that has the link (RFC 7684 3.1).
func (c *content) attributes(link *packet.Link) packet.TLVs {
	if at, found := slices.BinarySearchFunc(c.links, link, compareLinks); found {
		return c.links[at].Sub
	}
	return nil
}

// prefix returns an advertisement with its SIDs. It fails for one that must not be routed (RFC 5838 2.3).
func (c *content) prefix(kind packet.Kind, p *packet.Prefix) (_ spf.Prefix, ok bool) {
	prefix := p.Prefix.Masked()
	attributes, found := c.labeled[labelKey{kind, prefix}]
	if !found {
		attributes = c.labeled[labelKey{packet.UnknownLSA, prefix}]
	}
	ok = prefix.IsValid() && prefix.Addr().Is4() == c.IPv4 && iface.Routable(prefix) && p.Options&packet.PrefixNoUnicast == 0 && p.Metric < packet.LSInfinity
	return spf.Prefix{Prefix: prefix, Metric: p.Metric, SIDs: attributes.SIDs, IsNode: attributes.IsNode}, ok
}

// intraArea returns the prefixes of OSPFv2's stub links and OSPFv3's intra-area-prefix LSAs.
func (c *content) intraArea() (prefixes []spf.Prefix) {
	add := func(p *packet.Prefix) {
		if prefix, ok := c.prefix(packet.RouterLSA, p); ok {
			prefixes = append(prefixes, prefix)
		}
	}
	for _, lsa := range c.main[packet.RouterLSA] {
		for link := range packet.All[packet.Link](lsa.TLVs) {
			if link.Type == packet.Stub && c.Version == packet.V2 {
				add(&packet.Prefix{Prefix: packet.PrefixFrom(link.ID, link.Data), Metric: uint32(link.Metric)})
			}
		}
	}
	for _, lsa := range c.main[packet.IntraAreaPrefixLSA] {
		// RFC 5340 4.8.1, RFC 8362 4.8
		if of := c.Form(lsa.Reference).Kind; lsa.Reference.Router == lsa.Router && (of == packet.RouterLSA || of == packet.NetworkLSA) {
			for p := range packet.All[packet.Prefix](lsa.TLVs) {
				add(p)
			}
		}
	}
	return prefixes
}

// endpoint returns an address that a router says is its own (RFC 5340 4.7), or in OSPFv2 a host route.
func (c *content) endpoint() netip.Addr {
	for _, lsa := range slices.Concat(c.main[packet.RouterLSA], c.main[packet.IntraAreaPrefixLSA]) {
		for _, tlv := range lsa.TLVs {
			if p, ok := tlv.(*packet.Prefix); ok && p.Options&packet.PrefixLocalAddress != 0 && p.Prefix.IsSingleIP() && p.Prefix.Addr().Is6() {
				return p.Prefix.Addr()
			} else if link, ok := tlv.(*packet.Link); ok && c.Version == packet.V2 && link.Type == packet.Stub && ^link.Data == 0 {
				return link.ID.Addr()
			}
		}
	}
	return netip.Addr{}
}

// externals reads a router's AS-external or NSSA LSAs.
func (c *content) externals(kind packet.Kind) (routes []route) {
	for _, lsa := range c.main[kind] {
		p := firstPrefix(lsa.TLVs)
		prefix, ok := c.prefix(kind, p)
		if !ok {
			continue
		}
		r := route{Prefix: prefix, type2: p.Flags&packet.Type2 != 0, tag: p.Tag()}
		r.External = true
		r.propagate = p.Options&packet.PrefixPropagate != 0 || packet.Options(lsa.Header.Options)&packet.OptionNSSA != 0
		r.forwarding = p.Sub.Address(c.IPv4)
		if r.forwarding.IsUnspecified() {
			r.forwarding = netip.Addr{}
		}
		if r.tag != 0 {
			r.Origin = &spf.PrefixOrigin{Tags: []uint32{r.tag}}
		}
		routes = append(routes, r)
	}
	return routes
}

// firstPrefix returns the route that an LSA is about, or one whose prefix is not valid if the LSA has none.
func firstPrefix(tlvs packet.TLVs) *packet.Prefix {
	if route, found := packet.First[packet.Prefix](tlvs); found {
		return route
	}
	return &packet.Prefix{}
}
