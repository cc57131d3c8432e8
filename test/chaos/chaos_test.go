package chaos

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"runtime/debug"
	"sync/atomic"
	"testing"

	"github.com/segue-routing/segue/internal/testing/sim"
)

var (
	first     = flag.Uint64("first", 0, "the seed of the first history")
	histories = flag.Uint64("histories", 0, "how many histories to play; without it, one on each of a few networks")
)

// historiesPerLab consecutive seeds share a network, whose configurations take as long to read as a history to play.
const historiesPerLab = 10

func TestMain(m *testing.M) {
	debug.SetGCPercent(500) // A network is a few megabytes, and makes as much garbage every few milliseconds.
	m.Run()
}

// seeds returns the seeds to play, in a batch for each lab.
func seeds() (labs [][]uint64) {
	if *histories == 0 {
		return [][]uint64{{0}, {10}, {20}, {30}, {40}, {50}, {60}, {70}, {80}, {90}, {100}, {110}, {150}, {160}, {170}}
	}
	for seed := *first; seed < *first+*histories; seed++ {
		if seed == *first || seed%historiesPerLab == 0 {
			labs = append(labs, nil)
		}
		labs[len(labs)-1] = append(labs[len(labs)-1], seed)
	}
	return labs
}

func TestHistories(t *testing.T) {
	var played, failed atomic.Uint64
	for _, batch := range seeds() {
		t.Run(fmt.Sprint("from", batch[0]), func(t *testing.T) {
			l := newLab(t, batch[0]/historiesPerLab)
			for _, seed := range batch {
				h := newHistory(l, seed)
				if err := h.play(); err != nil {
					failed.Add(1)
					// The test's own log would be held back until the end, and lost if a long run is interrupted.
					fmt.Printf("seed %d (%s): %v\n", seed, l.kind, err)
					t.Fail()
				}
				if *histories == 1 {
					t.Log(h.report())
				}
				played.Add(1)
				if played.Load()%500 == 0 {
					fmt.Printf("played up to seed %d: %d histories, of which %d failed\n", seed, played.Load(), failed.Load())
				}
			}
		})
	}
}

func TestASeedReplaysExactly(t *testing.T) {
	labs := seeds()
	for _, batch := range labs[:min(len(labs), 3+len(labs)/10)] {
		t.Run(fmt.Sprint(batch[0]), func(t *testing.T) {
			if once, again := digest(t, batch[0]), digest(t, batch[0]); once != again {
				t.Error("two runs differ")
			}
		})
	}
	if digest(t, 0) == digest(t, 1) {
		t.Error("two seeds give the same run")
	}
}

// digest plays a history. It returns a hash of every packet, when and where it was sent, the events and the verdict.
func digest(t *testing.T, seed uint64) string {
	h := newHistory(newLab(t, seed/historiesPerLab), seed)
	sum := sha256.New()
	h.Tap = func(from *sim.Port, frame []byte) {
		fmt.Fprintln(sum, h.Now.UnixNano(), from.Router.Name, from.Name)
		sum.Write(frame)
	}
	fmt.Fprintln(sum, h.play())
	_, _ = io.WriteString(sum, h.events.String())
	return string(sum.Sum(nil))
}
