package predict

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/segue-routing/segue/internal/base/bitrate"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/source"
	"github.com/segue-routing/segue/spf/inet"
)

// walkedLoads is the naive oracle: every path of every demand through simulated routers. It has the traffic from each
// router to each neighbour, or to and from a LAN, and what is "lost".
type walkedLoads map[string]float64

func (t *trial) walkDemands(demands map[pair]float64) walkedLoads {
	loads := walkedLoads{}
	for p, rate := range demands {
		if p.From != t.down && p.To != t.down {
			address, labels := t.packetFor(t.plan.Router(p.From), t.plan.Router(p.To))
			loads.share(t.Router(p.From).Walk(address, labels...), 0, rate)
		}
	}
	return loads
}

// share takes paths whose first steps are the same, and divides a rate equally among their next steps.
func (l walkedLoads) share(paths []sim.Path, done int, rate float64) {
	if len(paths[0].Steps) == done {
		if paths[0].Lost != "" {
			l["lost"] += rate
		}
		return
	}
	branches := map[string][]sim.Path{}
	for _, path := range paths {
		step := path.Steps[done]
		key := fmt.Sprint(step.From.Name, step.To.Router.Name, step.Labels, step.Headers)
		branches[key] = append(branches[key], path)
	}
	for _, branch := range branches {
		part := rate / float64(len(branches))
		from, to := branch[0].Steps[done].From, branch[0].Steps[done].To
		if from.Link.Switched {
			l[from.Router.Name+" LAN"] += part
			l["LAN "+to.Router.Name] += part
		} else {
			l[from.Router.Name+" "+to.Router.Name] += part
		}
		l.share(branch, done+1, part)
	}
}

func (t *trial) compareLoads(traffic *whatif.Traffic, stage whatif.Stage, want walkedLoads) {
	got := walkedLoads{}
	for _, total := range traffic.Stages {
		if total.Stage == stage {
			got["lost"] = float64(total.Lost)
		}
	}
	for _, load := range traffic.Links {
		got[strings.ReplaceAll(load.From+" "+load.To, load.Link.Name, "LAN")] += float64(load.Loads[stage])
	}
	all := maps.Clone(got)
	maps.Copy(all, want)
	for direction := range all {
		if math.Abs(got[direction]-want[direction]) > 10 {
			t.Errorf("at the stage %s, %s has %.0f and is predicted %.0f", stage, direction, want[direction], got[direction])
		}
	}
}

func (t *trial) runTraffic(seed int) {
	random := rand.New(rand.NewPCG(uint64(seed), 27))
	file := t.file(random)
	t.Log(file)
	t.lab = start(t, file)
	if t.ipv6 {
		t.family = inet.IPv6
	}
	demands := map[pair]float64{}
	var csv []byte
	for range 60 {
		ends := random.Perm(len(t.Routers))
		p := pair{t.Routers[ends[0]].Name, t.Routers[ends[1]].Name}
		megabits := 1 + random.IntN(900)
		demands[p] += float64(megabits) * 1e6
		csv = fmt.Appendf(csv, "%s,%s,%d\n", p.From, p.To, megabits)
	}
	options := whatif.Options{Family: &t.family}
	if t.slice != "" {
		options.Algorithm = 128
	}
	t.network = must(whatif.Load(source.Simulated(t.Network), options))
	t.network = must(t.network.WithTraffic(whatif.TrafficOptions{File: csv, Bandwidth: 10 * bitrate.Gigabit}))
	now := t.walkDemands(demands)
	t.pickScenario(random, seed)
	traffic := must(t.network.Impact(t.Context(), t.scenario)).Traffic
	t.compareLoads(traffic, whatif.Now, now)

	for _, change := range t.planned {
		change()
	}
	must(0, t.Settle())
	for _, end := range t.cuts {
		t.Router(end.Router.Name).Port(end.Interface).AdminUp = false
	}
	for _, end := range t.cuts {
		t.Router(end.Router.Name).Port(end.Interface).SetUp(false)
	}
	// On a LAN nobody has noticed yet, and the prediction is for when they have.
	if !slices.ContainsFunc(t.cuts, func(end *topology.End) bool { return end.Link.LAN }) {
		t.compareLoads(traffic, whatif.Repair, t.walkDemands(demands))
	}
	must(0, t.Settle())
	t.compareLoads(traffic, whatif.Converged, t.walkDemands(demands))
}

func TestLoadsEqualThoseOfWalkedPaths(t *testing.T) {
	for first, name := range []string{"isis", "isis-srv6", "ospfv2", "ospfv2-areas", "isis-summaries", "slice-isis"} {
		for seed := first; seed < first+2**seeds; seed++ {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				t.Parallel()
				(&trial{T: t, design: designs[name]}).runTraffic(seed)
			})
		}
	}
}

