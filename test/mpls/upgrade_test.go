//go:build kernel

package mpls

import (
	"os/exec"
	"testing"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// upgradeAndSweep upgrades a router, and returns once the new daemon has swept away what it does not want.
func upgradeAndSweep(l *labtest.Lab, router string) {
	l.Run(router, "segue upgrade")
	l.Run(router, "ip route add blackhole 192.0.2.0/24 proto isis metric 20")
	l.Expect(router, "ip route", `!192.0.2.0`)
}

func TestEBPFForwardsThroughUpgrades(t *testing.T) {
	t.Parallel()
	l := upWith(t, router.EBPFPlane, "every-router: {last-hop: no-php}\nlinks: [r1 r2, r2 r3, r3 r4]")
	awaitChain(l)
	losesNothing(t, l, func(func()) {
		for _, router := range []string{"r1", "r2", "r4"} { // They push, swap and pop.
			// These are more than the programs that a daemon lets pile up before its sweep.
			for range 6 {
				l.Run(router, "segue upgrade")
			}
			upgradeAndSweep(l, router)
		}
	})
	awaitChain(l)
	// It is the new daemon's program that forwards.
	l.Expect("r2", "segue show mpls counters 16004", `^16004 \S* +\S+ +[1-9]`)
	l.ExpectLog("r3", `!adjacency down`)
	l.ExpectLog("r2", `!level=(WARN|ERROR)`)
}

func TestEBPFForwardsLDPsLabelsThroughAnUpgrade(t *testing.T) {
	t.Parallel()
	l := upWith(t, router.EBPFPlane, `
every-router: {sr: false, ldp: {graceful-restart: true, capability: {end-of-lib: true}}}
links: [r1 r2, r2 r3, r3 r4]`)
	l.Carries(addr("10.255.0.4"), "r1 -240*-> r2 -240*-> r3 -ip-> r4")
	label := l.Find("r1", "segue show route 10.255.0.4/32", `\b(240\d\d)\b`)
	l.Expect("r2", "cat "+l.File("r2", "state/ldp.json"), `"to-r1"`, `"to-r3"`)

	losesNothing(t, l, func(func()) {
		l.Run("r2", "segue upgrade")
		upgradeAndSweep(l, "r2")
	})
	l.ExpectLog("r2", `graceful restart is over.* complete=true`, `!level=ERROR`)
	l.ExpectLog("r1", `kept while it restarts`, `!has not come back`, `!adjacency down.*protocol=isis`)
	l.Carries(addr("10.255.0.4"), "r1 -"+label+"-> r2 -240*-> r3 -ip-> r4")
}

// One network has what only the guest's kernel can show: its own MPLS, and a VRF with BFD and a management port.
func TestAnUpgradeWithTheKernelsLabelsAndAVRF(t *testing.T) {
	l := up(t, `
every-router: {last-hop: no-php}
every-link: {isis: {bfd: {enabled: true, min-interval: 1000000, local-multiplier: 10}}}
routers: {r1: {}, r2: {vrfs: {red: {}}}, r4: {}, ce: {sr: false}}
links: [r1 r2, r2 r4, {ends: r2 ce, vrf: red}]`)
	l.Relaunch("r2", func(daemon *exec.Cmd) { daemon.Args = append(daemon.Args, "--metrics", ":9100@red") })
	l.Carries(addr("10.255.0.3"), "r1 -16003-> r2 -16003-> r4")
	l.Expect("r2", "segue show bfd --vrf all", `(?s)( up +up .*){6}`)
	logged := map[string]int{}
	for _, router := range []string{"r1", "ce"} {
		l.Expect(router, "segue show bfd", `(?s)( up +up .*){2}`)
		logged[router] = len(l.Log(router))
	}
	l.Carries(addr("fd00::3"), "r1 -17003-> r2 -17003-> r4")

	losesNothing(t, l, func(func()) { upgradeAndSweep(l, "r2") })
	l.Expect("ce", "curl -sS --max-time 5 http://10.0.3.1:9100/metrics", `^segue_upgrades_total{outcome="succeeded"} 1$`)
	l.Expect("r2", "segue show bfd --vrf all", `(?s)( up +up .*){6}`)
	l.Expect("r2", "ip route show vrf red", `^10.255.0.4 via`)
	for router, from := range logged {
		l.Must(testenv.Match(l.Log(router)[from:], `!adjacency`, `!BFD`))
	}
}
