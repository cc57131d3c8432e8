//go:build kernel

package mpls

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/spf/inet"
)

// chain has three labelled hops from r1 to r4, and routers that restart gracefully.
const chain = `
every-router: {last-hop: no-php, isis: {graceful-restart: {enabled: true, helper-enabled: true, restart-interval: 120}}}
links: [r1 r2, r2 r3, r3 r4]`

func upChain(t *testing.T, plane router.PlaneName) *labtest.Lab {
	l := upWith(t, plane, chain)
	awaitChain(l)
	return l
}

func awaitChain(l *labtest.Lab) {
	l.Carries(addr("10.255.0.4"), "r1 -16004-> r2 -16004-> r3 -16004-> r4")
	l.Carries(addr("fd00::4"), "r1 -17004-> r2 -17004-> r3 -17004-> r4")
	l.Carries(addr("10.255.0.1"), "r4 -16001-> r3 -16001-> r2 -16001-> r1")
}

// withPlane has a daemon use a data plane, whatever the lab's file says.
func withPlane(plane router.PlaneName) func(*exec.Cmd) {
	return func(daemon *exec.Cmd) { daemon.Args = append(daemon.Args, "--dataplane", string(plane)) }
}

func TestEBPFDemo(t *testing.T) {
	t.Parallel()
	demo(t, []string{"--dataplane", "ebpf"},
		`The data plane is ebpf`, `r1 -> r2  label 16004\n  r2 -> r3  label 30004\n  r3 -> r4  plain IP \(r3 popped`,
		`^16004 +10.255.0.4/32 +[1-9]`, `with TI-LFA: \d+ of`, `!not installed`)
}

func TestEBPFCarries100MBIntact(t *testing.T) {
	t.Parallel()
	l := upChain(t, router.EBPFPlane)
	const size = 100 << 20
	for _, f := range localFlows {
		l.Transfer(f.from, f.to, size)
		for _, router := range []string{"r2", "r3", "r4"} {
			counted := core{Lab: l}.counter(t, router, fmt.Sprint(16000+f.index))
			if counted.Bytes < size {
				t.Errorf("%s has counted only %+v", router, counted)
			}
		}
	}
}

// losesNothing sends packets of both families from r1 to r4 while a function runs, which may wait for them to flow.
func losesNothing(t *testing.T, l *labtest.Lab, during func(flowing func())) {
	t.Helper()
	var streams []*lab.Stream
	for _, family := range inet.Families {
		streams = append(streams, stream(l, "r1", "r4", family, 2*time.Millisecond))
	}
	defer func() {
		for _, s := range streams {
			if loss := s.Stop(); loss.Lost > 0 {
				t.Errorf("%d of %d packets were lost", loss.Lost, loss.Sent)
			}
		}
	}()
	flowing := func() {
		for _, s := range streams {
			l.Eventually(s.Flowing(50))
		}
	}
	flowing()
	during(flowing)
	flowing()
}

// restart ends a router's daemon with a signal, and returns once the next has swept away what it does not want.
func restart(t *testing.T, l *labtest.Lab, router string, signal os.Signal, meanwhile func(), adjustments ...func(*exec.Cmd)) {
	t.Helper()
	l.Must(l.Stop(signal, router))
	l.Run(router, "ip route add blackhole 192.0.2.0/24 proto isis metric 20")
	meanwhile()
	l.Must(l.Start(t.Context(), router, adjustments...))
	l.Expect(router, "ip route", `!192.0.2.0`)
}

func TestEBPFForwardsThroughKillsAndRestarts(t *testing.T) {
	t.Parallel()
	for name, signal := range map[string]os.Signal{"kill": os.Kill, "graceful": syscall.SIGTERM} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := upChain(t, router.EBPFPlane)
			losesNothing(t, l, func(flowing func()) {
				for _, router := range []string{"r1", "r2", "r4"} { // They push, swap and pop.
					restart(t, l, router, signal, flowing)
				}
			})
			awaitChain(l)
			// It is the new daemon's program that forwards.
			l.Expect("r2", "segue show mpls counters 16004", `^16004 \S* +\S+ +[1-9]`)
		})
	}
}

// footprintOfR2 describes all that a data plane could leave in that router.
func footprintOfR2(l *labtest.Lab) string {
	const script = `ip -o link | cut -d' ' -f2; ip route show table all; ip -6 route show table all; ip rule; ip nexthop
		ip neighbor show nud permanent; tc qdisc`
	return l.Run("r2", "sh -ec", script) + fmt.Sprintln("programs:", attachedPrograms(l, "r2"))
}

func TestEBPFLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	l := upChain(t, router.EBPFPlane)
	l.Must(l.Stop(os.Interrupt, "r2"))
	l.Must(l.Start(t.Context(), "r2", withPlane(router.KernelPlane)))
	l.Must(l.Stop(os.Interrupt, "r2"))
	bare := footprintOfR2(l)
	l.Must(testenv.Match(bare, `!segue`, `!proto isis`, `!clsact`, `^programs: 0$`))

	check := func(after string) {
		t.Helper()
		if left := footprintOfR2(l); left != bare {
			t.Errorf("after %s the router has\n%s\nin place of\n%s", after, left, bare)
		}
	}
	start := func() {
		l.Must(l.Start(t.Context(), "r2"))
		awaitChain(l)
		l.Must(testenv.Match(footprintOfR2(l), `segue-mpls`, `^programs: [1-9]`))
	}

	start()
	l.Must(l.Stop(os.Interrupt, "r2"))
	check("a clean stop")

	for _, next := range []router.PlaneName{router.EBPFPlane, router.KernelPlane} {
		start()
		l.Must(l.Stop(os.Kill, "r2"))
		l.Must(l.Start(t.Context(), "r2", withPlane(next)))
		l.Must(l.Stop(os.Interrupt, "r2"))
		check("a kill, and a short run with the plane " + string(next))
	}

	// A daemon with the kernel's plane does not wait for its own end.
	start()
	restart(t, l, "r2", os.Kill, func() {}, withPlane(router.KernelPlane))
	l.ExpectLog("r2", `(?s)(the eBPF plane of an earlier run is removed.*){2}`)
	l.Must(testenv.Match(footprintOfR2(l), `!segue-mpls`, `^programs: 0$`))
	l.Must(testenv.Match(l.Log("r2"), `!level=ERROR`))
}

