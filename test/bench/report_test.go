//go:build kernel

package bench

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

var plotFile = flag.String("plot", "", "write an SVG of convergence against size to this file")

// samples is empty for a daemon that did not finish.
type samples []float64

func (s samples) quantile(q float64) float64 {
	if len(s) == 0 {
		return math.Inf(1)
	}
	sorted := slices.Sorted(slices.Values(s))
	at := q * float64(len(s)-1)
	return (sorted[int(math.Floor(at))] + sorted[int(math.Ceil(at))]) / 2
}

func (s samples) median() float64 { return s.quantile(0.5) }

func (s samples) times(factor float64) (scaled samples) {
	for _, sample := range s {
		scaled = append(scaled, sample*factor)
	}
	return scaled
}

func (s samples) String() string {
	switch median := s.median(); {
	case len(s) == 0:
		return "did not finish"
	case median < 100:
		return fmt.Sprintf("%.1f", median)
	default:
		return fmt.Sprintf("%.0f", median)
	}
}

func pick[T any](results map[string]T, of func(T) samples) map[string]samples {
	picked := map[string]samples{}
	for daemon, result := range results {
		picked[daemon] = of(result)
	}
	return picked
}

// row is one line of the table.
type row struct {
	setting
	measure string
	target  float64 // the highest ratio that meets it; zero for none
	atLeast bool    // more is better, and the target is the lowest ratio
	results map[string]samples
	floor   samples
}

var rows []*row

func report(s setting, measure string, target float64, results map[string]samples) *row {
	rows = append(rows, &row{setting: s, measure: measure, target: target, results: results})
	return rows[len(rows)-1]
}

// cells sets segue beside the best of the others. The spread is from the quartiles of both.
func (r *row) cells() []string {
	ours := r.results[segue]
	peers := slices.DeleteFunc(slices.Sorted(maps.Keys(r.results)), func(name string) bool { return name == segue })
	peer := ""
	ratio := ""
	verdict := ""
	floor := ""
	if len(peers) > 0 {
		best := slices.MinFunc(peers, func(a, b string) int { return cmp.Compare(r.results[a].median(), r.results[b].median()) })
		theirs := r.results[best]
		peer = "FRR did not finish"
		if len(theirs) > 0 {
			peer = fmt.Sprintf("%s (%s)", theirs, best)
			ratio = fmt.Sprintf("%.3f (%.3f to %.3f)", ours.median()/theirs.median(), ours.quantile(0.25)/theirs.quantile(0.75), ours.quantile(0.75)/theirs.quantile(0.25))
			met := ours.median() <= r.target*theirs.median()
			if r.atLeast {
				met = ours.median() >= r.target*theirs.median()
			}
			verdict = map[bool]string{true: "met", false: "MISSED"}[met]
		}
	}
	verdict = strings.TrimSpace(fmt.Sprint(r.target, " ", verdict))
	if r.atLeast {
		verdict = "at least " + verdict
	}
	if r.target == 0 {
		verdict = ""
	}
	if r.floor != nil {
		floor = r.floor.String()
	}
	return []string{r.measure, string(r.protocol), r.network.name, ours.String(), peer, ratio, verdict, floor}
}

func TestMain(m *testing.M) {
	status := m.Run()
	if len(rows) > 0 {
		fmt.Println("\n| Measure | Protocol | Routers | segue | Peer | Ratio | Target | Kernel floor |\n|---|---|---|---|---|---|---|---|")
	}
	for _, r := range rows {
		fmt.Println("| " + strings.Join(r.cells(), " | ") + " |")
	}
	if *plotFile != "" {
		if err := os.WriteFile(*plotFile, plot(), 0o644); err != nil {
			status = 1
			fmt.Println(err)
		}
	}
	os.Exit(status)
}
