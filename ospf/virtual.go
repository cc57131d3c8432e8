package ospf

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// virtualPath is the way across a virtual link's transit area (15).
type virtualPath struct {
	VirtualEnd
	problem       string // why there is none
	cost          uint32
	local, remote netip.Addr
}

// interfaceID has its top bit set, which no kernel's index has.
func virtualInterfaceID(e VirtualEnd) packet.ID { return hash(fmt.Sprint(e))>>2 | 1<<31 }

func (d *Derived) virtualPath(end VirtualEnd) virtualPath {
	if at := slices.IndexFunc(d.virtual, func(p virtualPath) bool { return p.VirtualEnd == end }); at >= 0 {
		return d.virtual[at]
	}
	return virtualPath{VirtualEnd: end, problem: unreachablePeer}
}

const unreachablePeer = "the far end is not a border router that can be reached through the transit area"

func (d *Decider) virtualPaths() (paths []virtualPath) {
	for _, c := range d.job.config.Interfaces {
		if c.Type == VirtualLink {
			paths = append(paths, d.virtualPath(c.Virtual))
		}
	}
	return paths
}

func (d *Decider) virtualPath(end VirtualEnd) virtualPath {
	m := d.areas[end.Transit]
	p := virtualPath{VirtualEnd: end, problem: unreachablePeer}
	if m == nil || !m.has(Key(end.Peer), packet.AreaBorder) || end.Peer == d.job.id {
		return p
	}
	tree := &m.topology.Tree
	peer := m.topology.Find(Key(end.Peer))
	p.cost = tree.Distance[peer]
	p.problem = ""
	p.local = m.systems[Key(d.job.id)].endpoint
	p.remote = m.systems[Key(end.Peer)].endpoint
	if d.job.config.Version == packet.V2 {
		// 16.1 (4): the addresses of the interfaces at the two ends of the path.
		exit := d.Network.Hops()[d.Network.Members(tree.Hops[peer])[0]].Exits[d.job.config.Family()]
		for _, port := range d.job.areas[m.ID].ports {
			if exit != nil && port.Index == exit.Index {
				p.local = port.source
			}
		}
		p.remote = m.arrivalAddress(peer, p.remote)
	}
	if !p.local.IsValid() || !p.remote.IsValid() {
		return virtualPath{VirtualEnd: end, problem: "an end has no routable address in the transit area"}
	}
	return p
}

// arrivalAddress returns that of a router's interface on the path to it, unless that is unnumbered.
func (m *model) arrivalAddress(id spf.NodeID, otherwise netip.Addr) netip.Addr {
	distance := m.topology.Tree.Distance
	for _, edge := range m.topology.Edges(id) {
		before := distance[edge.To]
		if m.topology.IsLAN(edge.To) {
			before = distance[id] // the tree has no distance for one of our own LANs
			if !slices.ContainsFunc(m.topology.Edges(edge.To), func(e spf.Edge) bool { return spf.Add(distance[e.To], e.Back) == before && e.To != id }) {
				continue
			}
		}
		if data := m.systems[m.topology.Key(id)].linkData[edge.Link]; spf.Add(before, edge.Back) == distance[id] && data >= lowestAddress {
			return data.Addr()
		}
	}
	return otherwise
}

// has reports whether a router is reachable in the area, and has a role there.
func (m *model) has(key spf.Key, role packet.RouterFlags) bool {
	return m.special[key] != nil && m.special[key].flags&role != 0 && m.topology.Reaches(key)
}

func (m *model) sortedSpecial() []spf.Key {
	return slices.SortedFunc(maps.Keys(m.special), func(a, b spf.Key) int { return int(a.ID) - int(b.ID) })
}

// survey must follow the computation of the area's tree.
func (m *model) survey() {
	m.borders = slices.DeleteFunc(m.sortedSpecial(), func(key spf.Key) bool { return !m.has(key, packet.AreaBorder) })
	m.transit = m.ID != Backbone && slices.ContainsFunc(m.borders, func(key spf.Key) bool { return m.has(key, packet.VirtualLinkEndpoint) })
}

// placeTransit lets the backbone's routes take the paths that transit areas' summaries offer (16.3).
// That is also where routes over our own virtual links get their next hops.
func (d *Decider) placeTransit(p placement) {
	for _, m := range d.areas {
		if !m.transit {
			continue
		}
		for key, s := range m.special {
			for _, summary := range s.summaries {
				r := d.Network.Route(summary.Prefix)
				if r == nil {
					continue
				}
				if best, ok := d.native(r); ok && best.Area.ID == graphOf(Backbone) && !best.IsRoot() {
					summary.Rank = best.Rank
					p.add(m, key, summary)
				}
			}
		}
	}
}
