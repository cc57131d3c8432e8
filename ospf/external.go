package ospf

import (
	"hash/fnv"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// absorbOutside files the LSAs of AS scope. It returns the routers whose preference as mapping servers may have changed.
func (d *Decider) absorbOutside(n news, reread bool) (servers []packet.ID) {
	if n.afresh {
		servers = slices.Collect(maps.Keys(d.outsides))
		d.outsides = map[packet.ID]*system{}
	}
	touched := map[packet.ID]bool{}
	for key, lsa := range n.changed {
		file(d.outsides, key.Router, key, lsa)
		touched[key.Router] = true
		if d.job.config.Form(key).Kind == packet.RouterInformationLSA {
			servers = append(servers, key.Router)
		}
	}
	for id, s := range d.outsides {
		if len(s.lsas.all()) == 0 {
			delete(d.outsides, id)
		} else if touched[id] || reread {
			c := d.read(s, d.job.config.ExtendedLSAs)
			s.externals = c.externals(packet.ExternalLSA)
			s.mappings = c.mappings
			s.preference, _ = packet.First[packet.SRMSPreference](c.info)
		}
	}
	return servers
}

// path is a way to an ASBR or a forwarding address: to a node of an area, and some distance beyond it.
type path struct {
	area      *model
	key       spf.Key
	beyond    uint32
	preferred bool // within one area, and that not the backbone (16.4.1)
}

func (p path) distance() uint32 {
	return spf.Add(p.area.topology.Tree.Distance[p.area.topology.Find(p.key)], p.beyond)
}

// pathsToBoundary follows 16.4 (3). Longer paths of the chosen kind are kept, for repairs.
func (d *Decider) pathsToBoundary(id packet.ID) (paths []path) {
	if id == d.job.id {
		return nil
	}
	var inner, transit []path
	for _, m := range d.sortedAreas() {
		direct := path{area: m, key: Key(id), preferred: m.ID != Backbone}
		switch inside := m.has(Key(id), packet.ASBoundary); {
		case m.Type != NormalArea:
		case inside && direct.preferred:
			if len(inner) == 0 || direct.distance() <= inner[0].distance() {
				inner = []path{direct}
			}
		case inside:
			paths = append(paths, direct)
		case m.ID == Backbone || !d.job.backboneOnly:
			paths = append(paths, m.summariesOf(id)...)
		case m.transit:
			transit = append(transit, m.summariesOf(id)...)
		}
	}
	if len(inner) > 0 || len(paths) == 0 {
		return inner
	}
	return append(paths, transit...)
}

func (m *model) summariesOf(id packet.ID) (paths []path) {
	for _, key := range m.borders {
		if metric, listed := m.special[key].boundaries[id]; listed {
			paths = append(paths, path{area: m, key: key, beyond: metric})
		}
	}
	return paths
}

// gatewayBit marks the key of a forwarding address that is on one of our links, and is no neighbour's.
const gatewayBit = 1 << 63

// outside is the outcome of looking at all external LSAs.
type outside struct {
	placement
	gateways     []inet.Exit
	gatewayHops  map[*model][]spf.Hop
	translatable map[*model][]offer
}

// offer is an NSSA's route, and how good it is.
type offer struct {
	route
	rank, distance uint32
}

// findExternals puts each external route where its traffic leaves what we know of the topology (16.4, RFC 3101 2.5).
func (d *Decider) findExternals() *outside {
	o := &outside{placement: placement{}, gatewayHops: map[*model][]spf.Hop{}, translatable: map[*model][]offer{}}
	for _, id := range slices.Sorted(maps.Keys(d.outsides)) {
		if paths := d.pathsToBoundary(id); len(paths) > 0 {
			d.placeExternals(o, Key(id), d.outsides[id].externals, paths, nil)
		}
	}
	for _, m := range d.sortedAreas() {
		for _, key := range m.sortedSpecial() {
			if m.Type == NSSA && m.has(key, packet.ASBoundary) {
				d.placeExternals(o, key, m.special[key].externals, []path{{area: m, key: key, preferred: true}}, m)
			}
		}
	}
	for _, m := range d.areas {
		d.placeAggregates(o, m)
		m.gateways = o.gatewayHops[m]
		d.setRoot(m)
	}
	return o
}

func (d *Decider) placeExternals(o *outside, origin spf.Key, routes []route, toOrigin []path, nssa *model) {
	for _, r := range routes {
		if nssa != nil && r.Prefix.Prefix.Bits() == 0 && d.job.border && (!r.propagate || !nssa.Summaries) {
			continue
		}
		if d.outranks(r) {
			continue
		}
		paths := toOrigin
		if r.forwarding.IsValid() {
			paths = d.pathsToAddress(o, r.forwarding, nssa)
		}
		for _, way := range paths {
			p := r.Prefix
			p.Rank = ospfdata.ExternalRank(r.type2, r.Metric, way.preferred)
			p.Metric = way.beyond
			p.Readvertised = way.key != origin
			if !r.type2 {
				p.Metric += r.Metric
			}
			p.SIDs = way.area.usable(p.SIDs, origin)
			if p.Readvertised {
				p.SIDs = passedOn(p.SIDs)
			}
			o.add(way.area, way.key, p)
			if nssa != nil && r.propagate && r.forwarding.IsValid() {
				o.translatable[nssa] = append(o.translatable[nssa], offer{r, p.Rank, p.Metric})
			}
		}
	}
}

// usable returns those of an external route's SIDs that count in an area. An ASBR's algorithms are known only in its own (RFC 8665 5).
func (m *model) usable(sids []spf.PrefixSID, origin spf.Key) []spf.PrefixSID {
	switch {
	case len(sids) == 0 || !m.SR:
		return nil
	case m.has(origin, packet.ASBoundary):
		return supported(sids, m.special[origin].node.SR)
	}
	return sids
}

// outranks reports whether we advertise a default route with nothing behind it, and no worse. Two such routers would send to each other.
func (d *Decider) outranks(theirs route) bool {
	ours := d.job.emptyDefault
	return ours != nil && ours.Prefix == theirs.Prefix.Prefix && (!ours.Type2 && theirs.type2 || ours.Type2 == theirs.type2 && ours.Metric <= theirs.Metric)
}

// pathsToAddress looks a forwarding address up among the internal routes.
func (d *Decider) pathsToAddress(o *outside, addr netip.Addr, nssa *model) (paths []path) {
	var r *spf.Route
	for bits := addr.BitLen(); bits >= 0 && (r == nil || !r.Reachable() || r.Best.External); bits-- {
		r = d.Network.Route(netip.PrefixFrom(addr, bits).Masked())
	}
	if r == nil || !r.Reachable() || r.Best.External || r.Best.Discard {
		return nil
	}
	for _, a := range r.Advertisers {
		m := d.areas[areaOf(a.Area.ID)]
		intra := ospfdata.PathTypeOf(a.Rank) == intraArea && !a.Readvertised
		switch {
		case a.Rank != r.Best.Rank || a.Distance() == spf.Unreachable || a.IsRoot() != r.Best.IsRoot():
		case nssa == nil && m.Type != NormalArea, nssa != nil && (m != nssa || !intra):
		case a.IsRoot():
			return d.pathsOnLink(o, m, addr)
		default:
			paths = append(paths, path{m, a.Area.Key(a.Node), a.Metric, intra && m.ID != Backbone})
		}
	}
	return paths
}

// pathsOnLink makes a forwarding address on one of our links the next hop, whether or not it runs OSPF.
func (d *Decider) pathsOnLink(o *outside, m *model, addr netip.Addr) []path {
	part := d.job.areas[m.ID]
	at := slices.IndexFunc(part.ports, func(p port) bool { return p.Reaches(addr) })
	if at < 0 || part.ports[at].Loopback || slices.ContainsFunc(part.ports[at].Addresses, func(a iface.Address) bool { return a.IP == addr }) {
		return nil
	}
	port := part.ports[at]
	family := d.job.config.Family()
	exit := port.ExitTo([]netip.Addr{addr})
	for _, hop := range part.hops {
		if theirs := hop.Exits[family]; theirs != nil && *theirs == *exit && m.topology.Reaches(hop.Neighbor) {
			way := path{area: m, key: hop.Neighbor, preferred: m.ID != Backbone}
			way.beyond = port.cost - min(port.cost, way.distance())
			return []path{way}
		}
	}
	h := fnv.New64a()
	_, _ = h.Write(addr.AsSlice())
	key := spf.Key{ID: h.Sum64() | gatewayBit}
	if !slices.Contains(o.gateways, *exit) {
		hop := spf.Hop{Neighbor: key, Via: key, Metric: port.cost}
		hop.Exits[family] = exit
		o.gateways = append(o.gateways, *exit)
		o.gatewayHops[m] = append(o.gatewayHops[m], hop)
	}
	return []path{{area: m, key: key, preferred: m.ID != Backbone}}
}
