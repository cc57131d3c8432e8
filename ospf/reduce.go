package ospf

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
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
	lsas    filed
	content *content // nil unless it is kept, and still right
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
		systems[owner] = &system{}
	}
	if s := systems[owner]; s.lsas.put(key, lsa) {
		s.content = nil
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
		owner := Key(key.Router)
		network := key
		if lsa != nil && f.Form(key).Kind == packet.IntraAreaPrefixLSA {
			body, _ := f.DecodeBody(lsa.LSA) // it was checked on arrival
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
		s := m.systems[key]
		if key.LAN {
			touchLinked(s)
			s.reduceLAN(d.read(s, m.ExtendedLSAs))
			touchLinked(s)
		}
	}
	for key := range touched {
		if m.systems[key] == nil {
			m.systems[key] = &system{}
		}
		s := m.systems[key]
		if !key.LAN {
			d.reduceRouter(m, key, s)
		}
		m.special[key] = s
		if s.flags == 0 {
			delete(m.special, key)
		}
		if len(s.lsas.all()) == 0 && s.node == nil {
			delete(m.systems, key)
		}
		d.publish(m, key)
	}
}

func (s *system) reduceLAN(c *content) {
	networks := c.main[packet.NetworkLSA]
	s.reduced = (reduced{})
	if len(networks) == 0 {
		return
	}
	// There are two only until the one from a DR's earlier router ID is flushed.
	lsa := slices.MaxFunc(networks, func(a, b decoded) int { return a.Installed.Compare(b.Installed) })
	s.node = &spf.Node{}
	s.dr = lsa.Router
	s.prefixes = c.intraArea()
	routers, _ := packet.First[packet.AttachedRouters](lsa.TLVs)
	for _, id := range *routers {
		s.node.Links = append(s.node.Links, spf.Link{To: Key(id)})
	}
	if p, ok := c.prefix(packet.RouterLSA, &packet.Prefix{Prefix: packet.PrefixFrom(lsa.ID, lsa.Mask)}); ok && c.Version == packet.V2 && !p.Prefix.IsSingleIP() { // a host mask hides it (RFC 6860)
		s.prefixes = append(s.prefixes, p)
	}
}

func (d *Decider) reduceRouter(m *model, key spf.Key, s *system) {
	c := d.read(s, m.ExtendedLSAs)
	root := key == Key(d.job.id)
	s.reduced = (reduced{})
	if len(c.main[packet.RouterLSA]) == 0 && !root {
		return
	}
	s.node = (&spf.Node{})
	s.preference, _ = packet.First[packet.SRMSPreference](c.info)
	if m.SR {
		s.node.SR = readSR(c.info, d.job.config.Family())
		s.node.Mappings = d.preferred(m, packet.ID(key.ID), c.mappings)
	}
	for key, attributes := range c.labeled {
		attributes.SIDs = supported(attributes.SIDs, s.node.SR)
		c.labeled[key] = attributes
	}
	s.node.Prefixes = c.intraArea()
	s.endpoint = c.endpoint()
	for i, lsa := range c.main[packet.RouterLSA] {
		if i == 0 { // RFC 5340 4.8.1
			s.flags = lsa.Flags
			s.node.Overloaded = c.Version == packet.V3 && (lsa.Options&packet.OptionRouter == 0 || !c.IPv4 && lsa.Options&packet.OptionV6 == 0)
		}
		for link := range packet.All[packet.Link](lsa.TLVs) {
			d.addLink(m, key, s, c, link)
		}
	}
	s.node.Links = slices.Clone(s.node.Links) // without the room that appending left
	if root {
		// What we pass between areas is no route of ours, and our LSAs may lag behind the interfaces.
		s.node.Prefixes = d.job.areas[m.ID].connected
		return
	}
	s.externals = c.externals(packet.NSSALSA)
	if s.flags&packet.AreaBorder != 0 {
		s.readSummaries(c)
	}
	if d.job.border && m.Type != NormalArea { // two that have lost the backbone must not default to each other
		s.summaries = slices.DeleteFunc(s.summaries, func(p spf.Prefix) bool { return p.Prefix.Bits() == 0 && p.Metric == lastResort })
	}
	if m.ID == Backbone || !d.job.backboneOnly {
		s.node.Prefixes = append(s.node.Prefixes, s.summaries...)
		s.summaries = nil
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
	added := spf.Link{To: target(c.Version, link), Metric: uint32(link.Metric), Attributes: spf.WithSRLGs(readSRLGs(c.te, link))}
	far := link.ID
	if lan := m.systems[added.To]; added.To.LAN && lan != nil && lan.node != nil {
		far = lan.dr
		for _, p := range lan.prefixes {
			p.Metric += added.Metric
			if slices.ContainsFunc(lan.node.Links, func(l spf.Link) bool { return l.To == from }) {
				p.SIDs, p.IsNode = nil, false
				s.node.Prefixes = append(s.node.Prefixes, p)
			}
		}
	}
	if s.node.SR != nil {
		added.AdjSIDs = readAdjSIDs(c.attributes(link), far, s.node.SR, d.job.config.Family())
	}
	s.node.Links = append(s.node.Links, added)
	s.linkData = append(s.linkData, link.Data)
}

// readSummaries follows 16.2.
func (s *system) readSummaries(c *content) {
	for _, lsa := range c.main[packet.InterAreaPrefixLSA] {
		if p, ok := c.prefix(packet.InterAreaPrefixLSA, firstPrefix(lsa.TLVs)); ok {
			p.Rank = interArea.Rank()
			p.Readvertised = true
			s.summaries = append(s.summaries, p)
		}
	}
	s.boundaries = map[packet.ID]uint32{}
	for _, lsa := range c.main[packet.InterAreaRouterLSA] {
		if boundary, _ := packet.First[packet.InterAreaRouter](lsa.TLVs); boundary.Metric < packet.LSInfinity {
			s.boundaries[boundary.Router] = boundary.Metric
		}
	}
}
