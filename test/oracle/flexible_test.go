package oracle

import (
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
)

// flexGraph is a graph whose routers run Flexible Algorithms.
type flexGraph struct {
	*graph
	attributes [][]endAttributes // by link, and by end
	algorithms []flexAlgorithm
}

// endAttributes is what one router says of a link. A negative metric is one that it does not advertise.
type endAttributes struct {
	colours, srlgs []uint32
	te, delay      int
}

type flexAlgorithm struct {
	number  spf.Algorithm
	members []bool        // by router: it is configured to take part
	rules   map[int]rules // by the router that advertises them
}

// rules is a definition.
type rules struct {
	priority                               uint8
	metric                                 spf.MetricType
	exclude, includeAny, includeAll, srlgs []uint32
	unknown                                bool // it has a constraint that nobody understands
}

// colours has groups in the first word of the mask and beyond.
var colours = []uint32{0, 1, 31, 32, 70}

// someOf returns each of some values with a chance of so many in a hundred.
func someOf(random *rand.Rand, percent int, values ...uint32) (some []uint32) {
	for _, value := range values {
		if random.IntN(100) < percent {
			some = append(some, value)
		}
	}
	return some
}

func randomAttributes(random *rand.Rand) endAttributes {
	metric := func() int {
		if random.IntN(25) == 0 {
			return -1
		}
		return 1 + random.IntN(1<<random.IntN(6))
	}
	return endAttributes{
		colours: slices.Concat(someOf(random, 8, colours[0], colours[3]), someOf(random, 85, colours[1], colours[2], colours[4])),
		srlgs:   someOf(random, 8, 5, 6),
		te:      metric(),
		delay:   metric(),
	}
}

func randomRules(random *rand.Rand) rules {
	return rules{
		priority:   uint8(random.IntN(2)),
		metric:     spf.MetricType(random.IntN(3)),
		exclude:    someOf(random, 40, colours[0], colours[3]),
		includeAny: someOf(random, 25, colours[1], colours[4]),
		includeAll: someOf(random, 15, colours[2], colours[4]),
		srlgs:      someOf(random, 30, 5, 6),
		unknown:    random.IntN(20) == 0,
	}
}

// randomFlexGraph has two algorithms, each with up to three definitions. It has more links than randomGraph, so that
// there is something left to repair with. A third of the links differ in their two directions.
func randomFlexGraph(random *rand.Rand) *flexGraph {
	g := &flexGraph{graph: randomGraph(random, false)}
	for range g.routers {
		g.links = append(g.links, randomLink(random, len(g.routers), len(g.routers), 10))
	}
	g.prefixes = g.prefixes[len(g.routers):] // finish adds the loopbacks again.
	g.finish()

	for _, l := range g.links {
		ends := slices.Repeat([]endAttributes{randomAttributes(random)}, len(l.ends))
		if random.IntN(3) == 0 {
			ends[0] = randomAttributes(random)
		}
		g.attributes = append(g.attributes, ends)
	}
	for _, number := range []spf.Algorithm{128, 255} {
		algorithm := flexAlgorithm{number: number, rules: map[int]rules{}}
		for range g.routers {
			algorithm.members = append(algorithm.members, random.IntN(8) > 0)
		}
		for range 1 + random.IntN(3) {
			algorithm.rules[random.IntN(len(g.routers))] = randomRules(random)
		}
		g.algorithms = append(g.algorithms, algorithm)
	}
	return g
}

func (g *flexGraph) attributesOf(p port) *endAttributes {
	return &g.attributes[p.link][slices.Index(g.links[p.link].ends, p.from)]
}

// winner returns the definition that a router elects among those that it can reach, and whether it can follow that.
func (g *flexGraph) winner(a flexAlgorithm, r int) (best rules, usable bool) {
	distances := g.distances(r, noOutage)
	for advertiser := range g.routers {
		if candidate, advertised := a.rules[advertiser]; advertised && distances[advertiser] < infinite {
			if !usable || candidate.priority >= best.priority {
				best = candidate
				usable = true
			}
		}
	}
	return best, usable && !best.unknown
}

// cost returns what a port costs under the rules.
func (r rules) cost(p port, a *endAttributes) int {
	has := func(colour uint32) bool { return slices.Contains(a.colours, colour) }
	lacks := func(colour uint32) bool { return !has(colour) }
	atRisk := func(srlg uint32) bool { return slices.Contains(a.srlgs, srlg) }
	metric := map[spf.MetricType]int{spf.IGPMetric: p.metric, spf.DelayMetric: a.delay, spf.TEMetric: a.te}[r.metric]
	if metric < 0 || slices.ContainsFunc(r.exclude, has) || slices.ContainsFunc(r.includeAll, lacks) ||
		slices.ContainsFunc(r.srlgs, atRisk) || len(r.includeAny) > 0 && !slices.ContainsFunc(r.includeAny, has) {
		return infinite
	}
	return metric
}

// slice returns the graph that the k'th algorithm should see. Its ports have the same numbers, and those that it must
// not use are infinitely dear. Its SIDs and its locators are other ones than those of algorithm 0.
func (g *flexGraph) slice(k int) *graph {
	a := g.algorithms[k]
	winner, usable := g.winner(a, 0)
	takesPart := func(r int) bool { return usable && a.members[r] }

	s := &graph{routers: g.routers, links: g.links}
	for _, ports := range g.ports {
		ports = slices.Clone(ports)
		for i, p := range ports {
			ports[i].metric = winner.cost(p, g.attributesOf(p))
			if !takesPart(p.from) || !takesPart(p.to) {
				ports[i].metric = infinite
			}
		}
		s.ports = append(s.ports, ports)
	}
	for number, p := range g.prefixes {
		var own prefix
		for i, owner := range p.owners {
			if takesPart(owner) && (p.index != 0 || number < len(g.endpoints)) {
				own.owners = append(own.owners, owner)
				own.metrics = append(own.metrics, p.metrics[i])
			}
		}
		if p.index != 0 {
			own.index = p.index + 300*(k+1)
		}
		s.prefixes = append(s.prefixes, own)
	}
	for _, kind := range g.endpoints {
		kind.block += uint16(2 * (k + 1))
		s.endpoints = append(s.endpoints, kind)
	}
	return s
}

