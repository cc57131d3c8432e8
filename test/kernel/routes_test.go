//go:build kernel

package kernel

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/testing/labtest"
)

const static = "/routing/control-plane-protocols/control-plane-protocol[type=static][name=main]/static-routes"

// deletions starts to watch a router's kernel. The function that it returns lists the routes deleted since then.
// That adds and deletes a route of its own, to know when it has read all the notifications.
func deletions(t *testing.T, l *labtest.Lab, router string) func() []string {
	t.Helper()
	updates := make(chan netlink.RouteUpdate, 4096)
	done := make(chan struct{})
	l.Must(l.In(router, func() error { return netlink.RouteSubscribe(updates, done) }))
	t.Cleanup(func() { close(done) })
	return func() (lost []string) {
		const marker = "198.18.0.0/15"
		l.Run(router, "ip route add blackhole "+marker)
		l.Run(router, "ip route del blackhole "+marker)
		for update := range updates {
			if update.Type != unix.RTM_DELROUTE {
				continue
			}
			if update.Dst.String() == marker {
				break
			}
			lost = append(lost, update.Dst.String())
		}
		return lost
	}
}

func TestReadingTheKernelsTablesDisturbsNoRoute(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "protocol: ospfv2 ospfv3\n"+chain)
	l.Reaches("r1", "r3")
	l.Run("r1", "segue set", static, `{
		ipv4: {route: [
			{destination-prefix: 192.0.2.0/26, next-hop: {special-next-hop: unreachable}},
			{destination-prefix: 192.0.2.64/26, next-hop: {special-next-hop: receive}},
			{destination-prefix: 192.0.2.128/26, next-hop: {outgoing-interface: to-r2}},
			{destination-prefix: 192.0.2.192/26, next-hop: {next-hop-list: {next-hop: [
				{index: a, next-hop-address: 10.0.1.2},
				{index: b, next-hop-address: 10.9.9.9, outgoing-interface: to-r2}]}}}]},
		ipv6: {route: [
			{destination-prefix: "2001:db8:1::/48", next-hop: {special-next-hop: prohibit}},
			{destination-prefix: "2001:db8:2::/48", next-hop: {special-next-hop: blackhole}},
			{destination-prefix: "2001:db8:3::/48", next-hop: {special-next-hop: receive}},
			{destination-prefix: "2001:db8:4::/48", next-hop: {outgoing-interface: to-r2}}]}}`)
	l.Expect("r1", "ip route show proto 213",
		`^unreachable 192.0.2.0/26`, `^local 192.0.2.64/26 dev lo`,
		`^192.0.2.128/26 dev to-r2 scope link`, `via 10.9.9.9 dev to-r2 weight 1 onlink`)
	l.Expect("r1", "ip -6 route show table all proto 213",
		`^prohibit 2001:db8:1::/48`, `^blackhole 2001:db8:2::/48`, `^local 2001:db8:3::/48`, `^2001:db8:4::/48 dev to-r2`)
	l.Run("r1", "ping -c 1 192.0.2.70")

	lost := deletions(t, l, "r1")
	l.Run("r1", "ip route del 10.255.0.3/32")
	l.Expect("r1", "ip route", `^10.255.0.3 `)
	if got := lost(); len(got) != 1 {
		t.Errorf("putting one route back took away %v", got)
	}

	l.Must(l.Stop(os.Interrupt, "r1"))
	l.Expect("r1", "ip route show table all", `!proto 213`)
}

func TestOtherProgramsRoutesAreRedistributed(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "links: [r1 r2, r1 r3]")
	l.Run("r1", "ip route add 192.0.2.0/24 via 10.0.2.2 proto bgp")
	// Neither of these is a way to its prefix for any packet that a neighbour may send.
	l.Run("r1", "ip route add throw default")
	l.Run("r1", "ip route add 198.51.100.0/24 tos 0x10 via 10.0.2.2")
	l.Run("r1", "segue set", isis+"/redistribute", "{source: {protocol: kernel}, default-route: {}}")
	l.Expect("r2", routes, `^192.0.2.0/24 `, `!^default`, `!^198.51.100.0/24 `)
	l.Run("r1", "ip -6 route add blackhole default")
	l.Expect("r2", "ip -6 route", `^default .* isis`)
	// The kernel drops an IPv4 route without a word when its link goes down.
	l.Must(l.SetLink("r1", "to-r3", false))
	l.Expect("r2", routes, `!^192.0.2.0/24 `)
}

