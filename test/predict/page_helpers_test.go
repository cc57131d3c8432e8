package predict

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/picture"
)

var screenshots = flag.String("screenshots", "", "a folder to save screenshots in")

// report opens the page that whatif --report writes.
func (b *browser) report(n *whatif.Network, s whatif.Scenario, all bool) {
	file := filepath.Join(b.t.TempDir(), "report.html")
	must(picture.WritePage(b.t.Context(), file, "lab.yaml", n, s, all))
	b.visit("file://" + file)
}

func (b *browser) pick(id, value string) {
	evaluate[bool](b, `const select = document.getElementById(%q);
		select.value = [...select.options].find(option => option.value == %q).value;
		return select.dispatchEvent(new Event("change"))`, id, value)
}

func (b *browser) choose(from, to, failure string) {
	b.pick("from", from)
	b.pick("to", to)
	b.pick("fail", failure)
}

// paste changes the address of the open tab.
func (b *browser) paste(fragment string) { evaluate[string](b, `return location.hash = %q`, fragment) }

func (b *browser) expectChosen(from, to, failure string) {
	b.t.Helper()
	b.expect("#from :checked, #to :checked, #fail :checked", from, to, failure)
}

func node(n *whatif.Network, name string) string {
	return fmt.Sprintf(`[data-node="%d"]`, must(n.Router(name)).Index())
}

func line(name string) string { return fmt.Sprintf(`.line[data-name=%q]`, name) }

func (p point) distance(q point) float64 { return math.Hypot(p.X-q.X, p.Y-q.Y) }

func failing(n *whatif.Network, failures ...string) whatif.Scenario {
	return must(n.Scenario(failures, nil, nil))
}

// expectTrace holds the page's tables, row by row, to a trace.
func (b *browser) expectTrace(n *whatif.Network, s whatif.Scenario, from, to string) {
	b.t.Helper()
	trace := must(n.Tracer(s).Trace(from, to))
	journeys := map[string]*whatif.Journey{
		"now": trace.Primary, "planned": trace.Planned, "repair": trace.Repair, "converged": trace.Converged,
	}
	for stage, journey := range journeys {
		var rows, endings []string
		hops := cmp.Or(journey, &whatif.Journey{}).Hops
		if len(hops) > 0 && hops[len(hops)-1].Number >= 255 {
			hops = slices.DeleteFunc(hops, func(hop whatif.Hop) bool { return hop.Number > 12 })
			endings = append(endings, "only the first 12 hops are shown")
		}
		for _, hop := range hops {
			var notes []string
			if hop.Link.LAN || strings.Contains(hop.Link.Name, "#") {
				notes = append(notes, "over "+hop.Link.Name)
			}
			if hop.Repair != "" {
				notes = append(notes, hop.Repair+" repair")
			}
			row := fmt.Sprintln(hop.Number, hop.From, hop.To, hop.Metric, hop.Carries(), strings.Join(notes, ", "))
			rows = append(rows, strings.TrimSpace(row))
		}
		for _, ending := range cmp.Or(journey, &whatif.Journey{}).Endings {
			endings = append(endings, ending.String())
		}
		b.expect("section."+stage+" tbody tr", rows...)
		b.expectInAnyOrder("section."+stage+" p", endings...)
	}
}

// expectRanking holds the page's table to the ranking that the terminal has.
func (b *browser) expectRanking(n *whatif.Network, s whatif.Scenario) {
	b.t.Helper()
	var rows []string
	for i, score := range must(n.Rank(b.t.Context(), s)).Failures {
		var isolated []string
		for _, r := range score.Isolated {
			isolated = append(isolated, r.Name)
		}
		row := fmt.Sprintln(i+1, score.Failure, score.Unreachable, score.Dropped, score.Rerouted, score.Loops, text.JoinFirstFew(isolated))
		rows = append(rows, strings.TrimSpace(row))
	}
	b.expect("#ranks tbody tr", rows...)
}

// expectReadable checks that no router's name covers another's, and that the paths' are on the map.
func (b *browser) expectReadable() {
	b.t.Helper()
	for _, fault := range evaluate[[]string](b, `const map = document.querySelector("svg").getBoundingClientRect();
		const boxes = [...document.querySelectorAll("g:not(.tag, .figure, .rim) > rect")].map(e => [e.parentNode, e.getBoundingClientRect()]);
		const name = g => g.firstChild.textContent;
		const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
		return boxes.flatMap(([g, a], i) => [
			...g.matches(".visited") && !meet(a, map) ? [name(g) + " is off the map"] : [],
			...boxes.slice(0, i).filter(([, b]) => meet(a, b)).map(([h]) => name(g) + " covers " + name(h))])`) {
		b.t.Error(fault)
	}
}
