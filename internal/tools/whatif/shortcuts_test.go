package whatif

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/whatif/source"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// These tests hold each quicker way of computing to the engines and to the daemon's own tables, on random networks.

var seeds = flag.Int("seeds", 1, "how many random networks of each kind to try")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// kind is a kind of random network.
type kind struct {
	protocol topology.Protocol
	// plain is set if the shortcuts must apply to every destination, and untidy if some routers have what can stop them.
	plain, untidy bool
	areas, srv6   bool
}

var kinds = map[string]kind{
	"isis":          {protocol: "isis", plain: true},
	"isis-srv6":     {protocol: "isis", plain: true, srv6: true},
	"isis-untidy":   {protocol: "isis", untidy: true},
	"isis-levels":   {protocol: "isis", areas: true},
	"ospfv2":        {protocol: "ospfv2", plain: true},
	"ospfv2-untidy": {protocol: "ospfv2", untidy: true},
	"ospfv2-areas":  {protocol: "ospfv2", areas: true},
	"ospfv3":        {protocol: "ospfv3", plain: true},
}

const routersInTests = 14

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// file draws a sparse network, which has cut points, equal costs, LANs and parallel links. With areas, routers 1 to 6 are
// the backbone, 7 to 10 lie behind 1 and 2, and the rest behind 3 and 4.
func (k kind) file(random *rand.Rand) string {
	var b strings.Builder
	fmt.Fprintf(&b, "protocol: %s\nrouters:\n", k.protocol)
	for r := 1; r <= routersInTests; r++ {
		fmt.Fprintf(&b, "  r%d: {%s}\n", r, k.router(random, r))
	}

	groups := [][]int{{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14}}
	if k.areas {
		groups = [][]int{{1, 2, 3, 4, 5, 6}, {1, 7, 8, 2, 9, 10}, {3, 11, 12, 4, 13, 14}}
	}
	b.WriteString("links:\n")
	for area, group := range groups {
		link := func(ends ...int) {
			const tiLFA = "fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true%s}}}"
			protection := pick(random, "", "fast-reroute: {lfa: {enabled: true}}", fmt.Sprintf(tiLFA, ""),
				fmt.Sprintf(tiLFA, ", selection-tie-breakers: {node-protection: {}}"))
			metric := pick(random, "10", "10", "20", "30")
			if len(ends) == 2 {
				metric = pick(random, metric, metric, "[10, 30]")
			}
			names := strings.ReplaceAll(strings.Trim(fmt.Sprint(ends), "[]"), " ", " r")
			fmt.Fprintf(&b, "  - {ends: r%s, metric: %s, area: %d, %s: {%s}}\n", names, metric, area, k.protocol.Keyword(), protection)
		}
		for i := 1; i < len(group); i++ {
			link(group[i], group[max(0, i-1-random.IntN(3))])
		}
		for extra := range len(group) / 2 {
			some := random.Perm(len(group))
			if extra == 0 && area == 0 {
				link(group[some[0]], group[some[1]], group[some[2]])
			} else {
				link(group[some[0]], group[some[1]])
			}
		}
	}
	return b.String()
}

// router returns the settings of one.
func (k kind) router(random *rand.Rand, number int) string {
	block := 2 + random.IntN(3)
	settings := []string{fmt.Sprintf("srgb: %d0000-%[1]d9999", block), "last-hop: " + pick(random, "php", "no-php", "explicit-null")}
	var instance []string
	switch {
	case k.srv6:
		settings = append(settings, "sr: false", "srv6: "+pick(random, "compressed", "full"))
		instance = append(instance, "fast-reroute: {srv6-ti-lfa: {enable: true}}")
	case k.untidy && random.IntN(5) == 0:
		settings = append(settings, "sr: false")
	}
	if k.areas {
		level := "level-1"
		if number <= 4 {
			level = "level-all"
		} else if number <= 6 {
			level = "level-2"
		}
		settings = append(settings, "level: "+level, fmt.Sprintf("area: 49.000%c", "11223311112222"[number-1]))
	}
	if random.IntN(4) == 0 {
		instance = append(instance, "spf-control: {paths: 1}")
	}
	if k.protocol == topology.ISIS && random.IntN(8) == 0 {
		instance = append(instance, "overload: {status: true}")
	}
	if k.untidy && number == 1 {
		// Those that are cut off from a router then have another route to it.
		const route = "{destination-prefix: 10.255.0.8/30, next-hop: {special-next-hop: receive}}"
		settings = append(settings, "config: {routing: {control-plane-protocols: {control-plane-protocol: "+
			"{type: static, name: main, static-routes: {ipv4: {route: "+route+"}}}}}}")
		instance = append(instance, "redistribute: {source: {protocol: static}}")
	}
	return strings.Join(append(settings, fmt.Sprintf("%s: {%s}", k.protocol.Keyword(), strings.Join(instance, ", "))), ", ")
}

