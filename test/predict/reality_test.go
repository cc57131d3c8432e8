package predict

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/internal/tools/whatif/source"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var seeds = flag.Int("seeds", 1, "how many networks of each design to fail")

// endSIDs holds the locators that a lab gives to algorithm 128.
var endSIDs = netip.MustParsePrefix("fc00:128::/32")

type pair struct{ From, To string }

// observation is what packets really do, for every pair of routers that are up.
type observation struct {
	paths     map[pair][]string
	links     map[pair][]string // of the paths, without the labels
	arrives   map[pair]bool
	next      map[pair][]string // each first hop, as an interface and a neighbour
	protected map[pair]bool
}

// trial is a network, what was predicted for a scenario, and that scenario being played.
type trial struct {
	*testing.T
	*lab
	design
	family                 inet.Family
	network                *whatif.Network
	scenario               whatif.Scenario
	fails, metrics, drains []string
	tracer                 *whatif.Tracer
	down                   string          // the router that fails, if any
	cuts                   []*topology.End // the interfaces that fail
	inSRLG                 []*topology.End
	planned                []func()
}

// observe sends a packet between every pair of the simulated routers.
func (t *trial) observe() observation {
	o := observation{
		paths:     map[pair][]string{},
		links:     map[pair][]string{},
		arrives:   map[pair]bool{},
		next:      map[pair][]string{},
		protected: map[pair]bool{},
	}
	for _, from := range t.Routers {
		for _, to := range t.plan.Routers {
			if from.Name != to.Name && from.Name != t.down && to.Name != t.down {
				address, labels := t.packetFor(t.plan.Router(from.Name), to)
				o.add(pair{from.Name, to.Name}, from, address, labels)
			}
		}
	}
	return o
}

// packetFor returns the destination and the labels of a packet from one router to another, in the trial's algorithm.
func (t *trial) packetFor(from, to *topology.Router) (netip.Addr, []mpls.Label) {
	switch {
	case t.slice == "":
		return to.Loopback(t.family), nil
	case !to.SR:
		return must(t.network.Router(to.Name)).Address, nil // its End SID
	}
	label := int(from.SRGB[0].First) + to.FlexIndex(to.FlexAlgos[0], t.family)
	return to.Loopback(t.family), []mpls.Label{mpls.Label(label)}
}

func (o observation) add(p pair, from *sim.Router, address netip.Addr, labels []mpls.Label) {
	o.arrives[p] = true
	for _, path := range from.Walk(address, labels...) {
		if last := len(path.Steps) - 1; endSIDs.Contains(address) && last >= 0 && path.Steps[last].To.Router.Name == p.To {
			path.Lost = "" // A bare packet is of no use to an End SID, but it has got there.
		}
		links := ""
		for _, step := range path.Steps {
			links += step.From.Name + " " + step.To.Router.Name + " "
		}
		o.paths[p] = append(o.paths[p], path.String())
		o.links[p] = append(o.links[p], links)
		o.arrives[p] = o.arrives[p] && path.Lost == ""
		if len(path.Steps) > 0 {
			first := path.Steps[0]
			o.next[p] = append(o.next[p], first.From.Name+" "+first.To.Router.Name)
		}
	}
	slices.Sort(o.links[p])

	if len(labels) > 0 {
		route := from.FIB.Route(rib.Destination{Label: labels[0]})
		o.protected[p] = route != nil && route.Protected()
		return
	}
	for bits := address.BitLen(); bits >= 0; bits-- {
		if route := from.FIB.Route(rib.Destination{Prefix: must(address.Prefix(bits))}); route != nil {
			o.protected[p] = route.Protected()
			break
		}
	}
}

// comparablePaths writes the paths of a journey as the simulator writes them: with only the current SID, and no reasons.
func comparablePaths(paths []string) (plain []string) {
	for _, path := range paths {
		path, _, lost := strings.Cut(path, " lost: ")
		words := strings.Fields(path)
		for i, word := range words {
			if end := strings.IndexAny(word, ",/"); end >= 0 && strings.Contains(word, ":") {
				words[i] = word[:end] + "->"
			}
		}
		plain = append(plain, fmt.Sprint(words, lost))
	}
	slices.Sort(plain)
	return plain
}