// electsAlike reports whether all routers reach the same definitions, as they may not behind an overloaded one.
func (g *flexGraph) electsAlike() bool {
	for r := range g.routers {
		if slices.Contains(g.distances(r, noOutage), infinite) {
			return false
		}
	}
	return true
}

func (a *endAttributes) advertised() *spf.TEAttributes {
	return &spf.TEAttributes{
		AdminGroups: spf.AdminGroupsOf(a.colours...), SRLGs: a.srlgs,
		TEMetric: uint32(max(a.te, 0)), HasTEMetric: a.te >= 0, MinDelay: uint32(max(a.delay, 0)), HasMinDelay: a.delay >= 0,
	}
}

func (r rules) advertised(algorithm spf.Algorithm) spf.Definition {
	definition := spf.Definition{Algorithm: algorithm, Priority: r.priority, Constraints: spf.Constraints{
		Metric:       r.metric,
		ExcludeAny:   spf.AdminGroupsOf(r.exclude...),
		IncludeAny:   spf.AdminGroupsOf(r.includeAny...),
		IncludeAll:   spf.AdminGroupsOf(r.includeAll...),
		ExcludeSRLGs: r.srlgs,
	}}
	if r.unknown {
		definition.Unsupported = "sub-TLV 99"
	}
	return definition
}

// nodes is that of graph, with all that the routers say of their algorithms. A router that does not take part
// advertises the algorithm's SIDs all the same.
func (g *flexGraph) nodes(v view) map[spf.Key]*spf.Node {
	nodes := g.graph.nodes(v)
	for r := range g.routers {
		node := nodes[key(r)]
		links := node.Links
		for number, p := range g.ports[r] {
			if g.startsLink(r, number) && !slices.Contains(v.without, p.link) {
				links[0].Attributes = spf.NewLinkAttributes(links[0].SRLGs(), g.attributesOf(p).advertised())
				links = links[1:]
			}
		}
		node.Flex = &spf.Flex{}
	}
	for k, a := range g.algorithms {
		s := g.slice(k)
		for r := range g.routers {
			s.addAlgorithm(r, a, v, nodes[key(r)])
		}
	}
	return nodes
}

// addAlgorithm adds to a router's node its part in the algorithm whose slice the graph is.
func (g *graph) addAlgorithm(r int, a flexAlgorithm, v view, node *spf.Node) {
	if rules, advertised := a.rules[r]; advertised {
		node.Flex.Definitions = append(node.Flex.Definitions, rules.advertised(a.number))
	}
	if g.endpoints != nil {
		own := &spf.Node{Prefixes: []spf.Prefix{{Prefix: g.address(r), IsNode: true}}}
		g.addSRv6(r, v, own)
		own.Prefixes[0].Origin.Locator.Algorithm = a.number
		node.Prefixes = append(node.Prefixes, own.Prefixes...)
		node.SRv6.EndX = append(node.SRv6.EndX, own.SRv6.EndX...)
		if a.members[r] {
			node.Flex.Algorithms = append(node.Flex.Algorithms, a.number)
		}
		return
	}

	for i, p := range node.Prefixes {
		if len(p.SIDs) > 0 {
			sid := spf.SID{Value: uint32(g.prefixes[prefixNumber(p.Prefix)].index), Algorithm: a.number}
			node.Prefixes[i].SIDs = append(p.SIDs, spf.PrefixSID{SID: sid, LastHop: p.SIDs[0].LastHop})
		}
	}
	if a.members[r] {
		node.SR.Algorithms = append(slices.Clip(node.SR.Algorithms), a.number)
	}
}

// setRoot has a network be router r's.
func (g *flexGraph) setRoot(network *spf.Network, r int, v view, protection spf.Protection) {
	hops := g.hops(r, v, protection)
	for i, hop := range hops {
		hops[i].Flex = g.attributesOf(g.ports[r][hop.Exits[g.family()].Index]).advertised()
	}
	network.Area(spf.AreaID{Number: 1}).SetRoot(key(r), hops)

	var configured []spf.Algorithm
	for _, a := range g.algorithms {
		if a.members[r] {
			configured = append(configured, a.number)
		}
	}
	network.SetAlgorithms(configured)
}

// addLocalSIDs gives a router's RIB the End.X SIDs of all its locators.
func (g *flexGraph) addLocalSIDs(r int, router *routerRIB) {
	if g.endpoints == nil {
		return
	}
	for k, a := range g.algorithms {
		for _, sid := range g.slice(k).local(r).SIDs {
			sid.Algorithm = a.number
			router.instance.SRv6.SIDs = append(router.instance.SRv6.SIDs, sid)
		}
	}
}

// inAlgorithm returns what a packet in one algorithm may meet of each router's tables: its own routes, and the Adj-SIDs.
func inAlgorithm(all []tables, algorithm spf.Algorithm) (some []tables) {
	for _, routes := range all {
		routes = maps.Clone(routes)
		maps.DeleteFunc(routes, func(_ rib.Destination, route *rib.Route) bool {
			return route.Area.Algorithm != algorithm && !route.IsOwnAdjSID()
		})
		some = append(some, routes)
	}
	return some
}