// loadLab puts every third link in one of two SRLGs.
func loadLab(t *testing.T, file string, options Options) *Network {
	plan := must(topology.Parse("lab.yaml", []byte(file)))
	for i := 4; i < len(plan.Links); i += 3 {
		end := plan.Links[i].Ends[0]
		end.Router.Config = must(end.Router.Config.Set("/interfaces/interface[name="+end.Interface+"]/srlgs", fmt.Sprint(1+i%2)))
	}
	return must(Load(must(source.Lab(t.Context(), plan, func(string, int, int) {})), options))
}

func TestShortcutsGiveWhatTheEnginesDo(t *testing.T) {
	// Each kind starts at another seed, and every third seed has a scenario before its failures.
	for first, name := range slices.Sorted(maps.Keys(kinds)) {
		k := kinds[name]
		for seed := first; seed < first+*seeds; seed++ {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				t.Parallel()
				random := rand.New(rand.NewPCG(uint64(seed), uint64(len(name))))
				file := k.file(random)
				t.Log(file)
				options := Options{Protection: pick(random, Advertised, Advertised, NodeProtection)}
				if k.srv6 {
					options.Family = new(inet.IPv6)
				}
				n := loadLab(t, file, options)

				var scenario Scenario
				if seed%3 == 2 {
					wire := pick(random, filter(n.Links, func(l *Link) bool { return !l.LAN })...)
					scenario = must(n.Scenario(nil, []string{wire.Name + "=7,40"}, []string{pick(random, n.Routers...).Name}))
					scenario = scenario.with(pick(random, n.SingleFailures()...))
				}
				b := must(n.newBaseline(t.Context(), scenario, ""))
				if k.plain && slices.Contains(b.plainDestinations(), nil) {
					t.Errorf("the engines are left to compute some destinations: %v", b.plainDestinations())
				}
				checkTables(t, b)
				checkFailures(t, b)
				checkSinglePoints(t, b)
			})
		}
	}
}

// describeForwarding writes all that packets and repairs' reports depend on.
func describeForwarding(route *rib.Route) string {
	if route == nil {
		return "none"
	}
	describe := func(hops []rib.NextHop) (words []string) {
		for _, hop := range hops {
			words = append(words, fmt.Sprint(*hop.Exit, hop.Neighbor, hop.Labels, hop.Tunnel.Addresses()))
		}
		return words
	}
	description := fmt.Sprint(route.Destination, route.Local, route.Special, route.External, route.SID, describe(route.NextHops))
	for _, repair := range route.Repairs {
		description += fmt.Sprint(repair.Kind, repair.Reason, repair.Covers, describe(route.RepairHops(repair)))
	}
	return description
}

// checkTables compares each router's survey and its packed tables with those that its daemon would have.
func checkTables(t *testing.T, b *baseline) {
	w := &worker{}
	for _, r := range b.Routers {
		computed := w.compute(b.prediction, r).Network
		whole, unusable := b.newTable(r, computed)
		want := map[string]string{}
		for d, route := range whole.routes {
			if route.Installable() && !b.linkSubnets[d.Prefix] {
				want[d.String()] = fmt.Sprint(route.FEC, route.Metric, describeForwarding(route))
			}

			prefix := d.Prefix
			if route.FEC.IsValid() {
				prefix = route.FEC
			}
			isNeeded := !prefix.IsValid() || route.SID != nil || b.carriesTraffic(prefix, d.IsLabel()) && !b.linkSubnets[d.Prefix]
			if got := describeForwarding(b.tables[r.index].route(d)); isNeeded && got != describeForwarding(route) {
				t.Errorf("%s has packed\n%s as\n%s", r, describeForwarding(route), got)
			}
		}

		got := map[string]string{}
		surveyed := w.visitRoutes(b.prediction, r, computed, func(*spf.Route, bool) bool { return true }, func(route *rib.Route) {
			got[route.String()] = fmt.Sprint(route.FEC, route.Metric, describeForwarding(route))
		})
		if diff := cmp.Diff(want, got); diff != "" || !slices.Equal(unusable, surveyed) {
			t.Errorf("the routes of %s, -daemon +survey:\n%s\n%v\n%v", r, diff, unusable, surveyed)
		}
	}
}

