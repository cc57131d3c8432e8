package oracle

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

// avoidanceCase is a protocol and a data plane that avoid micro-loops. Its settings are every router's in a lab
// file, with %t for whether avoidance is on.
type avoidanceCase struct {
	name, settings string
	protocol       topology.Protocol
	family         inet.Family
}

var avoidanceCases = []avoidanceCase{withSRv6, withCompressedSRv6, withISIS, withOSPFv2, withOSPFv3}

var (
	withSRv6 = avoidanceCase{
		name: "SRv6", protocol: topology.ISIS, family: inet.IPv6,
		settings: "sr: false, srv6: full, isis: {micro-loop-avoidance: {srv6-enable: %t, srv6-rib-update-delay: 8000}}",
	}
	withCompressedSRv6 = avoidanceCase{
		name: "compressed SRv6", protocol: topology.ISIS, family: inet.IPv6,
		settings: "sr: false, srv6: compressed, isis: {micro-loop-avoidance: {srv6-enable: %t}}",
	}
	withISIS = avoidanceCase{
		name: "IS-IS", protocol: topology.ISIS, family: inet.IPv4,
		settings: "isis: {mpls-micro-loop-avoidance: {enable: %t}}",
	}
	withOSPFv2 = avoidanceCase{
		name: "OSPFv2", protocol: topology.OSPFv2, family: inet.IPv4,
		settings: "ospf: {mpls-micro-loop-avoidance: {enable: %t, rib-update-delay: 9000}}",
	}
	withOSPFv3 = avoidanceCase{
		name: "OSPFv3", protocol: topology.OSPFv3, family: inet.IPv6,
		settings: "ospf: {mpls-micro-loop-avoidance: {enable: %t, rib-update-delay: 9000}}",
	}
)

// convergence is a network in which each router can be put back to an earlier table.
type convergence struct {
	*sim.Network
	avoidanceCase
	t    *testing.T
	plan *topology.Topology
	// states returns which routers have the later of two tables, for every moment that is to be tried.
	states func() [][]bool
	loops  int
}

func newConvergence(t *testing.T, p avoidanceCase, avoid bool, links []string) *convergence {
	t.Helper()
	settings := fmt.Sprintf(p.settings, avoid)
	file := fmt.Sprintf("protocol: %s\nevery-router: {%s}\nlinks: [%s]", p.protocol, settings, strings.Join(links, ", "))
	plan, err := topology.Parse("loops.yaml", []byte(file))
	if err != nil {
		t.Fatal(err)
	}
	c := &convergence{Network: sim.New(1), avoidanceCase: p, t: t, plan: plan}
	c.Build(plan)
	c.settle()
	return c
}

func (c *convergence) settle() {
	if err := c.Settle(); err != nil {
		c.t.Fatal(err)
	}
}

func (c *convergence) tables() (all []tables) {
	for _, r := range c.Routers {
		all = append(all, r.FIB.Snapshot())
	}
	return all
}

// walkWithMixedTables walks between all routers while some have one table and some the next.
// A walk is repeated only when a router that it met has changed tables.
func (c *convergence) walkWithMixedTables(earlier, later []tables, allowedLosses []string) {
	live := c.tables()
	met := make([][]*sim.Router, len(c.Routers)*len(c.Routers)) // by destination and source
	was := make([]bool, len(c.Routers))
	for _, updated := range c.states() {
		var changed []*sim.Router
		for i, r := range c.Routers {
			r.FIB.Restore(earlier[i])
			if updated[i] {
				r.FIB.Restore(later[i])
			}
			if updated[i] != was[i] {
				changed = append(changed, r)
			}
		}
		was = updated

		hasChanged := func(r *sim.Router) bool { return slices.Contains(changed, r) }
		for i, to := range c.plan.Routers {
			for j, from := range c.Routers {
				pair := i*len(c.Routers) + j
				if met[pair] == nil || slices.ContainsFunc(met[pair], hasChanged) {
					met[pair] = c.walk(from, to, updated, allowedLosses)
				}
			}
		}
	}
	for i, r := range c.Routers {
		r.FIB.Restore(live[i])
	}
}

// walk counts the loops on the way to a router, and returns the routers whose tables it used.
func (c *convergence) walk(from *sim.Router, to *topology.Router, updated []bool, allowedLosses []string) []*sim.Router {
	met := []*sim.Router{from}
	for _, path := range from.Walk(to.Loopback(c.family)) {
		if path.Lost == "loop" {
			c.loops++
		} else if path.Lost != "" && !slices.Contains(allowedLosses, strings.TrimRight(path.Lost, " 0123456789")) {
			c.t.Fatalf("with %v updated, to %s: %s", updated, to.Name, path)
		}
		for _, step := range path.Steps {
			met = append(met, step.To.Router)
		}
	}
	return met
}

