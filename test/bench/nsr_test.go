//go:build kernel

package bench

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"
)

// setNSR turns non-stop routing on or off, and waits until that has been done.
func (t *trial) setNSR(on bool) {
	t.Run("dut", "segue set", t.protocol.Path()+"/nsr/enabled", fmt.Sprint(on))
	t.settle(*patience)
}

// changeWithAndWithoutNSR has one daemon take turns, so that a processor whose speed drifts does so for both.
// A change and its reversal cost differently, so a sample is the mean of both. The first pair of a turn is left out,
// because it collects the garbage of the commit.
func (t *trial) changeWithAndWithoutNSR() (with, without samples, err error) {
	const turns = 6
	costs := map[bool]samples{}
	for turn := range turns {
		on := turn%2 == 1
		t.setNSR(on)
		var o outcome
		for range 2 + 2*(*events/2) {
			if err := t.change(&o); err != nil {
				return nil, nil, err
			}
		}
		costs[on] = append(costs[on], meansOfPairs(o.cpu[2:])...)
	}
	return costs[true], costs[false], nil
}

func meansOfPairs(all samples) (means samples) {
	for i := 0; i+1 < len(all); i += 2 {
		means = append(means, (all[i]+all[i+1])/2)
	}
	return means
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
	type costs struct{ with, without, resuming samples }
	eachSetting(b, generated(sizes[1]), func(b *testing.B, s setting) {
		found := each(b, s, everyone[:1], func(t *trial) (c costs, err error) {
			c.with, c.without, err = t.changeWithAndWithoutNSR()
			if err == nil {
				c.resuming, err = t.resume()
			}
			return c, err
		})[segue]
		report(s, "non-stop routing: CPU per change, ms", 1.1, map[string]samples{segue: found.with, "without it": found.without})
		report(s, "non-stop routing: start to all routes, ms", 1, map[string]samples{segue: found.resuming, "a second": {1000}})
	})
}
