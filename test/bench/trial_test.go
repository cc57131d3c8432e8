//go:build kernel

package bench

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// The daemons.
const (
	segue = "segue"
	frr8  = "FRR 8.4"
	frr10 = "FRR 10.3"
	// unprotected stands in for an ospfd that crashes when it computes repairs. It has less to do than segue.
	unprotected = frr8 + " without TI-LFA"
)

// deadInterval outlasts a daemon that computes for minutes without a hello.
const deadInterval = 3000

var (
	events   = flag.Int("events", 10, "topology changes in each trial")
	patience = flag.Duration("patience", 3*time.Minute, "how long a daemon may take over one change")
)

// setting is what a daemon is measured in.
type setting struct {
	protocol topology.Protocol
	network  *network
	repairs  bool // SR, with node-protecting TI-LFA
	srOnly   bool // with repairs: segue has SR, but no fast reroute
	metrics  bool // segue serves them
	uplinks  int
	more     string // links
	settings string // of the router under test
}

// trial is one daemon in a setting.
type trial struct {
	setting
	*labtest.Lab
	*meter
	player *player
	b      *testing.B
	daemon string
}

const fastSPF = "spf-control: {ietf-spf-delay: {initial-delay: 1, short-delay: 1, long-delay: 1, hold-down: 2, time-to-learn: 1}}"

func (s setting) labFile(daemon string) string {
	protection := ""
	if s.repairs && !s.srOnly {
		protection = "fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true, selection-tie-breakers: {node-protection: {}}}}}"
	}
	peer := ""
	if s.more != "" {
		peer = ", peer: "
	}
	delay := ""
	if s.network.algorithms > 0 || s.network.policies {
		delay = "delay: 10, "
	}
	return fmt.Sprintf(`
protocol: %s
every-router: {sr: %t, srgb: %s, external: %t, isis: {%s}, ospf: {%[5]s}}
every-link: {%[12]sisis: {%[6]s}, ospf: {dead-interval: %d, %[6]s}}
routers: {dut: %[11]s, gen: {external: true}%[8]s}
links: [%[9]s%[10]s]`, s.protocol, s.repairs, srgb, daemon != segue, fastSPF, protection, deadInterval,
		peer, strings.Repeat("dut gen, ", max(2, s.uplinks)), s.more, s.settings, delay)
}

// start returns the processes of a router's daemon, which it starts unless the lab has.
func (t *trial) start(router string) []*os.Process {
	if t.daemon == segue && t.metrics {
		serveMetrics := func(daemon *exec.Cmd) { daemon.Args = append(daemon.Args, "--metrics", metricsAddress) }
		t.Must(t.Stop(os.Interrupt, router))
		t.Must(t.Start(t.b.Context(), router, serveMetrics))
	}
	if t.daemon == segue {
		return []*os.Process{t.Daemon(router)}
	}
	name, config := "isisd", ""
	if t.protocol == topology.ISIS {
		extra := labtest.FRR{Router: " spf-delay-ietf init-delay 1 short-delay 1 long-delay 1 holddown 2 time-to-learn 1", Interface: " isis hello-multiplier 100"}
		if t.repairs {
			extra.Interface += "\n isis fast-reroute ti-lfa node-protection"
		}
		config = t.FRRISISConfig(router, extra)
	} else {
		extra := " timers throttle spf 1 1 1\n timers lsa min-arrival 100"
		if t.repairs && t.daemon != unprotected {
			extra += "\n fast-reroute ti-lfa node-protection"
		}
		name = "ospfd"
		config = t.FRROSPFConfig(router, t.protocol, labtest.OSPF{
			Router: map[topology.Protocol]string{t.protocol: extra}, Interface: map[topology.Protocol][]string{t.protocol: {fmt.Sprint("dead-interval ", deadInterval)}},
		})
	}
	if t.daemon != frr10 {
		t.StartFRR(router, name, config)
	} else {
		t.StartFRR10(router, name).Configure(config)
	}
	return t.Spawned(router)
}

// errTooSlow is a daemon's result, not the benchmark's failure.
var errTooSlow = errors.New("it did not finish")

// begin returns once the daemon has all the routes.
func begin(b *testing.B, s setting, daemon string) (*trial, error) {
	t := &trial{setting: s, Lab: labtest.Up(b, s.labFile(daemon)), b: b, daemon: daemon}
	t.meter = newMeter(b, t.Lab, "dut")
	t.daemons = t.start("dut")
	t.player = newPlayer(t.Lab, s.protocol, s.network, s.repairs)
	go t.player.greet(b.Context())
	t.Eventually(t.player.adjacent)
	time.Sleep(2 * time.Second) // for its own advertisement to list the uplinks
	end := time.Now().Add(*patience)
	if err := t.player.load(func() bool { return time.Now().After(end) || t.crashed() }); err != nil {
		return t, errors.Join(errTooSlow, err)
	}
	return t, t.awaitRoutes(t.meter)
}