// The ranking spreads again only the traffic that a failure touches.
func TestTheRankingHasEachFailuresWorstLoad(t *testing.T) {
	for _, name := range []string{"isis", "ospfv2-areas"} {
		n := load(t, designs[name].file(rand.New(rand.NewPCG(3, 0))))
		n = must(n.WithTraffic(whatif.TrafficOptions{Gravity: 40 * bitrate.Gigabit, Bandwidth: 10 * bitrate.Gigabit}))
		previous := bitrate.Rate(math.Inf(1))
		for _, score := range must(n.Rank(t.Context(), whatif.Scenario{})).Failures {
			traffic := must(n.Impact(t.Context(), must(n.Scenario([]string{score.Failure}, nil, nil)))).Traffic
			if offered := traffic.Stages[0].Offered; math.Abs(float64(offered-40*bitrate.Gigabit)) > 10 {
				t.Fatalf("the gravity model offers %f", offered)
			}
			for stage, peak := range map[whatif.Stage]*whatif.Peak{whatif.Repair: score.RepairPeak, whatif.Converged: score.ConvergedPeak} {
				var highest bitrate.Rate
				for _, link := range traffic.Links {
					highest = max(highest, link.Loads[stage])
				}
				if math.Abs(float64(highest-peak.Load)) > 10 {
					t.Errorf("%s, %s, %s: the ranking has %v and the report %v", name, score.Failure, stage, peak.Load, highest)
				}
			}
			worst := max(score.RepairPeak.Load, score.ConvergedPeak.Load)
			if worst > previous {
				t.Errorf("%s is ranked too low", score.Failure)
			}
			previous = worst
		}
	}
}

// pathsOf lists the routers on every way between each pair, at each stage of a failure.
func pathsOf(n *whatif.Network, failure string, before func(*whatif.Trace) *whatif.Journey) (paths []string) {
	tracer := n.Tracer(must(n.Scenario([]string{failure}, nil, nil)))
	for _, from := range n.Routers {
		for _, to := range n.Routers {
			trace := must(tracer.Trace(from.Name, to.Name))
			for stage, journey := range []*whatif.Journey{before(trace), trace.Repair, trace.Converged} {
				for _, hop := range journey.Hops {
					paths = append(paths, fmt.Sprint(from, to, stage, hop.From, hop.To, hop.Metric, len(hop.Labels), hop.Repair))
				}
				paths = append(paths, fmt.Sprint(from, to, stage, journey.Endings))
			}
		}
	}
	slices.Sort(paths)
	return paths
}

func TestAnAddedLinkIsLikeARealOne(t *testing.T) {
	// The repair of r1-r2 needs the new link's Adj-SID, and the second is parallel to one that is there.
	const links = "links: [r1 r2, r2 r3, r3 r4, r1 r5, {ends: r5 r6, metric: 10}, {ends: r6 r7, metric: 90}, r7 r3%s]"
	const added = ", {ends: r6 r4, metric: [70, 60], unnumbered: true}, {ends: r2 r3, metric: 10, unnumbered: true}"
	for name, top := range map[string]string{
		"isis":           "every-link: {isis: {" + linkProtection + "}}",
		"both levels":    "every-router: {level: level-all}\nevery-link: {isis: {" + linkProtection + "}}",
		"ospfv2":         "protocol: ospfv2\nevery-link: {ospf: {" + linkProtection + "}}",
		"ospfv3":         "protocol: ospfv3\nevery-link: {ospf: {" + linkProtection + "}}",
		"two topologies": "every-router: {" + multiTopology + "}\nevery-link: {isis: {" + linkProtection + "}}",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			without := load(t, top+"\n"+fmt.Sprintf(links, ""))
			with := load(t, top+"\n"+fmt.Sprintf(links, added))
			proposed := must(without.WithLinks([]string{"r6-r4=70,60", "r2-r3=10"}))
			now := func(trace *whatif.Trace) *whatif.Journey { return trace.Primary }
			planned := func(trace *whatif.Trace) *whatif.Journey { return trace.Planned }
			for _, failure := range []string{"link:r1-r2", "link:r4-r6", "link:r2-r3#2", "link:r3-r4"} {
				if diff := cmp.Diff(pathsOf(with, failure, now), pathsOf(proposed, failure, planned)); diff != "" {
					t.Errorf("with %s:\n%s", failure, diff)
				}
			}
			isLater := func(path string) bool { return strings.Fields(path)[2] != "0" }
			want := slices.DeleteFunc(pathsOf(without, "link:r1-r2", now), isLater)
			if diff := cmp.Diff(want, slices.DeleteFunc(pathsOf(proposed, "link:r1-r2", now), isLater)); diff != "" {
				t.Errorf("the network as it is now has the links:\n%s", diff)
			}
		})
	}
}

func TestEachProtocolAdvertisesTheBandwidth(t *testing.T) {
	for _, top := range []string{
		"protocol: isis", "protocol: ospfv2", "protocol: ospfv3",
		"every-router: {isis: {isis-link-attr: {app-specific: }}}",
		"protocol: ospfv2\nevery-router: {ospf: {ospf-link-attr: {app-specific: }}}",
	} {
		var got []string
		for _, link := range load(t, top+"\nlinks: [{ends: r1 r2, bandwidth: 400G}, {ends: r1 r2, bandwidth: 100}, r2 r3]").Links {
			got = append(got, link.Ends[0].Bandwidth().String(), link.Ends[1].Bandwidth().String())
		}
		if want := []string{"400G", "400G", "100M", "100M", "0", "0"}; !slices.Equal(got, want) {
			t.Errorf("with %s the bandwidths are %v", top, got)
		}
	}
}
