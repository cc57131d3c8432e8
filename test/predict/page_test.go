package predict

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/picture"
	"github.com/segue-routing/segue/internal/tools/whatif/source"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

var screenshots = flag.String("screenshots", "", "a folder to save screenshots in")

func (b *browser) report(n *whatif.Network, s whatif.Scenario) {
	traces, _, err := n.TraceAll(b.t.Context(), s)
	b.open("report.html", must(picture.Page(must(traces, err))))
}

func (b *browser) choose(from, to, failure string) {
	for _, choice := range [][2]string{{"from", from}, {"to", to}, {"failure", failure}} {
		evaluate[bool](b, `const select = document.getElementById(%q);
			select.value = [...select.options].find(option => option.text == %q).value;
			return select.dispatchEvent(new Event("change"))`, choice[0], choice[1])
	}
}

func (b *browser) texts(selector string) []string {
	return evaluate[[]string](b, `return [...document.querySelectorAll(%q)].map(e => e.cells ? [...e.cells].slice(1, 4).map(c => c.textContent).join(" ") : e.textContent).sort()`, selector)
}

func (b *browser) expect(selector string, want ...string) {
	b.t.Helper()
	slices.Sort(want)
	if !slices.Equal(b.texts(selector), want) {
		b.t.Errorf("%s is %q, not %q", selector, b.texts(selector), want)
	}
}

// expectTrace holds the page's lists, and the labels on its map, to a trace.
func (b *browser) expectTrace(trace *whatif.Trace) {
	b.t.Helper()
	for phase, journey := range map[string]*whatif.Journey{"primary": trace.Primary, "repair": trace.Repair, "converged": trace.Converged} {
		var rows, tags, endings []string
		for _, hop := range cmp.Or(journey, &whatif.Journey{}).Hops {
			rows = append(rows, fmt.Sprint(hop.From, " ", hop.To, " ", hop.Carries()))
			tags = append(tags, hop.Carries())
		}
		for _, ending := range cmp.Or(journey, &whatif.Journey{}).Endings {
			endings = append(endings, ending.String())
		}
		b.expect("section."+phase+" tr", rows...)
		b.expect("section."+phase+" p", endings...)
		b.expect("#map .tag."+phase, tags...)
	}
}

// expectReadable checks that no router's name covers another's, and that the paths' are on the screen.
func (b *browser) expectReadable() {
	b.t.Helper()
	for _, fault := range evaluate[[]string](b, `const boxes = [...document.querySelectorAll("g:not(.tag) > rect")].map(e => [e.parentNode, e.getBoundingClientRect()]);
		return boxes.flatMap(([g, a], i) => [
			...g.matches(".visited") && (a.top < 0 || a.bottom > innerHeight || a.right > innerWidth) ? [g.firstChild.textContent + " is off the screen"] : [],
			...boxes.slice(0, i).filter(([, b]) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom).map(([h]) => g.firstChild.textContent + " covers " + h.firstChild.textContent)])`) {
		b.t.Error(fault)
	}
}

const ring = "every-link: {isis: {" + nodeProtection + "}}\nrouters: {r1: , r2: , r3: {srgb: 30000-37999}, r4: , r5: }\nlinks: [r1 r2, r2 r3, r3 r4, r4 r5, {ends: r5 r1, metric: 30}]"

func TestPage(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	n := load(t, ring)
	b.report(n, must(n.Scenario([]string{"link:r1-r5"}, nil, []string{"r3"})))
	b.expect("#failure :checked", "drain r3, fail link:r1-r5")
	b.choose("r1", "r4", "link:r2-r3")
	b.expect("section.primary tr", "r1 r2 16004", "r2 r3 30004", "r3 r4 ip")
	b.expect("section.repair tr", "r1 r2 16004", "r2 r1 16005/16004", "r1 r5 16004", "r5 r4 ip")
	b.expect("#map .tag.converged", "16004", "ip")
	b.expectReadable()
	b.screenshot("ring")

	const shift = 8
	b.click("r3", 0)
	b.click("r5", shift)
	b.click("r3 to r4, metric 10", 0)
	b.expect(":checked:not(input)", "r5", "r3", "link:r3-r4")
	b.expectTrace(must(n.Tracer(must(n.Scenario([]string{"link:r3-r4"}, nil, nil))).Trace("r5", "r3")))

	for _, name := range []string{"isis-mixed", "isis-srv6", "ospfv2-areas", "slice-ospfv2-areas"} {
		random := rand.New(rand.NewPCG(1, 1))
		options := whatif.Options{}
		if designs[name].ipv6 {
			options.Family = new(inet.IPv6)
		}
		if designs[name].slice != "" {
			options.Algorithm = 128
		}
		n = must(whatif.Load(fromFile(t, designs[name].file(random)), options))
		b.report(n, whatif.Scenario{})
		b.screenshot(name)
		failures := n.SingleFailures()
		for range 8 {
			ends := random.Perm(len(n.Routers))
			failure := failures[random.IntN(len(failures))]
			from := failure.Ends[0].Router.Name
			to := n.Routers[ends[0]].Name
			b.choose(from, to, failure.Name)
			b.expectTrace(must(n.Tracer(whatif.Scenario{Failures: []whatif.Failure{failure}}).Trace(from, to)))
		}
	}
	for _, request := range b.events["Network.requestWillBeSent"] {
		must(0, testenv.Match(request, `!"url":"(http|ws|ftp)`))
	}
}

