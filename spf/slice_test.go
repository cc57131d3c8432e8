package spf_test

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/spf"
)

const red = 33

var (
	byDelay    = spf.Definition{Algorithm: 128, Constraints: spf.Constraints{Metric: spf.DelayMetric}}
	withoutRed = spf.Definition{Algorithm: 129, Constraints: spf.Constraints{ExcludeAny: spf.AdminGroupsOf(red)}}
	elsewhere  = netip.MustParsePrefix("192.0.2.0/24")
)

// triangle is the routers 1, 2 and 3, of which 1 is the root and defines both algorithms.
type triangle struct {
	spf.Network
	nodes map[uint64]*spf.Node
}

func newTriangle() *triangle {
	g := &triangle{nodes: map[uint64]*spf.Node{}}
	for id := uint64(1); id <= 3; id++ {
		g.nodes[id] = &spf.Node{SR: &spf.SR{Algorithms: []spf.Algorithm{0, 128, 129}}, Flex: &spf.Flex{}}
		for _, to := range []uint64{id%3 + 1, (id+1)%3 + 1} {
			attributes := spf.NewLinkAttributes(nil, &spf.TEAttributes{MinDelay: 100, HasMinDelay: true})
			g.nodes[id].Links = append(g.nodes[id].Links, spf.Link{To: spf.Key{ID: to}, Metric: 10, Attributes: attributes})
		}
		g.area().Set(spf.Key{ID: id}, g.nodes[id])
	}
	g.SetAlgorithms([]spf.Algorithm{129, 128})
	g.define(1, byDelay, withoutRed)
	return g
}

func (g *triangle) area() *spf.Area { return g.Area(spf.AreaID{}) }

func (g *triangle) in(algorithm spf.Algorithm) *spf.Area {
	return g.Slice(algorithm).Area(spf.AreaID{})
}

// edit changes a copy of a router's node, and computes.
func (g *triangle) edit(id uint64, change func(*spf.Node)) {
	node := *g.nodes[id]
	node.Links = slices.Clone(node.Links)
	change(&node)
	g.nodes[id] = &node
	g.area().Set(spf.Key{ID: id}, &node)
	if id == 1 {
		g.setRoot()
	}
	g.Compute()
}

// setRoot gives hops that stay the same from call to call, as a running router's do.
func (g *triangle) setRoot() {
	var hops []spf.Hop
	for _, link := range g.nodes[1].Links {
		hops = append(hops, spf.Hop{Neighbor: link.To, Via: link.To, Metric: link.Metric, Flex: link.Flex()})
	}
	g.area().SetRoot(spf.Key{ID: 1}, hops)
}

func (g *triangle) define(id uint64, definitions ...spf.Definition) {
	g.edit(id, func(n *spf.Node) { n.Flex = &spf.Flex{Definitions: definitions} })
}

func TestAChangeInOneSliceComputesNoOther(t *testing.T) {
	attributes := func(a spf.TEAttributes) func(*spf.Node) {
		a.HasMinDelay = true
		return func(n *spf.Node) { n.Links[0].Attributes = spf.NewLinkAttributes(nil, &a) }
	}
	slow := attributes(spf.TEAttributes{MinDelay: 900})
	for name, c := range map[string]struct {
		router  uint64
		change  func(*spf.Node)
		changed []spf.Algorithm
	}{
		"a delay":        {2, slow, []spf.Algorithm{128}},
		"our own delay":  {1, slow, []spf.Algorithm{128}},
		"a colour":       {2, attributes(spf.TEAttributes{MinDelay: 100, AdminGroups: spf.AdminGroupsOf(red)}), []spf.Algorithm{129}},
		"another colour": {2, attributes(spf.TEAttributes{MinDelay: 100, AdminGroups: spf.AdminGroupsOf(1)}), nil},
		"an IGP metric":  {2, func(n *spf.Node) { n.Links[0].Metric++ }, []spf.Algorithm{0, 129}},
		"participation":  {2, func(n *spf.Node) { n.SR = &spf.SR{Algorithms: []spf.Algorithm{0, 129}} }, []spf.Algorithm{128}},
		"a new winner": {
			2, func(n *spf.Node) { n.Flex = &spf.Flex{Definitions: []spf.Definition{{Algorithm: 129}}} }, []spf.Algorithm{129},
		},
		"a new winner that says the same": {2, func(n *spf.Node) { n.Flex = &spf.Flex{Definitions: []spf.Definition{byDelay}} }, nil},
	} {
		g := newTriangle()
		networks := append([]*spf.Network{&g.Network}, g.Slices()...)
		marks := make([]spf.Mark, len(networks))
		for i, network := range networks {
			network.ChangesSince(&marks[i])
		}
		g.edit(c.router, c.change)

		var changed []spf.Algorithm
		for i, network := range networks {
			if changes := network.ChangesSince(&marks[i]); changes.Everything() || len(changes.Slots) > 0 {
				changed = append(changed, network.Algorithm)
			}
		}
		if !slices.Equal(changed, c.changed) {
			t.Errorf("%s changes algorithms %v, and should %v", name, changed, c.changed)
		}
	}
}

