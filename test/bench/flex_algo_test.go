//go:build kernel

package bench

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/tools/show"
)

// The played routers take part in some Flexible Algorithms, which the router under test defines. All go by delay, and the
// nth excludes the administrative group n. So each has a graph of its own, a SID for each router, and repairs.

const firstAlgorithm = 128

// withAlgorithms returns a setting with SR, TI-LFA and so many algorithms.
func (s setting) withAlgorithms(count int) setting {
	s.repairs = true
	s.network = new(*s.network)
	s.network.algorithms = count
	var definitions []string
	for nth := range count {
		definitions = append(definitions, fmt.Sprintf("%d: {metric-type: delay, exclude: [%d]}", firstAlgorithm+nth, nth))
	}
	if count > 0 {
		s.settings = "{flex-algo: {" + strings.Join(definitions, ", ") + "}}"
	}
	return s
}

// playedLink is what a played router says of a link for Flexible Algorithms.
type playedLink struct{ delay, groups uint32 }

// link returns that of a router's nth link, given its metric. About one link in thirty is in each group. All the links of
// a router that is avoided are in the first.
func (p *player) link(node, nth int, metric uint32) playedLink {
	l := playedLink{delay: metric + uint32(node+nth)%20}
	if nth >= len(p.edges[node]) {
		return l // It leads to the router under test.
	}
	if group := (7*node + nth) % 31; group < p.algorithms || p.policies && group < 4 {
		l.groups = 1 << group
	}
	if p.avoided == node {
		l.groups |= 1
	}
	return l
}

// sliceCosts is what the daemon spends on a number of algorithms.
type sliceCosts struct {
	outcome
	oneSlice samples // the CPU time of a change that only the first algorithm sees
}

// computations returns how often the daemon has computed each algorithm, in order.
func (t *trial) computations() (counts []uint64, err error) {
	var rows []show.FlexAlgo
	if err := json.Unmarshal([]byte(t.Run("dut", "segue show flex-algo -o json")), &rows); err != nil {
		return nil, err
	}
	for _, row := range rows {
		if row.Protected < len(t.network.edges)*9/10 {
			return nil, fmt.Errorf("algorithm %d is %s, and protects only %d labels", row.Algorithm, row.State, row.Protected)
		}
		counts = append(counts, row.Computations)
	}
	if len(counts) != t.network.algorithms {
		return nil, fmt.Errorf("the daemon has %d of %d algorithms", len(counts), t.network.algorithms)
	}
	return counts, nil
}

// changeSlices makes changes that all algorithms see, and then some that take the first uplink out of only the first.
func (t *trial) changeSlices() (costs sliceCosts, err error) {
	costs.outcome, err = t.converge()
	if err != nil || t.network.algorithms == 0 {
		return costs, err
	}
	t.beginTiming(costs.latency)
	t.player.change(0, 0)
	t.settle(*patience)
	before, err := t.computations()
	if err != nil {
		return costs, err
	}

	routeChanges := t.changes()
	for round := range *events {
		time.Sleep(time.Second) // MinLSArrival
		cpu := t.cpu()
		t.player.locked(func() { t.player.avoided = []int{0, noRouter}[round%2] })
		t.player.change(0, 0)
		if !t.settle(*patience) {
			return costs, errTooSlow
		}
		costs.oneSlice = append(costs.oneSlice, milliseconds(t.cpu()-cpu))
	}
	t.player.locked(func() { t.player.avoided = noRouter })

	after, err := t.computations()
	if err == nil && (after[0] < before[0]+uint64(*events) || !slices.Equal(after[1:], before[1:]) || t.changes() != routeChanges) {
		err = fmt.Errorf("changes to the first algorithm took the computations from %v to %v, and moved %d plain routes",
			before, after, t.changes()-routeChanges)
	}
	return costs, err
}

// added returns what each of some more algorithms adds to the median of fewer.
func added(more, fewer samples, algorithms int) (each samples) {
	for _, sample := range more {
		each = append(each, (sample-fewer.median())/float64(algorithms))
	}
	return each
}

// BenchmarkFlexAlgo sets what further algorithms cost beside what the first does. It fails if a change that only one
// algorithm sees has another computed.
func BenchmarkFlexAlgo(b *testing.B) {
	const most = 4
	eachSetting(b, generated(sizes[1]), func(b *testing.B, s setting) {
		costs := map[int]sliceCosts{}
		for _, count := range []int{0, 1, most} {
			b.Run(fmt.Sprint(count), func(b *testing.B) {
				costs[count] = each(b, s.withAlgorithms(count), everyone[:1], (*trial).changeSlices)[segue]
			})
		}
		for _, measure := range []struct {
			name string
			of   func(outcome) samples
		}{{"CPU per change, ms", cpu}, {"memory, MB", anonymous}} {
			none, one, all := measure.of(costs[0].outcome), measure.of(costs[1].outcome), measure.of(costs[most].outcome)
			further := added(all, one, most-1)
			name := "each further Flexible Algorithm: " + measure.name
			report(s, name, 1, map[string]samples{segue: further, "the first": added(one, none, 1)})
			report(s, name, 1, map[string]samples{segue: further, "algorithm 0": none})
		}
		report(s, "a change in one of 4 algorithms: CPU, ms", 1.3, map[string]samples{
			segue: costs[most].oneSlice, "the only one": costs[1].oneSlice,
		})
	})
}