func (t *trial) compareTraces(phase string, actual observation, journey func(*whatif.Trace) *whatif.Journey) {
	for p, paths := range actual.paths {
		predicted := journey(must(t.tracer.Trace(p.From, p.To)))
		// The simulator follows a loop until the TTL ends, so its paths cannot be compared.
		if slices.ContainsFunc(paths, func(path string) bool { return strings.HasSuffix(path, "loop") }) {
			if !slices.ContainsFunc(predicted.Endings, func(e whatif.Ending) bool { return e.Fate == whatif.Loops }) {
				t.Fatalf("%s, %v: it really loops, but was to go %q", phase, p, predicted.Paths)
			}
		} else if diff := cmp.Diff(comparablePaths(paths), comparablePaths(predicted.Paths)); diff != "" {
			t.Fatalf("%s, %v, -real +predicted:\n%s\n%v", phase, p, diff, predicted.Endings)
		}
	}
}

// describe leaves out what a database cannot tell: interface names, and the Adj-SIDs
// and End.X SIDs that are held for a while.
func describe(routes map[rib.Destination]*rib.Route, repairs bool) map[string]string {
	hops := func(list []rib.NextHop) (words []string) {
		for _, hop := range list {
			words = append(words, fmt.Sprint(hop.Neighbor.ID, hop.Labels))
		}
		return slices.Sorted(slices.Values(words))
	}
	described := map[string]string{}
	for destination, route := range routes {
		if route == nil || len(route.NextHops) == 0 || route.Held || route.SID != nil || route.IsLabel() && !route.FEC.IsValid() {
			continue
		}
		var covers []string
		for _, repair := range route.Repairs {
			if repairs && len(route.RepairHops(repair)) > 0 {
				covers = append(covers, fmt.Sprint(repair.Kind, repair.Covers.Names(), repair.Metric))
			}
		}
		described[destination.String()] = fmt.Sprint(route.Metric, hops(route.NextHops), slices.Sorted(slices.Values(covers)))
	}
	return described
}

func (t *trial) compareTables(name string, n *whatif.Network, repairs bool) {
	tracer := n.Tracer(must(n.Scenario(t.fails, t.metrics, t.drains)))
	for _, r := range t.Routers {
		actual := map[rib.Destination]*rib.Route{}
		for _, entry := range r.State().RIB.Routes {
			if entry.Active {
				actual[entry.Destination] = entry.Route
			}
		}
		predicted := tracer.Routes(must(n.Router(r.Name)))
		if t.slice != "" {
			// The prediction has no plain IP routes, but some of its own by which packets enter this one.
			maps.DeleteFunc(actual, func(_ rib.Destination, route *rib.Route) bool { return route.Area.Algorithm != 128 })
			maps.DeleteFunc(predicted, func(d rib.Destination, route *rib.Route) bool {
				return route != nil && route.Area.Algorithm != 128 || !d.IsLabel() && t.plan.Routers[0].SR
			})
		}
		if diff := cmp.Diff(describe(actual, repairs), describe(predicted, repairs)); diff != "" && r.Name != t.down {
			t.Fatalf("the tables of %s from %s, -real +predicted:\n%s", r.Name, name, diff)
		}
	}
}

// between returns the first router's ends of the wires to the second, which is what A-B names. If there
// are none it is those of the LAN.
func (t *trial) between(a, b *topology.Router) (ends []*topology.End) {
	for _, lan := range []bool{false, true} {
		for _, end := range a.Ends {
			if end.Link.LAN == lan && slices.ContainsFunc(end.Link.Ends, func(far *topology.End) bool { return far.Router == b }) {
				ends = append(ends, end)
			}
		}
		if len(ends) > 0 {
			break
		}
	}
	return ends
}

// randomLink returns the name of a link, and the ends that the name stands for.
func (t *trial) randomLink(random *rand.Rand) (string, []*topology.End) {
	ends := t.plan.Links[random.IntN(len(t.plan.Links))].Ends
	return ends[0].Router.Name + "-" + ends[1].Router.Name, t.between(ends[0].Router, ends[1].Router)
}

// planChanges picks a link to get another metric, and a router to be drained.
func (t *trial) planChanges(random *rand.Rand) {
	name, ends := t.randomLink(random)
	metric := fmt.Sprint(1 + random.IntN(60))
	drained := t.Routers[random.IntN(len(t.Routers))].Name
	t.metrics = []string{name + "=" + metric}
	t.drains = []string{drained}

	leaves := map[string]struct{ metric, drain, drainValue string }{
		"isis": {"/metric/value", "/overload/status", "true"},
		"ospf": {"/cost", "/stub-router", "{always: {}}"},
	}[t.protocol.Keyword()]
	t.planned = append(t.planned, func() { t.set(drained, t.protocol.Path()+leaves.drain, leaves.drainValue) })
	for _, near := range ends {
		for _, end := range near.Link.Ends {
			if end == near || !end.Link.LAN {
				path := end.Path(t.protocol) + leaves.metric
				if t.slice == byDelay {
					path = "/interfaces/interface[name=" + end.Interface + "]/delay"
				}
				t.planned = append(t.planned, func() { t.set(end.Router.Name, path, metric) })
			}
		}
	}
}

