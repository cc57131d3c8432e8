package ospf

import (
	"cmp"
	"maps"
	"net/netip"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/ospf/packet"
	"github.com/segue-routing/segue/internal/spf"
)

// Key returns package spf's name for a router.
func Key(id packet.ID) spf.Key { return spf.Key{ID: uint64(id)} }

// RouterID is the inverse of Key. It fails for a LAN or a forwarding address.
func RouterID(key spf.Key) (id packet.ID, ok bool) {
	return packet.ID(key.ID), key == Key(packet.ID(key.ID))
}

// lanKey names a LAN after its DR: by address in OSPFv2, by router and interface ID in OSPFv3.
func lanKey(version packet.Version, dr, id packet.ID) spf.Key {
	if version == packet.V2 {
		dr = 0
	}
	return spf.Key{ID: uint64(dr)<<32 | uint64(id), LAN: true}
}

func target(version packet.Version, link *packet.Link) spf.Key {
	switch {
	case link.Type != packet.Transit:
		return Key(link.ID)
	case version == packet.V2:
		return lanKey(version, 0, link.ID)
	}
	return lanKey(version, link.ID, link.NeighborInterface)
}

// system is one router's or LAN's LSAs in a scope, and what they say.
type system struct {
	lsas map[packet.Key]*LSA
	reduced
}

type reduced struct {
	node       *spf.Node
	flags      packet.RouterFlags
	linkData   []packet.ID // of each of the node's links
	endpoint   netip.Addr  // where a virtual link can reach it
	summaries  []spf.Prefix
	boundaries map[packet.ID]uint32 // its metrics to ASBRs in other areas
	externals  []route
	mappings   []spf.Mapping // of AS scope
	preference *packet.SRMSPreference

	dr       packet.ID // of a LAN
	prefixes []spf.Prefix
}

func file[K comparable](systems map[K]*system, owner K, key packet.Key, lsa *LSA) {
	if systems[owner] == nil {
		systems[owner] = &system{lsas: map[packet.Key]*LSA{}}
	}
	if systems[owner].lsas[key] = lsa; lsa == nil {
		delete(systems[owner].lsas, key)
	}
}

// absorb files LSAs under their routers and LANs, and returns those.
func (d *Decider) absorb(m *model, changed map[packet.Key]*LSA) (touched map[spf.Key]bool) {
	f := d.job.config.Format
	touched = map[spf.Key]bool{}
	for key, lsa := range changed {
		if earlier, ok := m.owners[key]; ok {
			file(m.systems, earlier, key, nil)
			delete(m.owners, key)
			touched[earlier] = true
		}
		owner, network := Key(key.Router), key
		if lsa != nil && f.Form(key).Kind == packet.IntraPrefixLSA {
			body, _ := f.Body(lsa.LSA) // it was checked on arrival
			network = body.Reference
		}
		if lsa != nil && f.Form(network).Kind == packet.NetworkLSA {
			owner = lanKey(f.Version, key.Router, network.ID)
			m.owners[key] = owner
		}
		file(m.systems, owner, key, lsa)
		touched[owner] = true
	}
	return touched
}

// update reduces systems again. A LAN's prefixes are given to its routers, so those follow it.
func (d *Decider) update(m *model, touched map[spf.Key]bool) {
	touchLinked := func(s *system) {
		for i := 0; s.node != nil && i < len(s.node.Links); i++ {
			touched[s.node.Links[i].To] = true
		}
	}
	for _, key := range slices.Collect(maps.Keys(touched)) {
		if s := m.systems[key]; key.LAN {
			touchLinked(s)
			s.reduceLAN(d.read(s, m.ExtendedLSAs))
			touchLinked(s)
		}
	}
	for key := range touched {
		if m.systems[key] == nil {
			m.systems[key] = &system{lsas: map[packet.Key]*LSA{}}
		}
		s := m.systems[key]
		if !key.LAN {
			d.reduceRouter(m, key, s)
		}
		if m.special[key] = s; s.flags == 0 {
			delete(m.special, key)
		}
		if len(s.lsas) == 0 && s.node == nil {
			delete(m.systems, key)
		}
		d.publish(m, key)
	}
}

