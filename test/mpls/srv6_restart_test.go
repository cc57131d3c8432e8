//go:build kernel

package mpls

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/spf/inet"
)

func TestSIDsOutlastAGracefulRestart(t *testing.T) {
	l := up(t, `
every-router:
  sr: false
  srv6: compressed
  isis: {graceful-restart: {enabled: true, restart-interval: 120}, fast-reroute: {srv6-ti-lfa: {enable: true}}}
routers: {r1: , r2: , r3: {srv6: full}}
links: [r1 r2, r2 r3, {ends: r3 r1, metric: 100}]`)
	segments := fmt.Sprintf("fc00:0:2::,%s,%s", endX(t, l, "r2", "r3"), l.DT6("r3"))
	l.Run("r1", "ip -6 route add fd00::3 encap seg6 mode encap segs "+segments+" dev to-r2 metric 1")
	l.Expect("r2", "ip -6 route show fd00::3", `encap.red .* metric 21`)
	const device = "ip -o link show segue-srv6"
	before := l.Run("r2", device)
	flows(l, "r1", "r3")
	s := stream(l, "r1", "r3", inet.IPv6, 20*time.Millisecond)
	l.Eventually(s.Flowing(10))

	l.Must(l.Stop(syscall.SIGTERM, "r2"))
	l.Run("r2", "ip route add blackhole 192.0.2.0/24 proto isis metric 20")
	l.Must(l.Start(t.Context(), "r2"))
	l.Expect("r2", "ip route", `!192.0.2.0`)
	l.Eventually(s.Flowing(50))
	if loss := s.Stop(); loss.Lost > 0 {
		t.Errorf("%d of %d packets were lost", loss.Lost, loss.Sent)
	}
	if after := l.Run("r2", device); after != before {
		t.Errorf("the device was %s and is %s", before, after)
	}

	// A stray route makes the daemon read the kernel's tables. It finds its own as it wrote them.
	const stray = "ip route replace blackhole 192.0.2.0/24 proto isis metric 20"
	const awaitRemoval = "while ip route | grep -q 192.0.2; do :; done"
	changes := l.Run("r2", "sh -c", "ip monitor route & for i in 1 2 3; do "+stray+"; "+awaitRemoval+"; done; kill $!")
	l.Must(testenv.Match(changes, `Deleted blackhole`, `!::`))
}
