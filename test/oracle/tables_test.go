package oracle

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// tables is what segue gives one router. A next hop's interface index is the number of its port.
type tables map[rib.Destination]*rib.Route

var srlb = mpls.Block{{First: 1000, Last: 1999}}

func key(router int) spf.Key { return spf.Key{ID: uint64(router)} }

// via returns the node that a port leads into: its LAN, or else its neighbour.
func (g *graph) via(p port) spf.Key {
	if g.links[p.link].lan {
		return spf.Key{ID: uint64(p.link), LAN: true}
	}
	return key(p.to)
}

// adjSIDs returns the Adj-SID of a router's port, if it has SR. The label tells the port's number.
func (g *graph) adjSIDs(r, number int) []spf.AdjSID {
	if g.routers[r].srgb == nil {
		return nil
	}
	return []spf.AdjSID{{Label: srlb[0].First + mpls.Label(number), Neighbor: key(g.ports[r][number].to), Protected: true}}
}

// nodes returns one area of the graph, as a protocol would describe it.
func (g *graph) nodes(v view) map[spf.Key]*spf.Node {
	nodes := map[spf.Key]*spf.Node{}
	for r := range g.routers {
		if v.has(r) {
			nodes[key(r)] = g.routerNode(r, v)
		}
	}

	for l, link := range g.links {
		if link.lan && !slices.Contains(v.without, l) {
			lan := &spf.Node{}
			for _, r := range link.ends {
				lan.Links = append(lan.Links, spf.Link{To: key(r), Metric: uint32(link.towards(r))})
			}
			nodes[g.via(port{link: l})] = lan
		}
	}

	for number, p := range g.prefixes {
		for i, owner := range p.owners {
			if !v.has(owner) {
				continue
			}
			advertised := spf.Prefix{Prefix: g.address(number), Metric: uint32(p.metrics[i]), Rank: v.rank, IsNode: number == owner}
			if p.index != 0 {
				advertised.SIDs = []spf.PrefixSID{{SID: spf.SID{Value: uint32(p.index)}, LastHop: g.routers[owner].lastHop}}
			}
			nodes[key(owner)].Prefixes = append(nodes[key(owner)].Prefixes, advertised)
		}
	}

	for r := range g.endpoints {
		g.addSRv6(r, v, nodes[key(r)])
	}
	return nodes
}

// routerNode returns what a router advertises, but for its prefixes and SRv6.
func (g *graph) routerNode(r int, v view) *spf.Node {
	node := &spf.Node{Overloaded: g.routers[r].overloaded}
	if srgb := g.routers[r].srgb; srgb != nil {
		node.SR = &spf.SR{SRGB: srgb, SRLB: srlb, Families: inet.FamilySet{inet.IPv4: true}, Algorithms: srmpls.Algorithms}
	}
	for number, p := range g.ports[r] {
		if slices.Contains(v.without, p.link) {
			continue
		}
		if g.startsLink(r, number) {
			attributes := spf.WithSRLGs(g.links[p.link].srlgs)
			node.Links = append(node.Links, spf.Link{To: g.via(p), Metric: g.advertisedMetric(p), Attributes: attributes})
		}
		last := &node.Links[len(node.Links)-1]
		last.AdjSIDs = append(last.AdjSIDs, g.adjSIDs(r, number)...)
	}
	return node
}

// advertisedMetric returns the part of a port's metric that its own router advertises.
func (g *graph) advertisedMetric(p port) uint32 {
	return uint32(p.metric - g.links[p.link].towards(p.to))
}

// startsLink reports whether a port is the first of its link. A LAN has a port for each neighbour.
func (g *graph) startsLink(r, number int) bool {
	return number == 0 || g.ports[r][number-1].link != g.ports[r][number].link
}

// view is the part of a graph that one area is made of.
type view struct {
	rank    uint32 // of its prefixes
	without []int  // the links that it lacks
	has     func(router int) bool
}

var whole = view{has: func(int) bool { return true }}

// computeAll returns every router's tables, with the whole graph as one area.
func (g *graph) computeAll(protection spf.Protection) (all []tables) {
	var network spf.Network
	area := network.Area(spf.AreaID{Number: 1})
	for key, node := range g.nodes(whole) {
		area.Set(key, node)
	}
	for r := range g.routers {
		area.SetRoot(key(r), g.hops(r, whole, protection))
		all = append(all, g.compute(r, &network))
	}
	return all
}

// hops returns a router's adjacencies in one area.
func (g *graph) hops(r int, v view, protection spf.Protection) (hops []spf.Hop) {
	for number, p := range g.ports[r] {
		if !slices.Contains(v.without, p.link) {
			var exits [2]*inet.Exit
			exits[g.family()] = new(exit(number))
			hops = append(hops, spf.Hop{
				Neighbor: key(p.to), Via: g.via(p), Metric: g.advertisedMetric(p), Exits: exits,
				AdjSIDs: g.adjSIDs(r, number), SRLGs: g.links[p.link].srlgs, Protection: protection,
			})
		}
	}
	return hops
}