// content is a system's LSAs, decoded.
type content struct {
	packet.Format
	main     map[packet.Kind][]decoded // those that routes are computed from
	links    packet.TLVs               // the attributes of links
	te       packet.TLVs
	info     packet.TLVs
	labeled  map[labelKey]route // the attributes of prefixes
	mappings []spf.Mapping
	mapped   map[mappedRange]bool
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
	c := &content{Format: d.job.config.Format, main: map[packet.Kind][]decoded{}, labeled: map[labelKey]route{}}
	for _, key := range slices.SortedFunc(maps.Keys(s.lsas), packet.Key.Compare) {
		body, _ := c.Body(s.lsas[key].LSA) // it was checked on arrival
		form := c.Form(key)
		if form.Extended == extended {
			c.main[form.Kind] = append(c.main[form.Kind], decoded{s.lsas[key], body})
		}
		switch {
		case form.Kind == packet.InformationLSA: // RFC 8665 3: of each TLV, those in the lowest instance that has any
			c.info = append(c.info, slices.DeleteFunc(body.TLVs, func(later packet.TLV) bool {
				return slices.ContainsFunc(c.info, func(t packet.TLV) bool { return reflect.TypeOf(t) == reflect.TypeOf(later) })
			})...)
		case form.Kind == packet.TELSA:
			c.te = append(c.te, body.TLVs...)
		case form.Kind == packet.ExtendedLinkLSA:
			if link := packet.First[packet.Link](body.TLVs); link != nil { // RFC 7684 3.1
				c.links = append(c.links, link)
			}
		case form == packet.Form{Kind: packet.RouterLSA, Extended: true}:
			c.links = append(c.links, body.TLVs...)
		case form.Kind == packet.ExtendedPrefixLSA || form.Extended:
			c.readLabels(form.Kind, body.TLVs)
			c.readMappings(form.Kind, body.TLVs)
		}
	}
	return c
}

func (c *content) readLabels(kind packet.Kind, tlvs packet.TLVs) {
	add := func(kind packet.Kind, prefix netip.Prefix, node bool, sub packet.TLVs) {
		if kind == packet.IntraPrefixLSA {
			kind = packet.RouterLSA
		}
		key := labelKey{kind, prefix.Masked()}
		if _, earlier := c.labeled[key]; !earlier { // RFC 7684 2.1
			c.labeled[key] = route{Prefix: spf.Prefix{SIDs: readPrefixSIDs(sub), IsNode: node && prefix.IsSingleIP()}}
		}
	}
	for p := range packet.All[packet.Prefix](tlvs) {
		add(kind, p.Prefix, p.Options&packet.NodePrefix != 0, p.Sub)
	}
	for p := range packet.All[packet.ExtendedPrefix](tlvs) {
		if p.Family == 0 {
			add(p.Route, p.Prefix, p.Flags&packet.Node != 0, p.Sub)
		}
	}
}

// attributes returns a link's sub-TLVs, from the lowest instance that has the link (RFC 7684 3.1).
func (c *content) attributes(link *packet.Link) packet.TLVs {
	for known := range packet.All[packet.Link](c.links) {
		if known.Type == link.Type && known.ID == link.ID && known.Data == link.Data {
			return known.Sub
		}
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
	ok = prefix.IsValid() && prefix.Addr().Is4() == c.IPv4 && iface.Routable(prefix) && p.Options&packet.NoUnicast == 0 && p.Metric < packet.Infinity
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
				add(&packet.Prefix{Prefix: packet.Masked(link.ID, link.Data), Metric: uint32(link.Metric)})
			}
		}
	}
	for _, lsa := range c.main[packet.IntraPrefixLSA] {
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
	for _, lsa := range slices.Concat(c.main[packet.RouterLSA], c.main[packet.IntraPrefixLSA]) {
		for _, tlv := range lsa.TLVs {
			if p, ok := tlv.(*packet.Prefix); ok && p.Options&packet.LocalAddress != 0 && p.Prefix.IsSingleIP() && p.Prefix.Addr().Is6() {
				return p.Prefix.Addr()
			} else if link, ok := tlv.(*packet.Link); ok && c.Version == packet.V2 && link.Type == packet.Stub && ^link.Data == 0 {
				return link.ID.Addr()
			}
		}
	}
	return netip.Addr{}
}

func (s *system) reduceLAN(c *content) {
	networks := c.main[packet.NetworkLSA]
	if s.reduced = (reduced{}); len(networks) == 0 {
		return
	}
	// There are two only until the one from a DR's earlier router ID is flushed.
	lsa := slices.MaxFunc(networks, func(a, b decoded) int { return a.Installed.Compare(b.Installed) })
	s.node, s.dr, s.prefixes = &spf.Node{}, lsa.Router, c.intraArea()
	for _, id := range *packet.First[packet.AttachedRouters](lsa.TLVs) {
		s.node.Links = append(s.node.Links, spf.Link{To: Key(id)})
	}
	if p, ok := c.prefix(packet.RouterLSA, &packet.Prefix{Prefix: packet.Masked(lsa.ID, lsa.Mask)}); ok && c.Version == packet.V2 && !p.Prefix.IsSingleIP() { // a host mask hides it (RFC 6860)
		s.prefixes = append(s.prefixes, p)
	}
}

