//go:build kernel

package kernel

import (
	"net"
	"os"
	"testing"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// TestLDPSessionsWithFRR has segue connect to f1 and be connected to by f3, with MD5 and GTSM. It has a targeted session
// with f4, which is two hops away.
func TestLDPSessionsWithFRR(t *testing.T) {
	t.Parallel()
	for _, family := range []string{"ipv4", "ipv6"} {
		t.Run(family, func(t *testing.T) {
			t.Parallel()
			l := labtest.Up(t, `
every-router: {sr: false, ldp: `+family+`}
routers: {f1: {external: true}, s2: , f3: {external: true}, f4: {external: true}}
links: [f1 s2, s2 f3, f3 f4]`)
			target := map[string]string{"ipv4": "10.255.0.4", "ipv6": "fd00::4"}[family]
			l.Run("s2", "segue set ldp peers", "{gtsm: true, authentication: {key: secret, crypto-algorithm: md5}}")
			l.Run("s2", "segue set ldp capability", "{end-of-lib: true, typed-wildcard-fec: true}")
			l.Run("s2", "segue set ldp targeted", family, "target", target)
			ldpd := labtest.LDP{
				Router: " discovery hello interval 1\n discovery targeted-hello interval 1\n neighbor 10.255.0.2 password secret",
			}
			for _, router := range []string{"f1", "f3", "f4"} {
				if router == "f4" {
					ldpd.Family = "  discovery targeted-hello accept\n  ttl-security disable"
				}
				l.StartFRRISIS(router, labtest.FRR{})
				l.StartFRRLDP(router, ldpd)
			}

			frr := func(router, command string, patterns ...string) {
				t.Helper()
				l.Eventually(func() error {
					output, _ := l.Try(router, l.Vtysh(router), "show mpls ldp "+command)
					return testenv.Match(output, patterns...)
				})
			}
			for _, router := range []string{"f1", "f3", "f4"} {
				frr(router, "neighbor 10.255.0.2 detail", `State: OPERATIONAL`, `Authentication: TCP MD5`)
				frr(router, "binding", `^`+family+` +`+target+`/\d+ +10.255.0.2 +\S+ +240\d\d `)
			}
			l.Expect("s2", "segue show ldp bindings", `10.255.0.1`, `10.255.0.3`, `10.255.0.4`)

			// Each withdraws from the other, and a session that has ended comes back.
			l.Run("f4", "ip link set to-f3 down")
			frr("f1", "binding", `!`+target+`/\d+ +10.255.0.2`)
			l.Must(l.Stop(os.Interrupt, "s2"))
			frr("f3", "neighbor", `!10.255.0.2`)
			l.Must(l.Start(t.Context(), "s2"))
			frr("f3", "neighbor", `10.255.0.2 +OPERATIONAL`)
			l.ExpectLog("s2", `!LDP session cannot be opened`, `!level=ERROR`)
		})
	}
}

func TestLDPNeedsTheSamePasswordAndWithGTSMOneHop(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
every-router: {sr: false, ldp: {peers: {gtsm: true, authentication: {key: secret, crypto-algorithm: md5}}}}
links: [r1 r2, r2 r3, {ends: r1 r3, metric: 1000}]`)
	counter := func(router, name string) {
		t.Helper()
		l.Expect(router, "nstat --ignore --noupdate TcpExt"+name, name+` +[1-9]`)
	}

	// The route between r1 and r3 goes through r2.
	l.ExpectLog("r1", `LDP session up.* peer=10.255.0.2:0`)
	counter("r3", "TCPMinTTLDrop")
	l.ExpectLog("r1", `!LDP session up.* peer=10.255.0.3:0`)

	l.Run("r2", "segue set ldp peers authentication key another")
	l.ExpectLog("r1", `LDP session down.* peer=10.255.0.2:0`)
	counter("r1", "TCPMD5Failure")
	l.Expect("r1", "segue show ldp neighbors", `another password`)
}

func TestLDPHasNoSocketUntilItIsConfiguredAndWaitsForItsPort(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
every-router: {sr: false, ldp: true}
links: [r1 r2]`)
	const sockets = "ss --no-header --numeric --listening --tcp --udp"
	l.Expect("r1", sockets, `^udp .*:646 `, `^tcp .*:646 `)
	l.ExpectLog("r2", `LDP session up`)
	l.Run("r1", "segue delete ldp")
	l.Expect("r1", sockets, `!:646 `)
	l.ExpectLog("r2", `LDP session down.*the peer has sent Shutdown`)

	var other *net.UDPConn
	l.Must(l.In("r1", func() (err error) {
		other, err = net.ListenUDP("udp4", &net.UDPAddr{Port: packet.Port})
		return err
	}))
	l.Run("r1", "segue set ldp interface to-r2")
	l.ExpectLog("r1", `LDP cannot listen.*is another LDP daemon running`)
	l.Must(other.Close())
	l.ExpectLog("r1", `(?s)LDP cannot listen.*LDP session up`)
}

// TestLDPSynchronisationWithFRR has both ends of the short way wait, while their session must come up the long way.
// FRR sends the Dual-Stack capability as Cisco does.
func TestLDPSynchronisationWithFRR(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
every-router: {sr: false, ldp: dual-stack}
routers: {s1: , f2: {external: true}, s3: }
links: [{ends: s1 f2, isis: {mpls: {ldp: {igp-sync: true}}}}, f2 s3, s1 s3]`)
	l.Run("s1", "segue set ldp peer 10.255.0.2 admin-down true")
	l.StartFRRISIS("f2", labtest.FRR{Router: " mpls ldp-sync"})
	l.StartFRRLDP("f2", labtest.LDP{
		Router: " discovery hello interval 1\n wait-for-sync 1\n dual-stack cisco-interop",
		Family: "  ttl-security disable",
	})
	frrsLink := func(state string) {
		t.Helper()
		l.Eventually(func() error {
			output, _ := l.Try("f2", l.Vtysh("f2"), "show isis mpls ldp-sync interface to-s1")
			return testenv.Match(output, `State: Sync `+state)
		})
	}

	l.Expect("s1", "segue show isis interfaces", `^to-f2 .* 16777214 .* highest-metric `)
	l.Expect("s1", "segue show route 10.255.0.2/32", ` to-s3 .*\(LDP\)`)
	frrsLink("not achieved")

	l.Run("s1", "segue delete ldp peers")
	l.Expect("s1", "segue show route 10.255.0.2/32", ` to-f2 .*\(LDP\)`, `!to-s3`)
	l.Expect("s1", "segue show ldp neighbors", `^10.255.0.2:0 +operational +fd00::2 `)
	frrsLink("achieved")
}
