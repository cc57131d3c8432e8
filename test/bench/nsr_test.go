//go:build kernel

package bench

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

// beginWithNSR starts a daemon that has non-stop routing on or off from the first.
func beginWithNSR(b *testing.B, s setting, on bool) *trial {
	s.settings = fmt.Sprintf("{%s: {nsr: %t}}", s.protocol.Keyword(), on)
	t, err := begin(b, s, segue)
	t.failed(err)
	return t
}

// changeInTurn has some daemons take turns, so that a processor whose speed drifts does so for all. It returns the CPU
// time of each. About every fifth change pays for a garbage collection, so a sample is the mean of ten.
func changeInTurn(trials ...*trial) (costs []samples) {
	outcomes := make([]outcome, len(trials))
	for range changesPerSample * max(1, *events/3) {
		for i, t := range trials {
			t.failed(t.change(&outcomes[i]))
		}
	}
	for _, o := range outcomes {
		costs = append(costs, means(o.cpu))
	}
	return costs
}

const changesPerSample = 10

func means(changes samples) (result samples) {
	for some := range slices.Chunk(changes, changesPerSample) {
		var sum float64
		for _, cost := range some {
			sum += cost
		}
		result = append(result, sum/float64(len(some)))
	}
	return result
}

// resume kills the daemon several times. It times each next one from before its process is made until it has computed all
// its routes again, and fails if the kernel has lost one of those or the neighbour its adjacency.
func (t *trial) resume() (times samples, err error) {
	const kills = 5
	routes := t.routes()
	logged := len(t.Log("dut"))
	last := fmt.Sprint("segue show route ", t.network.address(len(t.network.edges)-1, 0))
	for range kills {
		t.Must(t.Stop(os.Kill, "dut"))
		began := time.Now()
		t.Must(t.Start(t.b.Context(), "dut"))
		t.Expect("dut", last, string(t.protocol))
		times = append(times, milliseconds(time.Since(began)))

		t.daemons = []*os.Process{t.Daemon("dut")}
		t.settle(*patience)
		if now := t.routes(); now != routes {
			return nil, fmt.Errorf("the kernel had %d routes, and has %d", routes, now)
		}
	}
	log := t.Log("dut")[logged:]
	if strings.Count(log, "resumed from the kept state") != kills || strings.Contains(log, "adjacency ") {
		return nil, fmt.Errorf("it has not always resumed:\n%s", log)
	}
	return times, nil
}

// BenchmarkNSR measures what keeping the state adds to a change, and how long it takes to resume from it.
func BenchmarkNSR(b *testing.B) {
	eachSetting(b, generated(sizes[1]), func(b *testing.B, s setting) {
		with := beginWithNSR(b, s, true)
		// Two processes that are set up alike may collect garbage at different rates, so there are two of each.
		costs := changeInTurn(with, beginWithNSR(b, s, false), beginWithNSR(b, s, false), beginWithNSR(b, s, true))
		resuming, err := with.resume()
		with.failed(err)
		report(s, "non-stop routing: CPU per change, ms", 1.1, map[string]samples{
			segue: slices.Concat(costs[0], costs[3]), "without it": slices.Concat(costs[1], costs[2]),
		})
		report(s, "non-stop routing: start to all routes, ms", 1, map[string]samples{segue: resuming, "a second": {1000}})
	})
}
