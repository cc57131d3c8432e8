package predict

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/picture"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	protected = "every-link: {isis: {" + nodeProtection + "}}\n"
	ring      = protected + `routers: {r1: , r2: , r3: {srgb: 30000-37999}, r4: , r5: }
links: [r1 r2, r2 r3, r3 r4, r4 r5, {ends: r5 r1, metric: 30}]`
	// untidy has parallel links, unequal metrics, an SRLG, and two routers behind a third.
	untidy = protected + `routers:
  r1:
  r2: {config: {interfaces: {interface: {name: to-r3, srlgs: 7}}}}
  r3:
  r4: {config: {interfaces: {interface: {name: to-r5, srlgs: 7}}}}
  r5:
  s1:
  s2:
links: [r1 r2, r1 r2, r2 r3, {ends: r3 r4, metric: [10, 25]}, r4 r5, r5 r1, r5 s1, s1 s2]`
)

// TestPage shares one browser, which is slow to start.
func TestPage(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	b.run("paths", pagePaths)
	b.run("ranking", pageRanking)
	b.run("address", pageAddress)
	b.run("planned changes", pagePlans)
	b.run("lines and routers", pageDetails)
	b.run("zoom", pageZoom)
	b.run("areas", pageAreas)
	b.run("loads", pageLoads)
	b.run("captures and daemons", pageSources)
	b.run("random questions", pageAgreesWithTrace)
	b.run("fifty routers", pageOfFifty)
	b.run("names stay text", namesStayText)
	for _, request := range b.events["Network.requestWillBeSent"] {
		must(0, testenv.Match(request, `!"url":"(http|ws|ftp)`))
	}
	b.run("live", liveMapFollowsACut)
	b.run("live slices and loads", liveSlicesAndLoads)
}

func pagePaths(t *testing.T, b *browser) {
	n := load(t, ring)
	b.report(n, whatif.Scenario{}, false)
	b.expect("h1, #about", "lab.yaml", "isis main, ipv4: 5 routers, 5 links")
	b.expectMatch("#date", `^Simulated at \d{4}-\d\d-\d\d \d\d:\d\d:\d\d UTC$`)
	b.choose("r1", "r4", "link:r2-r3")
	b.expect("section.now tr", "Hop From To Metric Carries Note", "1 r1 r2 10 16004", "2 r2 r3 10 30004", "3 r3 r4 10 ip")
	b.expect("section.repair tbody tr", "1 r1 r2 10 16004", "2 r2 r1 10 16005/16004 ti-lfa repair", "3 r1 r5 30 16004", "4 r5 r4 10 ip")
	b.expectInAnyOrder("#map .tag.converged", "16004", "ip")
	b.expectInAnyOrder("#map .metric", "10", "10", "10", "10", "30")
	b.expectMatch("#loops li", `^r1 ⇄ r2, for r3, r4$`)
	b.expect(`#map .loop.chosen[data-name="r1 r2"]`, "")
	b.expectReadable()
	b.screenshot("ring")

	// The packets for a router that is down come round to their first link again.
	b.pick("fail", "node:r4")
	b.expectMatch("section.repair tbody tr:first-child", `^1 r1 r2 `)
	b.expectTrace(n, failing(n, "node:r4"), "r1", "r4")

	b.click(node(n, "r5"), shiftKey)
	b.click(line("r3-r4"), 0)
	b.expectChosen("r5", "r4", "link:r3-r4")
}

func pageRanking(t *testing.T, b *browser) {
	n := load(t, untidy)
	b.report(n, whatif.Scenario{}, true)
	b.expectRanking(n, whatif.Scenario{})
	b.expect("#ranks [aria-current] td:first-child", "1")

	b.click(`#ranks [data-failure="link:r5-s1"]`, 0)
	b.expect("#isolated li", "s1", "s2")
	b.expectInAnyOrder("#map .isolated title", "s1", "s2")
	b.expect("#map .badge", "cut off", "cut off")
	b.expectMatch("section.converged p", `^dropped at`)

	b.click("#filter", 0)
	b.enter("srlg")
	b.click("#ranks tbody tr", 0)
	b.expect("#fail :checked", "srlg:7")
	b.expect("#map .dead title", "r2-r3, metric 10, SRLG 7", "r4-r5, metric 10, SRLG 7")
	b.expect("#isolated li", "r3", "r4")
	// The two repairs hand the packet to each other, with more labels each time.
	b.choose("r1", "r3", "srlg:7")
	b.expectTrace(n, failing(n, "srlg:7"), "r1", "r3")
	b.screenshot("srlg")
}