// change tries both steps of a change: from the old tables to those of the delay, and from those to the last.
func (c *convergence) change(allowedLosses []string, do func()) {
	before := c.tables()
	do()
	c.Run(4 * time.Second)
	during := c.tables()
	// A router installs the SIDs of a new adjacency at once.
	for i := range before {
		for destination, route := range during[i] {
			if route.SID != nil || route.IsLabel() && !route.FEC.IsValid() {
				before[i][destination] = route
			}
		}
	}
	c.walkWithMixedTables(before, during, allowedLosses)
	c.settle()
	c.walkWithMixedTables(during, c.tables(), allowedLosses)
}

// changeInEveryWay takes a link down and up, and changes its metric from one end.
func (c *convergence) changeInEveryWay(link *topology.Link) {
	end := link.Ends[0]
	r := c.Router(end.Router.Name)

	// Nothing here has a repair, and the link may be the only way.
	c.change([]string{"no route", "no label", "the next hop has failed"}, func() { r.Port(end.Interface).SetUp(false) })
	c.change([]string{"no route", "no label"}, func() { r.Port(end.Interface).SetUp(true) })

	leaf := "/cost"
	if c.protocol == topology.ISIS {
		leaf = "/metric/value"
	}
	for _, metric := range []uint32{end.Metric + 500, end.Metric} {
		c.change(nil, func() {
			document, err := r.Config.Set(end.Path(c.protocol)+leaf, fmt.Sprint(metric))
			if err != nil {
				c.t.Fatal(err)
			}
			r.Configure(document)
		})
	}
}

// allStates returns every set of some routers, as whether each has updated.
func allStates(routers int) (states [][]bool) {
	for set := range 1 << routers {
		updated := make([]bool, routers)
		for i := range updated {
			updated[i] = set&(1<<i) != 0
		}
		states = append(states, updated)
	}
	return states
}

// In whatever order routers update, at each moment some set of them has. So trying every set tries every order.
func TestNoOrderOfUpdatesLoops(t *testing.T) {
	t.Parallel()
	links := []string{
		"r1 r2", "r2 r3", "{ends: r3 r4, metric: [10, 15]}", "r4 r5", "{ends: r5 r1, metric: 40}",
		"{ends: r2 r6, metric: 5}", "{ends: r6 r4, metric: 35}",
	}
	for _, p := range avoidanceCases {
		for _, avoid := range []bool{false, true} {
			t.Run(fmt.Sprint(p.name, "/", avoid), func(t *testing.T) {
				t.Parallel()
				c := newConvergence(t, p, avoid, links)
				c.states = func() [][]bool { return allStates(len(c.Routers)) }
				for _, link := range c.plan.Links {
					if avoid || c.loops == 0 {
						c.changeInEveryWay(link)
					}
				}
				if (c.loops == 0) != avoid {
					t.Errorf("%d walks looped", c.loops)
				}
			})
		}
	}
}

// statesOf returns which routers have updated, at each moment of an order.
func statesOf(order []int) (states [][]bool) {
	updated := make([]bool, len(order))
	for _, i := range order {
		updated[i] = true
		states = append(states, slices.Clone(updated))
	}
	return states
}

// findLoops returns the first two links that loop without avoidance. They are those worth trying with it.
func (c *convergence) findLoops(links []int) (looping []int) {
	// In a dense mesh few links loop, so those at its thin edges are tried first.
	degree := func(i int) int {
		ends := c.plan.Links[i].Ends
		return len(ends[0].Router.Ends) + len(ends[1].Router.Ends)
	}
	slices.SortStableFunc(links, func(a, b int) int { return degree(a) - degree(b) })
	for _, i := range links {
		before := c.loops
		c.changeInEveryWay(c.plan.Links[i])
		if c.loops > before {
			looping = append(looping, i)
		}
		if len(looping) == 2 {
			break
		}
	}
	return looping
}

func TestRandomOrdersOnISPMapsDoNotLoop(t *testing.T) {
	t.Parallel()
	cases := map[string]avoidanceCase{"Abilene": withOSPFv2, "AttMpls": withISIS, "Geant2012": withCompressedSRv6}
	for name, p := range cases {
		file := testenv.Shared(t, "topologies/zoo/"+name+".graph")[0]
		g := readGraph(t, testenv.Read(t, file))
		if len(g.routers) > *largest/4 { // these are whole simulated routers
			continue
		}
		var links []string
		for _, l := range g.links {
			text := fmt.Sprintf("{ends: r%d r%d, metric: [%d, %d]}", l.ends[0], l.ends[1], l.metrics[0], l.metrics[1])
			links = append(links, text)
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var looping []int
			for _, avoid := range []bool{false, true} {
				c := newConvergence(t, p, avoid, links)
				random := rand.New(rand.NewPCG(1, 2))
				c.states = func() [][]bool { return statesOf(random.Perm(len(c.Routers))) }
				if !avoid {
					looping = c.findLoops(random.Perm(len(links)))
				} else {
					for _, i := range looping {
						c.changeInEveryWay(c.plan.Links[i])
					}
				}
				if (c.loops == 0) != avoid {
					t.Errorf("%d walks looped with avoidance %t", c.loops, avoid)
				}
			}
		})
	}
}