// checkFailures compares the next hops after each failure with the engines' own, and the packets that it drops with those
// that are lost on a journey through whole tables.
func checkFailures(t *testing.T, b *baseline) {
	must(0, b.findTransits(t.Context()))
	w := &worker{}
	whole := b.predict(w, b.scenario)
	for _, f := range b.remainingFailures() {
		quick := w.addFailure(b, f, false)
		slow := b.predict(w, b.scenario.with(f))
		for i, r := range b.Routers {
			slow.nextHops[i] = slow.newNextHops(r, w.compute(slow, r).Network)
		}

		for _, to := range b.allIndexes() {
			dropped := w.unrepaired(b, quick.prediction, to, quick.affected[to])
			for _, from := range b.allIndexes() {
				if !slow.isPair(from, to) {
					continue
				}
				pair := []any{f.Name, b.Routers[from], b.Routers[to]}
				if !slices.Equal(quick.nextSteps(from, to), slow.nextSteps(from, to)) {
					t.Fatalf("%v: %v, but the engine has %v", pair, quick.describeRoute(from, to), slow.describeRoute(from, to))
				}
				if slices.Contains(quick.recomputed[to], from) && quick.entry(from, to).metric != slow.entry(from, to).metric {
					t.Fatalf("%v: %v, but the engine has %v", pair, quick.entry(from, to), slow.entry(from, to))
				}

				w.search.reset(len(b.Routers))
				if !b.reaches[to][from] || !slices.Contains(quick.affected[to], from) || !w.search.reaches(slow, from, to) {
					continue
				}
				journey := w.repairing(whole, slow).journey(plainPacket(b.Routers[from], b.Routers[to]))
				isLost := slices.ContainsFunc(journey.Endings, func(e Ending) bool { return e.Fate == Dropped || e.Fate == Loops })
				if isLost != slices.Contains(dropped, from) {
					t.Fatalf("%v: the packet goes %q, but dropped is %t", pair, journey.Paths, !isLost)
				}
			}
		}
	}
}

// checkSinglePoints compares them with a ranking of every failure.
func checkSinglePoints(t *testing.T, b *baseline) {
	describe := func(scores []Score) map[string]string {
		described := map[string]string{}
		for _, score := range scores {
			if score.Unreachable > 0 {
				described[score.Failure] = fmt.Sprint(score.Unreachable, score.Isolated)
			}
		}
		return described
	}
	ranked := must(b.rank(t.Context(), nil)).Failures
	if diff := cmp.Diff(describe(ranked), describe(must(b.singlePoints(t.Context())))); diff != "" {
		t.Errorf("single points of failure, -ranked +found:\n%s", diff)
	}
}

func TestTheAuditPredictsOnlyFailuresWithNoWayRound(t *testing.T) {
	n := loadLab(t, "links: [r1 r2, r2 r3, r3 r1, r3 r4]", Options{})
	b := must(n.newBaseline(t.Context(), Scenario{}, ""))
	if finder := b.newCutFinder(); !finder.mayGoRound || !finder.onlyPaths {
		t.Fatalf("a plain network is not taken for one: %+v", finder)
	}
	var without []string
	for _, f := range n.SingleFailures() {
		if !new(search).goesRound(b.graphs()[0], f) {
			without = append(without, f.Name)
		}
	}
	if diff := cmp.Diff([]string{"link:r3-r4", "node:r3"}, without); diff != "" {
		t.Error(diff)
	}
}

func TestRoutesBeyondTheLastPatternAreKeptWhole(t *testing.T) {
	table := table{routes: map[rib.Destination]*rib.Route{}}
	var p packer
	p.start()
	var routes []*rib.Route
	for i := range mostPatterns + 10 {
		route := &rib.Route{NextHops: []rib.NextHop{{Exit: &inet.Exit{Index: i, Gateway: netip.IPv6Loopback()}}}}
		route.Label = 100000 - mpls.Label(i)
		route.NextHops[0].Labels = mpls.Stack{16, route.Label + 1}
		routes = append(routes, route)
		p.add(&table, route)
	}
	p.finish(&table)
	for _, route := range routes {
		if got := describeForwarding(table.route(route.Destination)); got != describeForwarding(route) {
			t.Fatalf("%s has become %s", describeForwarding(route), got)
		}
	}
}

func TestANetworkThatIsTooLargeIsRefusedAtOnce(t *testing.T) {
	// These have no database, so any computation would panic.
	of := func(routers int) *Network { return &Network{Routers: make([]*Router, routers)} }
	_, auditErr := of(10001).Audit(t.Context(), nil)
	_, impactErr := of(5001).Impact(t.Context(), Scenario{})
	_, rankErr := of(5002).Rank(t.Context(), Scenario{})
	_, pageErr := of(1001).TraceAll(t.Context(), Scenario{}, Scenario{})
	for want, err := range map[string]error{
		"10001 routers, and audit takes at most 10000":  auditErr,
		"5001 routers, and whatif takes at most 5000":   impactErr,
		"5002 routers, and whatif takes at most 5000":   rankErr,
		"1001 routers, and the page takes at most 1000": pageErr,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestACompressedEndSIDGoesBeforeItsLocator(t *testing.T) {
	n := loadLab(t, "every-router: {sr: false, srv6: compressed}\nlinks: [r1 r2]", Options{})
	locator := rib.Destination{Prefix: netip.MustParsePrefix("fc00:0:1::/48")}
	if route := n.Tracer(Scenario{}).Routes(n.Routers[0])[locator]; route == nil || route.SID == nil {
		t.Errorf("r1 has %s", describeForwarding(route))
	}
}