func pageAddress(t *testing.T, b *browser) {
	n := load(t, ring)
	b.report(n, whatif.Scenario{}, false)
	b.paste("from=r1&to=r4&fail=link:r2-r3")
	b.expectChosen("r1", "r4", "link:r2-r3")
	b.pick("to", "r3")
	b.expectChosen("r1", "r3", "link:r2-r3")
	evaluate[bool](b, "history.back(); return true")
	b.expectChosen("r1", "r4", "link:r2-r3")
	evaluate[bool](b, "history.forward(); return true")
	b.expectChosen("r1", "r3", "link:r2-r3")

	b.paste("from=R2&to=10.255.0.5&fail=link:r4-r3")
	b.expectChosen("r2", "r5", "link:r3-r4")
	b.expect("#problems p")

	b.paste("from=r9&to=r4")
	b.expect("#problems p", `This network has no router "r9".`)
	b.expect("section, #from :checked, #map .way")
	b.paste("from=r1&to=r4&fail=link:r1-r3")
	b.expect("#problems p", `This network has no single failure "link:r1-r3". No failure is shown.`)
	b.expectTrace(n, whatif.Scenario{}, "r1", "r4")
}

func pagePlans(t *testing.T, b *browser) {
	n := load(t, ring)
	s := must(n.Scenario([]string{"link:r4-r5"}, []string{"r1-r5=5"}, nil))
	b.report(n, s, false)
	b.expect("#fail :checked", "metric r1-r5=5, fail link:r4-r5")
	b.expect("#map .changed", "5 (was 30)")
	b.expectMatch("#score", fmt.Sprintf(`reroutes %d\.`, len(must(n.Impact(t.Context(), s)).Rerouted)))
	b.pick("from", "r1")
	b.pick("to", "r4")
	b.expect("section.planned tbody tr", "1 r1 r5 5 16004", "2 r5 r4 10 ip")
	b.expectTrace(n, s, "r1", "r4")
	b.screenshot("planned")
	b.pick("fail", "link:r1-r5")
	b.expectTrace(n, must(n.Scenario([]string{"link:r1-r5"}, []string{"r1-r5=5"}, nil)), "r1", "r4")

	s = failing(n, "link:r4-r5")
	b.report(n, s, true)
	b.expectRanking(n, s)
	b.expect("#after", "Each single failure comes after: fail link:r4-r5")
	b.choose("r1", "r4", "link:r3-r4")
	b.expectMatch("#score", `leaves 8 pairs`)
	b.expect("#map .isolated title", "r4")
	b.expect("#map .cross", "", "")
	b.pick("fail", "fail link:r4-r5")
	b.pick("from", "r5")
	b.expectTrace(n, s, "r5", "r4")

	b.report(n, must(n.Scenario(nil, nil, []string{"r3"})), false)
	b.expect("#map .drained title, #map .badge", "r3", "drained")
}