// installs is false for FRR with SR on a kernel without MPLS. It still computes, but the kernel refuses its routes.
func (t *trial) installs() bool { return !t.repairs || t.daemon == segue || linux.HasMPLS() }

func (t *trial) awaitRoutes(m *meter) error {
	enough := len(t.network.edges) * t.network.prefixes
	if t.daemon != segue && linux.HasMPLS() { // in the guest zebra often loses a few of the first, and never tries again
		enough -= enough / 100
	}
	for end := time.Now().Add(*patience); time.Now().Before(end) && !m.crashed(); {
		if m.settle(*patience) && (!t.installs() || m.routes() >= enough) {
			return nil
		}
	}
	return fmt.Errorf("%w: the kernel has %d of the routes", errTooSlow, m.routes())
}

// outcome is what a daemon did with a series of changes.
type outcome struct {
	latency, cpu samples   // in milliseconds
	labels       samples   // the latency of the labels, which have no standby routes to follow
	memory       samples   // in megabytes
	anonymous    samples   // the part of that which is not the pages of files
	moved        int       // route changes in each
	sent         time.Time // the last change
}

// change makes the first uplink's neighbour a poor way on, or a good one again, and adds what follows to an outcome.
func (t *trial) change(o *outcome) error {
	cpu, changes := t.cpu(), t.changes()
	t.beginTiming(o.latency)
	sent := t.player.change(0, 40000*(1-len(o.latency)%2))
	if !t.settle(*patience) || t.installs() && t.changes() == changes {
		return errTooSlow
	}
	o.latency = append(o.latency, milliseconds(t.lastChange().Sub(sent)))
	o.cpu = append(o.cpu, milliseconds(t.cpu()-cpu))
	o.labels = append(o.labels, milliseconds(lastChange(&t.labels).Sub(sent)))
	resident, files := t.residentSet()
	o.memory = append(o.memory, resident)
	o.anonymous = append(o.anonymous, resident-files)
	o.sent = sent
	o.moved = int(t.changes() - changes)
	return nil
}

// rounds yields once for each change that some daemons have time for.
func rounds(daemons int) func(yield func() bool) {
	return func(yield func() bool) {
		end := time.Now().Add(time.Duration(daemons) * *patience / 4)
		for round := range *events {
			if round >= 2 && time.Now().After(end) || !yield() {
				return
			}
		}
	}
}

func (t *trial) converge() (o outcome, err error) {
	for range rounds(1) {
		if err := t.change(&o); err != nil {
			return o, err
		}
	}
	return o, nil
}

// failed reports whether a daemon gave no result. That fails the benchmark, unless it is a peer that was too slow.
func (t *trial) failed(err error) bool {
	t.b.ReportMetric(0, "ns/op")
	if err != nil && (t.daemon == segue || !errors.Is(err, errTooSlow)) {
		t.b.Fatal(err)
	} else if err != nil {
		t.b.Logf("%s: %v; crashed: %t", t.daemon, err, t.crashed())
	}
	return err != nil
}

// alternate is converge for some daemons at once, which take turns. An emulated processor
// changes its speed from one minute to the next, and this way does so for all of them.
func alternate(b *testing.B, s setting, daemons []string) map[string]outcome {
	var trials []*trial
	results := map[string]outcome{}
	dropsOut := func(t *trial, err error) bool {
		if t.failed(err) {
			t.Must(t.Restart("dut")) // or what is left of it would take time from the others
		}
		return err != nil
	}
	for _, daemon := range daemons {
		t, err := begin(b, s, daemon)
		results[daemon] = (outcome{})
		if !dropsOut(t, err) {
			trials = append(trials, t)
		}
	}
	for range rounds(len(trials)) {
		trials = slices.DeleteFunc(trials, func(t *trial) bool {
			o := results[t.daemon]
			err := t.change(&o)
			results[t.daemon] = o
			return dropsOut(t, err)
		})
	}
	return results
}

// each runs a trial for some daemons, one after the other.
func each[T any](b *testing.B, s setting, daemons []string, measure func(*trial) (T, error)) map[string]T {
	results := map[string]T{}
	for _, daemon := range daemons {
		b.Run(strings.ReplaceAll(daemon, " ", ""), func(b *testing.B) {
			t, err := begin(b, s, daemon)
			var result T
			if err == nil {
				result, err = measure(t)
			}
			t.failed(err)
			results[daemon] = result
		})
	}
	return results
}
