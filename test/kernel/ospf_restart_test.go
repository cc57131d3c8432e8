//go:build kernel

package kernel

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// restartLine has segue as the DR of a LAN between two other daemons, and beyond one of them a router that only watches.
//
//	s1 - p2 = s3 - p4
const restartLine = `
protocol: ospfv2 ospfv3
every-router: {sr: false, ospf: {graceful-restart: {enabled: true}}}
routers: {s1: , p2: {external: true}, s3: , p4: {external: true}}
links: [s1 p2, {ends: p2 s3, lan: true}, s3 p4]`

// longerThanDead is enough for any router that is not helping to give its neighbour up.
const longerThanDead = 9 * time.Second

// ospfPeer starts another implementation on a router. It returns a function that begins a graceful restart
// there, and that one returns a function that brings the daemon back.
type ospfPeer func(l *labtest.Lab, router string) (suspend func() (resume func()))

func frrPeer(l *labtest.Lab, router string) func() func() {
	const settings = " graceful-restart\n graceful-restart helper enable"
	both := map[topology.Protocol]string{topology.OSPFv2: settings, topology.OSPFv3: settings}
	daemons := l.StartFRROSPF(router, labtest.OSPF{Router: both})
	for i := range daemons {
		startAgain := l.RespawnFRR(router, daemons[i])
		daemons[i] = startAgain()
	}
	return func() func() {
		l.Run(router, l.Vtysh(router), "graceful-restart prepare ip ospf")
		l.Run(router, l.Vtysh(router), "graceful-restart prepare ipv6 ospf")
		l.Expect("s3", "segue show ospf neighbors", `(?s)(is restarting.*){2}`)
		l.Expect("s1", "segue show ospf neighbors", `(?s)(is restarting.*){2}`)
		v2 := l.RespawnFRR(router, daemons[0])
		v3 := l.RespawnFRR(router, daemons[1])
		return func() {
			v2()
			v3()
		}
	}
}

func birdPeer(l *labtest.Lab, router string) func() func() {
	daemon := l.StartBIRD(router, labtest.BIRD{Restart: true})
	return func() func() {
		l.Run(router, l.Birdc(router), "graceful restart")
		_, err := daemon.Wait()
		l.Must(err)
		return func() { l.StartBIRD(router, labtest.BIRD{Restart: true, Recover: true}) }
	}
}

// keepsCarrying pings from end to end, for at least some time and until done, and fails at the first loss.
func keepsCarrying(l *labtest.Lab, least time.Duration, done func() error) {
	start := time.Now()
	l.Eventually(func() error {
		for _, family := range l.Router("s1").Families() {
			_, err := l.Ping("s1", l.Router("s1").Loopback(family), l.Router("p4").Loopback(family), 5*time.Second)
			l.Must(err)
		}
		if time.Since(start) < least {
			return os.ErrDeadlineExceeded
		}
		return done()
	})
}

// awaitQuiet waits until no LSA is young enough to be still on its way, which a helper would take for a change.
func awaitQuiet(l *labtest.Lab) {
	l.Expect("s3", "segue show ospf database", `!(router|network|prefix) .* 0x\w{4} +[0-5] +\d+$`, `!grace`)
}

func TestOSPFGracefulRestart(t *testing.T) {
	t.Parallel()
	for name, start := range map[string]ospfPeer{"frr": frrPeer, "bird": birdPeer} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := labtest.Up(t, restartLine)
			suspendPeer := start(l, "p2")
			start(l, "p4")
			l.Reaches("s1", "p4")
			l.Expect("s3", "segue show ospf interfaces", `(?s)(lan2 +\S+ +broadcast +dr .*){2}`)
			logged := func(router, text string, times int) func() error {
				return func() error {
					if count := strings.Count(l.Log(router), text); count != times {
						return fmt.Errorf("%s has logged %q %d times, not %d", router, text, count, times)
					}
					return nil
				}
			}
			nothing := func() error { return nil }

			awaitQuiet(l)
			l.Must(l.Stop(syscall.SIGTERM, "s3"))
			keepsCarrying(l, longerThanDead, nothing)
			l.Must(l.Start(t.Context(), "s3"))
			keepsCarrying(l, 3*time.Second, logged("s3", "the graceful restart is complete", 2))

			awaitQuiet(l)
			l.Must(l.Stop(os.Kill, "s3"))
			l.Must(l.Start(t.Context(), "s3"))
			keepsCarrying(l, 3*time.Second, logged("s3", "the graceful restart is complete", 4))
			l.Expect("s3", "segue show ospf interfaces", `(?s)(lan2 +\S+ +broadcast +dr .*){2}`)

			awaitQuiet(l)
			resume := suspendPeer()
			keepsCarrying(l, longerThanDead, nothing)
			resume()
			for _, helper := range []string{"s1", "s3"} {
				keepsCarrying(l, time.Second, logged(helper, "outcome=completed", 2))
			}
		})
	}
}

// Neither FRR nor BIRD has link-local signalling. In OSPFv2 they step over our blocks, signed or not.
func TestOSPFLinkLocalSignallingDisturbsNobody(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
protocol: ospfv2
every-link: {ospf: {lls: true}}
routers: {f1: {external: true, sr: false}, s2: , b3: {external: true}}
links: [f1 s2, s2 b3]`)
	l.StartFRROSPF("f1", labtest.OSPF{})
	const password = `authentication cryptographic; password "one" { id 1; algorithm hmac sha256; };`
	l.StartBIRD("b3", labtest.BIRD{Interface: [2]string{password}})
	end := l.Router("s2").End("to-b3")
	l.Run("s2", "segue set", end.Path(topology.OSPFv2)+"/authentication",
		"{ospfv2-key-id: 1, ospfv2-key: one, ospfv2-crypto-algorithm: hmac-sha-256}")
	l.Expect("s2", "segue show ospf neighbors", `(?s)( full .*){2}`)
	l.Reaches("f1", "b3")
}