func pageDetails(t *testing.T, b *browser) {
	n := load(t, untidy)
	b.report(n, whatif.Scenario{}, false)
	b.choose("r1", "r2", "")
	b.expect("section.now tbody tr", "1 r1 r2 10 ip over r1-r2#1", "1 r1 r2 10 ip over r1-r2#2")
	b.paste("from=r1&to=r2&fail=link:r2-r1%232")
	b.expectChosen("r1", "r2", "link:r1-r2#2")

	// Each metric lies on its line, and an unequal one is nearer to the router that it is from.
	for _, end := range [][3]string{{"r3", "r4", "10"}, {"r4", "r3", "25"}} {
		figure := fmt.Sprintf(`.metric[data-name="r3-r4"][data-from=%q]`, end[0])
		b.expect(figure, end[2])
		at, near, far := b.middle(figure), b.middle(node(n, end[0])), b.middle(node(n, end[1]))
		if at.distance(near) >= at.distance(far) || at.distance(near)+at.distance(far) > near.distance(far)+1 {
			t.Errorf("the metric from %s is at %v, between %v and %v", end[0], at, near, far)
		}
	}

	b.press("/")
	b.enter("nowhere")
	b.expect("#matches", "No router matches.")
	evaluate[bool](b, `document.activeElement.select(); return true`)
	b.enter(must(n.Router("r4")).Address.String())
	b.press("Enter")
	b.expect("#card h2, #map .inspected title", "r4", "r4")
	b.expect("#card tbody tr", "r3 25 10", "r5 10 10 SRLG 7")
	b.screenshot("inspected")
	b.click("#card p button:last-child", 0)
	b.expectChosen("r1", "r2", "node:r4")
	b.click(".close", 0)
	b.expect("#card h2")
}

func pageZoom(t *testing.T, b *browser) {
	n := load(t, ring)
	b.report(n, whatif.Scenario{}, false)
	span := func() float64 { return b.middle(node(n, "r1") + " rect").distance(b.middle(node(n, "r2") + " rect")) }
	whole := span()
	expectZoom := func(want float64) {
		t.Helper()
		b.eventually(func() error {
			if got := span() / whole; math.Abs(got-want) > 0.02 {
				return fmt.Errorf("the zoom is %.2f, not %.2f", got, want)
			}
			return nil
		})
	}
	b.press("-", "-", "+")
	expectZoom(1 / 1.5)
	before := b.middle(node(n, "r1") + " rect")
	b.click(line("r3-r4"), 0)
	b.expect("#fail :checked", "link:r3-r4")
	expectZoom(1 / 1.5)
	b.press("ArrowLeft")
	if after := b.middle(node(n, "r1") + " rect"); after.distance(point{before.X + 80, before.Y}) > 1 {
		t.Errorf("a failure and an arrow key have moved r1 from %v to %v", before, after)
	}
	b.press("0")
	expectZoom(1)
	b.pinch(b.middle("#map"), 200, 100)
	expectZoom(0.5)
}

func pageAreas(t *testing.T, b *browser) {
	n := load(t, string(testenv.Read(t, "../../examples/lab/two-areas.yaml")))
	b.report(n, whatif.Scenario{}, false)
	b.expect("#legend li", "level 1 of 49.0001", "level 1 of 49.0002", "level 2", "border router")
	b.expect("#map .area", "", "", "")
	b.expectInAnyOrder("#map .border title", "b1", "b2")
	b.click(node(n, "b1")+" > rect", 0)
	b.expectMatch("#card dd", `^level 1 of 49.0001, level 2$`, `^border router`)
	b.screenshot("areas")
}

func pageLoads(t *testing.T, b *browser) {
	n := must(load(t, ring).WithLinks([]string{"r2-r4=50@40G"}))
	n = must(n.WithTraffic(whatif.TrafficOptions{File: []byte("r1,r4,6G\nr5,r4,5G\n"), Bandwidth: 10e9}))
	b.report(n, failing(n), true)
	b.expect("#map .proposed title", "r2-r4, metric 50, proposed")
	b.expectMatch("#ranks tbody tr:first-child", `11G 110%`)
	b.choose("r1", "r4", "link:r1-r2")
	b.expect("#loads thead tr, #loads tbody tr:first-child",
		"Fullest links now planned repair converged", "r5 to r4 5G 50% 5G 50% 11G 110% 11G 110%")
	b.expect(`#map .load.overloaded[data-from="r5"]`, "110%")
	b.screenshot("loads")
	b.pick("figures", "now")
	b.expectInAnyOrder("#map .load", "50%", "60%", "60%", "60%")
}