func (d *Decider) reduceRouter(m *model, key spf.Key, s *system) {
	c, root := d.read(s, m.ExtendedLSAs), key == Key(d.job.id)
	if s.reduced = (reduced{}); len(c.main[packet.RouterLSA]) == 0 && !root {
		return
	}
	if s.node, s.preference = (&spf.Node{}), packet.First[packet.SRMSPreference](c.info); m.SR {
		s.node.SR, s.node.Mappings = readSR(c.info, d.job.config.Family()), d.preferred(m, packet.ID(key.ID), c.mappings)
	}
	for key, attributes := range c.labeled {
		attributes.SIDs = supported(attributes.SIDs, s.node.SR)
		c.labeled[key] = attributes
	}
	s.node.Prefixes, s.endpoint = c.intraArea(), c.endpoint()
	for i, lsa := range c.main[packet.RouterLSA] {
		if i == 0 { // RFC 5340 4.8.1
			s.flags = lsa.Flags
			s.node.Overloaded = c.Version == packet.V3 && (lsa.Options&packet.OptionRouter == 0 || !c.IPv4 && lsa.Options&packet.OptionV6 == 0)
		}
		for link := range packet.All[packet.Link](lsa.TLVs) {
			d.addLink(m, key, s, c, link)
		}
	}
	if root {
		// What we pass between areas is no route of ours, and our LSAs may lag behind the interfaces.
		s.node.Prefixes = d.job.areas[m.ID].connected
		return
	}
	if s.externals = c.externals(packet.NSSALSA); s.flags&packet.AreaBorder != 0 {
		s.readSummaries(c)
	}
	if d.job.border && m.Type != NormalArea { // two that have lost the backbone must not default to each other
		s.summaries = slices.DeleteFunc(s.summaries, func(p spf.Prefix) bool { return p.Prefix.Bits() == 0 && p.Metric == lastResort })
	}
	if m.ID == Backbone || !d.job.backboneOnly {
		s.node.Prefixes, s.summaries = append(s.node.Prefixes, s.summaries...), nil
	}
}

// leadsOn reports whether a link is one of the topology's.
func leadsOn(link *packet.Link) bool {
	return link.Type == packet.PointToPoint || link.Type == packet.Transit || link.Type == packet.Virtual
}

// lowestAddress tells an OSPFv2 link's address from the interface index of one that is unnumbered.
const lowestAddress = 1 << 24

func (d *Decider) addLink(m *model, from spf.Key, s *system, c *content, link *packet.Link) {
	if !leadsOn(link) {
		return
	}
	added, far := spf.Link{To: target(c.Version, link), Metric: uint32(link.Metric), SRLGs: readSRLGs(c.te, link)}, link.ID
	if lan := m.systems[added.To]; added.To.LAN && lan != nil && lan.node != nil {
		far = lan.dr
		for _, p := range lan.prefixes {
			if p.Metric += added.Metric; slices.ContainsFunc(lan.node.Links, func(l spf.Link) bool { return l.To == from }) {
				p.SIDs, p.IsNode = nil, false
				s.node.Prefixes = append(s.node.Prefixes, p)
			}
		}
	}
	if s.node.SR != nil {
		added.AdjSIDs = readAdjSIDs(c.attributes(link), far, s.node.SR, d.job.config.Family())
	}
	s.node.Links, s.linkData = append(s.node.Links, added), append(s.linkData, link.Data)
}

// readSummaries follows 16.2.
func (s *system) readSummaries(c *content) {
	for _, lsa := range c.main[packet.InterPrefixLSA] {
		if p, ok := c.prefix(packet.InterPrefixLSA, cmp.Or(packet.First[packet.Prefix](lsa.TLVs), &packet.Prefix{})); ok {
			p.Rank, p.Readvertised = rankOf(InterArea), true
			s.summaries = append(s.summaries, p)
		}
	}
	s.boundaries = map[packet.ID]uint32{}
	for _, lsa := range c.main[packet.InterRouterLSA] {
		if boundary := packet.First[packet.BoundaryRouter](lsa.TLVs); boundary.Metric < packet.Infinity {
			s.boundaries[boundary.Router] = boundary.Metric
		}
	}
}