func TestEBPFFollowsItsInterfaces(t *testing.T) {
	t.Parallel()
	l := upChain(t, router.EBPFPlane)

	// The link comes back with the index that it had at r2.
	l.Run("r2", "ip link delete to-r3")
	l.Expect("r1", "segue show route", `!10.255.0.4`)
	l.Must(l.Connect(l.Links[1]))
	awaitChain(l)

	// An interface on which no instance runs takes labels only if it is told to.
	const dropped = `segue show dataplane`
	l.Run("r2", "segue delete /routing/control-plane-protocols/control-plane-protocol/isis/interfaces/interface[name=to-r1]")
	l.Eventually(func() error { return testenv.Match(fmt.Sprint(attachedTo(l, "r2", "to-r1")), `^0$`) })
	l.Run("r2", "segue set /routing/mpls/interfaces/interface[name=to-r1]/mpls-enabled true")
	l.Eventually(func() error {
		l.Inject("r1", "to-r2", labelledFrame(l, "r1", "to-r2", append(lastLabel(999, 64), make([]byte, 60)...)...))
		return testenv.Match(l.Run("r2", dropped), `^unknown-label +[1-9]`)
	})
}

func TestEBPFNeedsOneMoreCapability(t *testing.T) {
	t.Parallel()
	l := upWith(t, router.EBPFPlane, "links: [r1 r2, r2 r3]")
	l.Must(l.RelaunchUnprivileged("r1", nil))
	l.Reaches("r1", "r3")
	l.ExpectLog("r1", `level=WARN msg="the data plane is chosen" plane=kernel .*lacks CAP_BPF`)
	l.Expect("r1", "segue show dataplane", `^The data plane is kernel: .*lacks CAP_BPF`)
	doctor := func(capabilities ...string) string {
		words := l.As("r1", labtest.DaemonUser, labtest.SegueGroup, append(capabilities, "net_admin", "net_raw")...)
		output, _ := l.Try("r1", words[0], append(words[1:], "segue", "doctor")...) // It fails if anything is missing.
		return output
	}
	l.Must(testenv.Match(doctor(), `^(warning|missing) +ebpf +.*lacks CAP_BPF`))
	l.Must(testenv.Match(doctor("bpf"), `^ok +ebpf `, `^ok +mpls switching `, `^ok +mpls pushing `))

	// These are the capabilities of the systemd unit. They serve for taking over too.
	unit := string(testenv.Read(t, "packaging/deb/segue.service"))
	granted := regexp.MustCompile(`(?m)^AmbientCapabilities=(.*)$`).FindStringSubmatch(unit)[1]
	capabilities := strings.Fields(strings.ToLower(strings.ReplaceAll(granted, "CAP_", "")))
	for _, router := range []string{"r1", "r2"} {
		l.Must(l.RelaunchUnprivileged(router, nil, capabilities...))
	}
	l.Carries(addr("10.255.0.3"), "r1 -16003-> r2 -ip-> r3")
	restart(t, l, "r2", os.Kill, func() {}, labtest.Under(l.As("r2", labtest.DaemonUser, labtest.SegueGroup, capabilities...)...))
	l.Carries(addr("10.255.0.3"), "r1 -16003-> r2 -ip-> r3")
	l.Eventually(func() error { return testenv.Match(fmt.Sprint(attachedTo(l, "r2", "to-r1")), `^1$`) })
	l.Must(l.Stop(os.Interrupt, "r2"))
	l.Must(testenv.Match(footprintOfR2(l), `!segue-mpls`, `^programs: 0$`))
	l.Must(testenv.Match(l.Log("r2"), `!level=ERROR`))
}

func TestEBPFIsChosenByTheEnvironmentAndReported(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "links: [r1 r2, r2 r3]")
	l.Relaunch("r1", func(daemon *exec.Cmd) {
		daemon.Args = append(daemon.Args[:len(daemon.Args)-2], "--metrics", "127.0.0.1:9100") // in place of --dataplane
		daemon.Env = append(os.Environ(), "SEGUE_DATAPLANE=ebpf")
	})
	curl := testenv.Tool(t, "curl") + " --silent --noproxy 127.0.0.1 http://127.0.0.1:9100"
	l.Expect("r1", curl+"/metrics", `^segue_dataplane_info{name="ebpf",requested="ebpf"} 1$`, `^segue_kernel_lacks{feature="mpls"} 0$`,
		`^segue_dataplane_dropped_packets_total{reason="malformed"} 0$`, `!segue_label_`)
	l.Expect("r1", curl+"/metrics/labels", `^segue_label_packets_total{label="16003",prefix="10.255.0.3/32"} 0$`)
	l.Expect("r1", "segue get /routing/dataplane", `"name": "ebpf"`)
	l.Expect("r1", "segue get /routing/mpls", `"mpls-enabled": true`, `!"mpls-enabled": false`, `"msd-value": 16`)
	l.Expect("r1", "segue show mpls table", `^16003 `, `!NOTE`, `!no MPLS`)
}
