package whatif

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/spf"
)

// graph is one area of a prediction as plain arcs between routers. It serves the two shortcuts that spare the engines
// most of the work of trying every failure: reroute.go and cuts.go.
type graph struct {
	area *replay.Area
	// These go by the index of a router.
	from, into [][]arc // from is in the order of the router's adjacencies
	transit    []bool  // the router is in the area, and not overloaded

	// exact is set if the engines' paths use these arcs and no others, and a packet can follow any of them.
	exact bool
	// twoWay is set if each arc has another that leads back over the same link.
	twoWay bool
}

// arc is an adjacency that paths may use.
type arc struct {
	step
	router int32 // at its other end
	metric uint32
}

// newGraphs returns one for each area that routes the family of the routers' addresses.
func (p *prediction) newGraphs() (graphs []*graph) {
	for _, area := range p.archive.Areas() {
		routesFamily := func(r *Router) bool {
			m := r.membershipIn(area)
			return m != nil && m.Families[p.family]
		}
		if slices.ContainsFunc(p.Routers, routesFamily) {
			graphs = append(graphs, p.newGraph(area))
		}
	}
	return graphs
}

func (p *prediction) newGraph(area *replay.Area) *graph {
	size := len(p.Routers)
	g := &graph{area: area, from: make([][]arc, size), into: make([][]arc, size), transit: make([]bool, size)}
	// A failure can change which definition of a Flexible Algorithm wins, and so the metric of every link.
	g.exact = !p.inSlice() && hasOnlyPlainLANs(area)
	steps := map[step]bool{}
	for i, r := range p.Routers {
		m := r.membershipIn(area)
		if m == nil {
			continue
		}
		amendment := p.amendments.at[m.place()]
		g.transit[i] = !m.Overloaded && !amendment.Overloaded
		g.exact = g.exact && m.hasOnlyKnownLinks()

		for _, hop := range p.remainingHops(m, amendment) {
			if hop.Metric == spf.Unreachable {
				continue
			}
			exit := hop.Exits[p.family]
			if exit == nil || hop.Metric == 0 {
				g.exact = false
				continue
			}
			s, _ := r.stepTo(exit, hop.Neighbor)
			steps[s] = true
			g.from[i] = append(g.from[i], arc{s, s.neighbor(), hop.Metric})
			g.into[s.neighbor()] = append(g.into[s.neighbor()], arc{s, int32(i), hop.Metric})
		}
	}

	g.twoWay = true
	for s := range steps {
		g.twoWay = g.twoWay && steps[step{s.to, s.from}]
	}
	return g
}

// hasOnlyPlainLANs reports whether it costs nothing to leave any LAN. It does with a reverse metric (RFC 8500 3.3).
func hasOnlyPlainLANs(area *replay.Area) bool {
	for key, member := range area.Members {
		if key.LAN && (member.Overloaded || slices.ContainsFunc(member.Links, func(l spf.Link) bool { return l.Metric != 0 })) {
			return false
		}
	}
	return true
}

// hasOnlyKnownLinks reports whether each of the router's links that passes the two-way check is that of an End. A
// virtual link is not, nor is a parallel link that only one end advertises.
func (m *membership) hasOnlyKnownLinks() bool {
	known := make([]bool, len(m.Links))
	for _, end := range m.router.ends {
		for _, own := range end.advertised {
			if own.membership == m {
				known[own.index] = true
			}
		}
	}
	leadsBack := func(link spf.Link) bool { return link.To == m.router.key }
	for i, link := range m.Links {
		if far := m.area.Members[link.To]; !known[i] && far != nil && slices.ContainsFunc(far.Links, leadsBack) {
			return false
		}
	}
	return true
}
