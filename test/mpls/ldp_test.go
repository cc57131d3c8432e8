//go:build kernel

package mpls

import (
	"os"
	"syscall"
	"testing"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
)

// TestLDPChainWithFRR has segue at the ingress, in transit and at the egress. The sessions run over IPv6, and carry the
// labels of both families. segue's labels start at 24000, and FRR's at 16.
func TestLDPChainWithFRR(t *testing.T) {
	l := up(t, `
every-router: {sr: false, ldp: dual-stack}
routers: {s1: , f2: {external: true}, s3: , f4: {external: true}}
links: [s1 f2, {ends: f2 s3, lan: true}, s3 f4]`)
	for _, router := range []string{"f2", "f4"} {
		l.StartFRRISIS(router, labtest.FRR{})
		l.StartFRRLDP(router, labtest.LDP{Router: " discovery hello interval 1"})
	}
	for _, family := range []string{"ipv4", "ipv6"} {
		l.Run("s1", "segue set ldp "+family+" label-policy advertise egress-explicit-null enabled true")
	}

	l.Carries(addr("10.255.0.4"), "s1 -[1-9][0-9]-> f2 -240[0-9][0-9]-> s3 -ip-> f4")
	l.Carries(addr("fd00::4"), "s1 -[1-9][0-9]-> f2 -240[0-9][0-9]-> s3 -ip-> f4")
	l.Carries(addr("10.255.0.1"), "f4 -240[0-9][0-9]-> s3 -[1-9][0-9]-> f2 -0-> s1")
	l.Carries(addr("fd00::1"), "f4 -240[0-9][0-9]-> s3 -[1-9][0-9]-> f2 -2-> s1")
}

// TestEBPFForwardsThroughRestartsOfLDP would lose packets if a label changed while a neighbour still used it.
func TestEBPFForwardsThroughRestartsOfLDP(t *testing.T) {
	t.Parallel()
	for name, signal := range map[string]os.Signal{"kill": os.Kill, "graceful": syscall.SIGTERM} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := upWith(t, router.EBPFPlane, `
every-router:
  sr: false
  isis: {graceful-restart: {enabled: true}}
  ldp: {graceful-restart: true, capability: {end-of-lib: true}}
links: [r1 r2, r2 r3, r3 r4]`)
			l.Carries(addr("10.255.0.4"), "r1 -240*-> r2 -240*-> r3 -ip-> r4")
			label := l.Find("r1", "segue show route 10.255.0.4/32", `\b(240\d\d)\b`)
			l.Expect("r2", "cat "+l.File("r2", "state/ldp.json"), `"10.255.0.4/32":`+label, `"to-r1"`, `"to-r3"`)

			losesNothing(t, l, func(flowing func()) { restart(t, l, "r2", signal, flowing) })
			l.ExpectLog("r2", `graceful restart is over.* complete=true`)
			l.ExpectLog("r1", `kept while it restarts`, `!has not come back`)
			l.Carries(addr("10.255.0.4"), "r1 -"+label+"-> r2 -240*-> r3 -ip-> r4")
		})
	}
}
