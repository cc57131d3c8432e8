//go:build kernel

package mpls

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/spf/inet"
)

func TestAGracefulRestartLosesNothing(t *testing.T) {
	for igp, protocols := range protocolsOf {
		t.Run(igp, func(t *testing.T) {
			l := up(t, fmt.Sprintf(`
protocol: %s
every-router: {%s: {graceful-restart: {enabled: true, helper-enabled: true, restart-interval: 120}}}
every-link: {%[2]s: {bfd: {enabled: true, min-interval: 1000000}}}
links: [r1 r2, {ends: r2 r3, lan: true}, r3 r4]`, protocols, igp))
			l.Carries(addr("10.255.0.4"), "r1 -16004-> r2 -16004-> r3 -ip-> r4")
			l.Carries(addr("fd00::4"), "r1 -17004-> r2 -17004-> r3 -ip-> r4")
			l.Expect("r2", "segue show bfd", `(?s)( up +up .*){4}`)
			before := l.Run("r2", labels)
			var streams []*lab.Stream
			for _, family := range inet.Families {
				s := stream(l, "r1", "r4", family, 20*time.Millisecond)
				l.Eventually(s.Flowing(10))
				streams = append(streams, s)
			}

			l.Must(l.Stop(syscall.SIGTERM, "r2"))
			l.ExpectLog("r2", `restarting gracefully`)
			// What the new run does not want goes when the restart is over.
			l.Run("r2", "ip route add blackhole 192.0.2.0/24 proto "+igp+" metric 20")
			l.Must(l.Start(t.Context(), "r2"))
			l.Expect("r2", "ip route", `!192.0.2.0`)

			for _, s := range streams {
				l.Eventually(s.Flowing(50))
				if loss := s.Stop(); loss.Lost > 0 {
					t.Errorf("%d of %d packets were lost", loss.Lost, loss.Sent)
				}
			}
			if after := l.Run("r2", labels); after != before {
				t.Errorf("the labels were\n%s\nand are\n%s", before, after)
			}
			l.Must(testenv.Match(l.Log("r1"), `!adjacency down`))
		})
	}
}