func pageSources(t *testing.T, b *browser) {
	l := start(t, ring)
	var reply bytes.Buffer
	must(0, record.Write(&reply, record.FromState(l.Router("r1").State())))
	fromDaemon := must(whatif.Load(must(record.Read(&reply)), whatif.Options{}))
	for _, n := range []*whatif.Network{fromCapture(l.capture.Bytes()), fromDaemon} {
		b.report(n, whatif.Scenario{}, false)
		b.expectMatch("#date", "^As it was at "+l.Now.UTC().Format("2006-01-02 15:"))
		b.expectRanking(n, whatif.Scenario{})
		b.choose("r1", "r4", "link:r2-r3")
		b.expectTrace(n, failing(n, "link:r2-r3"), "r1", "r4")
	}
}

func pageAgreesWithTrace(t *testing.T, b *browser) {
	for _, name := range []string{"isis-mixed", "isis-srv6", "ospfv2-areas", "slice-ospfv2-areas"} {
		random := rand.New(rand.NewPCG(1, 1))
		options := whatif.Options{}
		if designs[name].ipv6 {
			options.Family = new(inet.IPv6)
		}
		if designs[name].slice != "" {
			options.Algorithm = 128
		}
		n := must(whatif.Load(fromFile(t, designs[name].file(random)), options))
		b.report(n, whatif.Scenario{}, false)
		b.screenshot(name)
		failures := n.SingleFailures()
		for range 8 {
			ends := random.Perm(len(n.Routers))
			failure := failures[random.IntN(len(failures))]
			from := failure.Ends[0].Router.Name
			to := n.Routers[ends[0]].Name
			b.choose(from, to, failure.Name)
			b.expectTrace(n, whatif.Scenario{Failures: []whatif.Failure{failure}}, from, to)
		}
	}
}

// metros returns a lab file of rings with ten routers each. Each ring is linked twice to earlier ones.
func metros(routers int) string {
	random := rand.New(rand.NewPCG(1, 1))
	file := protected + "links:\n"
	for i := range routers {
		first := i - i%10
		file += fmt.Sprintf("  - r%d r%d\n", i, first+(i+1)%10)
		if first > 0 && i%10 < 2 {
			file += fmt.Sprintf("  - {ends: r%d r%d, metric: 100}\n", i, 10*random.IntN(first/10)+i%10)
		}
	}
	return file
}

func pageOfFifty(t *testing.T, b *browser) {
	n := load(t, metros(50))
	b.report(n, whatif.Scenario{}, false)
	b.expectReadable()
	b.screenshot("fifty")
	b.click("#ranks > button", 0)
	b.expectRanking(n, whatif.Scenario{})
}

// BenchmarkLargePage times the pages of AS 1239 and of 500 routers, and then checks that they are right and readable.
func BenchmarkLargePage(t *testing.B) {
	t.Run("sprint", func(t *testing.B) { largePage(t, "sprint", sprint(t, "isis")) })
	t.Run("metros", func(t *testing.B) { largePage(t, "metros", metros(500)) })
}

func largePage(t *testing.B, name, file string) {
	n := load(t, file)
	var page []byte
	for t.Loop() {
		page = must(picture.Page(must(n.TraceAll(t.Context(), whatif.Scenario{}, whatif.Scenario{})), name))
	}
	t.ReportMetric(float64(len(page))/1e6, "MB")
	b := newBrowser(t)
	b.open("report.html", page)
	b.expectReadable()
	b.screenshot(name + "-first")
	from := n.Routers[3].Name
	to := n.Routers[300].Name
	hops := must(n.Tracer(whatif.Scenario{}).Trace(from, to)).Primary.Hops
	failure := "link:" + hops[len(hops)/2].Link.Name
	b.choose(from, to, failure)
	b.expectTrace(n, failing(n, failure), from, to)
	b.click("#fit-paths", 0)
	b.expectReadable()
	b.screenshot(name + "-paths")
	b.click("#fit-all", 0)
	b.screenshot(name + "-whole")
	b.open("network.svg", picture.SVG(n))
	b.expectReadable()
	b.screenshot(name + "-svg")
}