func TestARedistributedRouteIsTheOneInUse(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "every-router: {isis: {redistribute: {default-route: {}}}}\nlinks: [r1 r2]")
	l.Run("r1", "ip route add blackhole default metric 100")
	l.Expect("r2", "ip route", `^default .* isis`)
	l.Run("r2", "ip route add blackhole default metric 100")
	l.Expect("r1", "segue show isis routes", `^0.0.0.0/0 `)
	l.Expect("r1", "ip route", `!^default`)
	l.Expect("r2", "ip route", `!^default`)
}

func TestRedistributedRoutesOutlastARestart(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
routers:
  r1:
  r2:
    protocol: isis ospfv2
    isis: {graceful-restart: {enabled: true}, redistribute: {source: [{protocol: kernel}, {protocol: ospfv2}]}}
    ospf: {graceful-restart: {enabled: true}, redistribute: {source: [{protocol: kernel}, {protocol: isis}]}}
  r3: {protocol: ospfv2}
links: [r1 r2, r2 r3]`)
	l.Run("r2", "ip route add blackhole 192.0.2.0/24")
	l.Expect("r1", "ip route", `^192.0.2.0/24 `, `^10.255.0.3 `)
	l.Expect("r3", "ip route", `^192.0.2.0/24 `, `^10.255.0.1 `)
	losses := []func() []string{deletions(t, l, "r1"), deletions(t, l, "r2"), deletions(t, l, "r3")}
	l.Must(l.Stop(syscall.SIGTERM, "r2"))
	l.Must(l.Start(t.Context(), "r2"))
	// What is advertised after the restart arrives after anything that it withdrew.
	l.Expect("r2", "segue get "+isis+"/graceful-restart", `phase": "running`)
	l.Run("r2", "ip route add blackhole 198.51.100.0/24")
	l.Expect("r1", "ip route", `^198.51.100.0/24 `)
	l.Expect("r3", "ip route", `^198.51.100.0/24 `)
	for i, lost := range losses {
		if got := lost(); len(got) > 0 {
			t.Errorf("r%d lost %v", i+1, got)
		}
	}
}

func TestSRv6IsForwardedOrMissedOnce(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
every-router: {sr: false, srv6: compressed, isis: {fast-reroute: {srv6-ti-lfa: {enable: true}}}}
links: [r1 r2, r2 r3, r3 r4, r4 r5, r5 r1]`)
	l.Reaches("r1", "r3")
	l.Expect("r1", "segue show frr fd00::2", `ti-lfa`)
	l.Run("r1", "ip route del 10.255.0.3/32") // the tables are read, and the kernel asked, again
	l.Expect("r1", routes, `^10.255.0.3 `)
	warnings := strings.Count(l.Log("r1"), "the kernel cannot forward SRv6")
	_, err := l.Try("r1", "ip -6 route add 2001:db8::/48 encap seg6local action End dev to-r2")
	if hasSRv6 := err == nil; hasSRv6 && warnings == 0 {
		l.Expect("r1", "ip -6 route", `seg6local`)
		return
	}
	l.Expect("r1", "segue show srv6 sids", `End.X.* not in the kernel: it has no SRv6`)
	l.Expect("r1", "segue show frr fd00::2", `cannot be used: the kernel has no SRv6`)
	if warnings != 1 {
		t.Errorf("%d warnings", warnings)
	}
}

func TestSequenceNumbersRiseThoughTheClockWentBack(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
protocol: ospfv2
every-link: {ospf: {dead-interval: 600, authentication: {ospfv2-key-id: 1, ospfv2-key: secret, ospfv2-crypto-algorithm: md5}}}
links: [r1 r2]`)
	// r1 has run with a clock that was years ahead. r2 remembers its numbers for the whole dead interval.
	l.Must(l.Stop(os.Interrupt, "r1"))
	const farAhead = `{"format": 1, "sequence_bound": 4000000000000000000}`
	l.Must(os.WriteFile(filepath.Join(l.File("r1", "state"), "restart.json"), []byte(farAhead), 0o600))
	l.Must(l.Start(t.Context(), "r1"))
	l.Reaches("r1", "r2")
	l.Must(l.Stop(os.Kill, "r1"))
	l.Must(l.Start(t.Context(), "r1"))
	l.Run("r1", "ip address add 192.0.2.1/32 dev lo")
	l.Expect("r2", "ip route", `^192.0.2.1 `)
}