// hostileNames has routers whose host names are markup and escape codes. The second is a terminal's.
func hostileNames(t *testing.T) (n *whatif.Network, markup string) {
	markup = `</script><img src=x onerror="pwned=1">{{script}}\"&lt;]]>`
	l := start(t, "links: [r1 r2, r2 r3, r3 r1]")
	domains := source.Simulated(l.Network)
	for i, lsp := range domains[0].LSPs[packet.Level2] {
		tlvs := slices.DeleteFunc(lsp.TLVs(), func(tlv packet.TLV) bool { _, is := tlv.(packet.Hostname); return is })
		tlvs = append(tlvs, packet.Hostname([]string{markup, "\x1b[2J\x07\xff\n", "r3"}[i]))
		domains[0].LSPs[packet.Level2][i] = packet.BuildLSP(packet.Header{Type: packet.L2LSP}, lsp.Entry(), lsp.Flags(), tlvs.Encode())
	}
	return must(whatif.Load(domains, whatif.Options{})), markup
}

const spelledOut = `\x1b[2J\x07\xff\x0a`

func TestHostNamesStayTextInTheBrowser(t *testing.T) {
	t.Parallel()
	n, markup := hostileNames(t)
	b := newBrowser(t)
	b.report(n, whatif.Scenario{})
	b.choose(markup, spelledOut, "node:r3")
	b.expect("section.primary tr", markup+" "+spelledOut+" ip")
	b.expect("#map .node title", markup, spelledOut, "r3")
	b.screenshot("hostile")
	for _, file := range []string{"", "network.svg"} {
		if file != "" {
			b.open(file, picture.SVG(n))
			b.expect("g text", markup[:27]+"…", spelledOut, "r3")
		}
		b.expect("img, parsererror")
		if evaluate[bool](b, `return "pwned" in window`) {
			t.Error("a host name has run as a script")
		}
	}
}

func TestHostNamesStayTextInTheTerminal(t *testing.T) {
	n, markup := hostileNames(t)
	s := must(n.Scenario([]string{"link:" + markup + "-" + spelledOut}, nil, nil))
	_, unknown := n.Router("\x1b[2J")
	outputs := []string{string(picture.DOT(n)), unknown.Error()}
	for _, report := range []whatif.Report{n.Topology(), must(n.Tracer(s).Trace(markup, spelledOut)), must(n.Impact(t.Context(), s)), must(n.Rank(t.Context(), whatif.Scenario{}))} {
		outputs = append(outputs, string(report.Text(0)))
	}
	for _, output := range outputs {
		if strings.ContainsAny(output, "\x1b\x07") || !strings.Contains(output, `x1b[2J`) {
			t.Errorf("%q", output)
		}
	}
	must(0, testenv.Match(outputs[0], `^  n\d \[label="</script><img src=x onerror=\\"pwned=1\\">{{script}}\\\\\\"&amp;lt;]]>"\]$`))
}

// BenchmarkLargePage times the page of 315 routers, and then checks that it is right and readable.
func BenchmarkLargePage(t *testing.B) {
	n := load(t, sprint(t, "isis"))
	var page []byte
	for t.Loop() {
		traces, _, err := n.TraceAll(t.Context(), whatif.Scenario{})
		page = must(picture.Page(must(traces, err)))
	}
	t.ReportMetric(float64(len(page))/1e6, "MB")
	b := newBrowser(t)
	b.open("report.html", page)
	b.expectReadable()
	b.screenshot("large-first")
	from := n.Routers[3].Name
	to := n.Routers[300].Name
	hops := must(n.Tracer(whatif.Scenario{}).Trace(from, to)).Primary.Hops
	failure := "link:" + hops[len(hops)/2].Link.Name
	b.choose(from, to, failure)
	b.expectTrace(must(n.Tracer(must(n.Scenario([]string{failure}, nil, nil))).Trace(from, to)))
	b.expectReadable()
	b.screenshot("large-paths")
	evaluate[bool](b, `return !document.getElementById("fit-all").click()`)
	b.screenshot("large-whole")
	b.open("network.svg", picture.SVG(n))
	b.expectReadable()
	b.screenshot("large-svg")
}