// pickScenario fails an SRLG, a router or a link, depending on the seed. Every third seed has planned changes first.
func (t *trial) pickScenario(random *rand.Rand, seed int) {
	if seed%3 == 2 {
		t.planChanges(random)
	}
	switch {
	case seed%6 == 3 && len(t.inSRLG) > 0:
		t.fails = []string{"srlg:7"}
		t.cuts = t.inSRLG
	case seed%3 == 1:
		r := t.plan.Routers[random.IntN(len(t.plan.Routers))]
		t.fails = []string{"node:" + r.Name}
		t.down = r.Name
		t.cuts = r.Ends
	default:
		name, ends := t.randomLink(random)
		t.fails = []string{"link:" + name}
		t.cuts = ends
	}
	t.scenario = must(t.network.Scenario(t.fails, t.metrics, t.drains))
	t.tracer = t.network.Tracer(t.scenario)
	t.Log(t.scenario.Describe())
}

func (t *trial) compareSets(what string, predicted []pair, actual func(pair) bool, all observation) {
	want := slices.DeleteFunc(slices.Collect(maps.Keys(all.paths)), func(p pair) bool { return !actual(p) })
	anyOrder := cmpopts.SortSlices(func(a, b pair) bool { return a.From+a.To < b.From+b.To })
	if diff := cmp.Diff(want, predicted, cmpopts.EquateEmpty(), anyOrder); diff != "" {
		t.Errorf("%s, -real +predicted:\n%s", what, diff)
	}
}

func pairsOf(losses []whatif.Loss) (pairs []pair) {
	for _, loss := range losses {
		for _, from := range loss.From {
			pairs = append(pairs, pair{from.Name, loss.To.Name})
		}
	}
	return pairs
}

// canLoop tries whether any router can get its own packet back, with each using its old next hops or its new.
func (t *trial) canLoop(to string, before, after observation) bool {
	for _, r := range t.Routers {
		reached := []string{r.Name}
		for i := 0; i < len(reached); i++ {
			for _, way := range slices.Concat(before.next[pair{reached[i], to}], after.next[pair{reached[i], to}]) {
				port, next, _ := strings.Cut(way, " ")
				if !t.Router(reached[i]).Port(port).Carrier() || t.isCutFromLAN(next, port) {
					continue
				}
				if next == r.Name {
					return true
				}
				if !slices.Contains(reached, next) {
					reached = append(reached, next)
				}
			}
		}
	}
	return false
}

func (t *trial) isCutFromLAN(router, port string) bool {
	return slices.ContainsFunc(t.cuts, func(e *topology.End) bool {
		return e.Router.Name == router && e.Interface == port && e.Link.LAN
	})
}

func (t *trial) compareImpact(impact *whatif.Impact, before, after observation) {
	t.compareSets("unreachable", pairsOf(impact.Unreachable), func(p pair) bool {
		return before.arrives[p] && !after.arrives[p]
	}, after)
	var rerouted, exposed []pair
	for _, r := range impact.Rerouted {
		rerouted = append(rerouted, pair{r.From.Name, r.To.Name})
	}
	t.compareSets("rerouted", rerouted, func(p pair) bool {
		return before.arrives[p] && after.arrives[p] && !slices.Equal(before.links[p], after.links[p])
	}, after)
	for _, e := range impact.Unprotected {
		if e.Reason != "" {
			exposed = append(exposed, pair{e.Router.Name, e.To.Name})
		}
	}
	t.compareSets("unprotected", exposed, func(p pair) bool {
		return before.protected[p] && !after.protected[p] && len(after.next[p]) > 0
	}, after)
	if len(t.planned) > 0 {
		return
	}
	looping := map[string]bool{}
	for _, loop := range impact.Loops {
		for _, to := range loop.Destinations {
			looping[to.Name] = true
		}
	}
	for _, to := range t.Routers {
		if actual := t.canLoop(to.Name, before, after); actual != looping[to.Name] {
			t.Errorf("traffic to %s can really loop: %t", to.Name, actual)
		}
	}

	t.compareRanking(whatif.Score{
		Failure:     t.fails[0],
		Unreachable: len(pairsOf(impact.Unreachable)),
		Dropped:     len(pairsOf(impact.Dropped)),
		Rerouted:    len(rerouted),
		Loops:       len(looping),
	})
}

