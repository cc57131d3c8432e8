//go:build kernel

package mpls

import (
	"os"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/spf/inet"
)

// killUnderTraffic kills r2's daemon, and waits until the next has removed what it does not want of the old routes.
// It fails if a stream has lost a packet, or one of some routers has logged anything about an adjacency.
func killUnderTraffic(t *testing.T, l *labtest.Lab, streams []*lab.Stream, neighbours ...string) {
	logged := map[string]int{}
	for _, name := range neighbours {
		logged[name] = len(l.Log(name))
	}
	for _, s := range streams {
		l.Eventually(s.Flowing(5))
	}

	l.Must(l.Stop(os.Kill, "r2"))
	l.Run("r2", "ip route add blackhole 192.0.2.0/24 proto isis metric 20")
	l.Must(l.Start(t.Context(), "r2"))
	l.Expect("r2", "ip route", `!192.0.2.0`)

	for i, s := range streams {
		l.Eventually(s.Flowing(20))
		if loss := s.Stop(); loss.Lost > 0 {
			t.Errorf("stream %d has lost %d of %d packets", i, loss.Lost, loss.Sent)
		}
	}
	for name, before := range logged {
		l.Must(testenv.Match(l.Log(name)[before:], `!adjacency`))
	}
}

func TestEBPFLabelsOutlastAKillWithNonStopRouting(t *testing.T) {
	t.Parallel()
	l := upWith(t, router.EBPFPlane, "every-router: {last-hop: no-php, isis: {nsr: true}}\nlinks: [r1 r2, r2 r3]")
	l.Carries(addr("10.255.0.3"), "r1 -16003-> r2 -16003-> r3")
	l.Carries(addr("fd00::3"), "r2 -17003-> r3")
	l.Reaches("r1", "r3")
	streams := []*lab.Stream{stream(l, "r1", "r3", inet.IPv4, time.Millisecond), stream(l, "r2", "r3", inet.IPv6, time.Millisecond)}
	killUnderTraffic(t, l, streams, "r1", "r3")
}

// The long hold times are for an emulated processor, on which a daemon takes seconds to start.
func TestLabelsSIDsAndVRFsOutlastAKillWithNonStopRouting(t *testing.T) {
	l := up(t, `
every-link: {isis: {hello-multiplier: {value: 30}}, ospf: {dead-interval: 60}}
routers:
  r1: {srv6: full}
  r2: {srv6: full, isis: {nsr: true}, vrfs: {red: {protocol: ospfv2, ospf: {nsr: true}}}}
  r3: {srv6: full}
  red1: {protocol: ospfv2, sr: false}
links: [r1 r2, r2 r3, {ends: r2 red1, vrf: red}]`)
	segments := endX(t, l, "r2", "r3").String() + "," + l.DT6("r3")
	l.Run("r1", "ip -6 route add fd00::3 encap seg6 mode encap segs "+segments+" dev to-r2 metric 1")
	l.Carries(addr("10.255.0.3"), "r1 -16003-> r2 -ip-> r3")
	l.ExpectLog("red1", `adjacency up`)
	l.Expect("r2", "ip route show vrf red", `proto ospf`)

	const interval = 20 * time.Millisecond
	streams := []*lab.Stream{stream(l, "r1", "r3", inet.IPv4, interval), stream(l, "r1", "r3", inet.IPv6, interval)}
	killUnderTraffic(t, l, streams, "r1", "r3", "red1")
	l.ExpectLog("r2", `resumed from the kept state.* vrf=red .*adjacencies=1`)
	l.Expect("r2", "ip route show vrf red", `proto ospf`)
}