func TestElection(t *testing.T) {
	g := newTriangle()
	expect := func(when string, winner uint64, problem string) {
		t.Helper()
		var got uint64
		if definitions := g.area().Definitions(128); len(definitions) > 0 {
			got = definitions[0].Source.ID
		}
		takesPart := g.in(128).Definition() != nil
		if got != winner || g.in(128).Problem() != problem || takesPart != (problem == "") ||
			g.in(128).Reaches(spf.Key{ID: 2}) != takesPart {
			t.Errorf("%s: router %d wins, with the problem %q; taking part is %t", when, got, g.in(128).Problem(), takesPart)
		}
	}

	expect("at first", 1, "")
	g.define(3, spf.Definition{Algorithm: 128, Unsupported: "sub-TLV 6"})
	expect("at equal priority", 3, "sub-TLV 6 is not supported")
	g.define(2, spf.Definition{Algorithm: 128, Priority: 1, Constraints: spf.Constraints{Metric: 3}})
	expect("at a higher priority", 2, "metric type 3 is not supported")
	g.define(2, spf.Definition{Algorithm: 128, Calculation: 2, Source: spf.Key{ID: 9}})
	expect("from another area", 9, "calculation type 2 is not supported")
	g.define(2)
	g.edit(3, func(n *spf.Node) { n.Links = nil })
	expect("once the winner cannot be reached", 1, "")
	g.define(1)
	expect("with none", 0, "no router advertises a definition")

	// A definition holds for all the topologies of its level, and for no other level.
	for _, id := range []spf.AreaID{{Number: 1}, {Topology: 2}} {
		g.Area(id).Set(spf.Key{ID: 1}, &spf.Node{Flex: &spf.Flex{Definitions: []spf.Definition{byDelay}}})
		g.Area(id).SetRoot(spf.Key{ID: 1}, nil)
		g.Compute()
		if takesPart := g.in(128).Problem() == ""; takesPart != (id.Number == 0) {
			t.Errorf("with a definition in %v, taking part is %t", id, takesPart)
		}
	}
}

func TestPrefixMetrics(t *testing.T) {
	sids := []spf.PrefixSID{{SID: spf.SID{Value: 7, Algorithm: 128}}}
	metrics := &spf.PrefixOrigin{Metrics: []spf.PrefixMetric{{Algorithm: 129, Metric: 1}, {Algorithm: 128, Metric: 5000}}}
	locator := &spf.PrefixOrigin{Locator: &spf.Locator{Algorithm: 128}}
	for name, c := range map[string]struct {
		prefix              spf.Prefix
		plain, withTheMFlag uint32
	}{
		"within the area":   {spf.Prefix{SIDs: sids, Origin: metrics}, 103, 103},
		"from another area": {spf.Prefix{SIDs: sids, Origin: metrics, Readvertised: true}, 103, 5100},
		"redistributed":     {spf.Prefix{SIDs: sids, Origin: metrics, External: true}, 103, 5100},
		"without a metric":  {spf.Prefix{SIDs: sids, Readvertised: true}, 103, spf.Unreachable},
		"without a SID":     {spf.Prefix{Origin: metrics, Readvertised: true}, spf.Unreachable, spf.Unreachable},
		"a locator":         {spf.Prefix{Origin: locator, Readvertised: true}, 103, 103},
	} {
		g := newTriangle()
		c.prefix.Prefix = elsewhere
		c.prefix.Metric = 3
		if c.prefix.Origin == locator {
			g.edit(2, func(n *spf.Node) { n.Prefixes = []spf.Prefix{c.prefix} })
		} else {
			g.area().ReplacePrefixes(spf.Key{ID: 2}, nil, []spf.Prefix{c.prefix})
		}

		for _, flag := range []bool{false, true, false} {
			definition := byDelay
			definition.PrefixMetric = flag
			g.define(1, definition)
			got := uint32(spf.Unreachable)
			if route := g.Slice(128).Route(elsewhere); route != nil {
				got = route.Metric
			}
			if want := map[bool]uint32{false: c.plain, true: c.withTheMFlag}[flag]; got != want {
				t.Errorf("%s: with the M flag %t the metric is %d, and should be %d", name, flag, got, want)
			}
		}
	}
}

// An Adj-SID for a set of parallel links would take some of a repair's traffic over the one that is pruned.
func TestAnAdjSIDThatAPrunedLinkSharesIsLeftOut(t *testing.T) {
	g := newTriangle()
	g.edit(2, func(n *spf.Node) {
		n.Links[0].AdjSIDs = []spf.AdjSID{{Label: 100}, {Label: 101}}
		pruned := spf.NewLinkAttributes(nil, &spf.TEAttributes{AdminGroups: spf.AdminGroupsOf(red)})
		n.Links = append(n.Links, spf.Link{To: n.Links[0].To, Metric: 10, AdjSIDs: []spf.AdjSID{{Label: 100}}, Attributes: pruned})
	})
	area := g.in(129)
	if got := area.Node(area.Find(spf.Key{ID: 2})).Links[0].AdjSIDs; !slices.Equal(got, []spf.AdjSID{{Label: 101}}) {
		t.Errorf("the link that is allowed has the Adj-SIDs %v", got)
	}
}