func sameFailure(a, b whatif.Failure) bool {
	notInB := func(end *whatif.End) bool { return !slices.Contains(b.Ends, end) }
	return a.Router == b.Router && len(a.Ends) == len(b.Ends) && !slices.ContainsFunc(a.Ends, notInB)
}

// compareRanking checks that the ranking, which computes only what a failure can change, comes to the same score.
func (t *trial) compareRanking(want whatif.Score) {
	ranking := must(t.network.Rank(t.Context(), whatif.Scenario{}))
	for _, f := range t.network.SingleFailures() {
		if sameFailure(t.scenario.Failures[0], f) {
			got := ranking.Failures[slices.IndexFunc(ranking.Failures, func(s whatif.Score) bool { return s.Failure == f.Name })]
			if diff := cmp.Diff(want, got, cmpopts.IgnoreFields(want, "Failure", "Isolated")); diff != "" {
				t.Errorf("-impact +ranking:\n%s", diff)
			}
		}
	}
}

// run builds a network and predicts a scenario. Then it plays the scenario, and compares each phase.
func (t *trial) run(seed int) {
	random := rand.New(rand.NewPCG(uint64(seed), uint64(len(t.Name()))))
	file := t.file(random)
	t.Log(file)
	t.lab = start(t, file, func(plan *topology.Topology) {
		for _, i := range random.Perm(len(plan.Links))[:3] {
			end := plan.Links[i].Ends[0]
			if t.protocol != "ospfv3" { // which by default advertises no SRLGs
				t.inSRLG = append(t.inSRLG, end)
				end.Router.Config = must(end.Router.Config.Set("/interfaces/interface[name="+end.Interface+"]/srlgs", "7"))
			}
		}
		for _, edit := range t.edits {
			r := plan.Router(edit.router)
			r.Config = must(r.Config.Set(strings.ReplaceAll(edit.path, "$IGP", t.protocol.Path()), edit.value))
		}
	})
	if t.ipv6 {
		t.family = inet.IPv6
	}
	options := whatif.Options{Family: &t.family}
	if t.slice != "" {
		options.Algorithm = 128
	}
	t.network = must(whatif.Load(source.Simulated(t.Network), options))
	others := map[string][]*record.Domain{
		"a capture":    must(source.Capture(&t.capture)),
		"the lab file": must(source.Lab(t.Context(), t.plan, func(string, int, int) {})),
	}
	if !t.areas {
		var reply bytes.Buffer
		must(0, record.Write(&reply, record.FromState(t.Routers[0].State())))
		others["a daemon"] = must(record.Read(&reply))
	}
	t.compareTables("the network as it is", t.network, true)
	t.pickScenario(random, seed)
	impact := must(t.network.Impact(t.Context(), t.scenario))
	before := t.observe()
	t.compareTraces("primary", before, func(trace *whatif.Trace) *whatif.Journey { return trace.Primary })

	for _, change := range t.planned {
		change()
	}
	must(0, t.Settle())
	planned := t.observe()
	for _, end := range t.cuts { // all are down before any router is told
		t.Router(end.Router.Name).Port(end.Interface).AdminUp = false
	}
	for _, end := range t.cuts {
		t.Router(end.Router.Name).Port(end.Interface).SetUp(false)
	}
	repair := t.observe()
	must(0, t.Settle())
	after := t.observe()

	// On a LAN nobody has noticed yet, and the prediction is for when they have.
	if !slices.ContainsFunc(t.cuts, func(end *topology.End) bool { return end.Link.LAN }) {
		t.compareTraces("repair", repair, func(trace *whatif.Trace) *whatif.Journey { return trace.Repair })
		t.compareSets("dropped", pairsOf(impact.Dropped), func(p pair) bool {
			return planned.arrives[p] && after.arrives[p] && !repair.arrives[p]
		}, after)
	}
	t.compareTables("all routers", t.network, true)
	t.compareTraces("converged", after, func(trace *whatif.Trace) *whatif.Journey { return trace.Converged })
	t.compareImpact(impact, before, after)
	for name, domains := range others {
		t.compareTables(name, must(whatif.Load(domains, options)), name == "the lab file")
	}
}

func TestPredictionsEqualReality(t *testing.T) {
	// Each design starts at another seed, and so with another kind of scenario.
	for first, name := range slices.Sorted(maps.Keys(designs)) {
		for seed := first; seed < first+*seeds; seed++ {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				t.Parallel()
				(&trial{T: t, design: designs[name]}).run(seed)
			})
		}
	}
}
