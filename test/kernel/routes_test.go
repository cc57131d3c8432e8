//go:build kernel

package kernel

import (
	"os"
	"testing"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/test/labtest"
)

const static = "/routing/control-plane-protocols/control-plane-protocol[type=static][name=main]/static-routes"

// deletions returns what lists the routes that a router's kernel has lost since.
func deletions(t *testing.T, l *labtest.Lab, router string) func() []string {
	t.Helper()
	updates, done := make(chan netlink.RouteUpdate, 4096), make(chan struct{})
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
			{destination-prefix: 192.0.2.192/26, next-hop: {next-hop-list: {next-hop: [{index: a, next-hop-address: 10.0.1.2}, {index: b, next-hop-address: 10.9.9.9, outgoing-interface: to-r2}]}}}]},
		ipv6: {route: [
			{destination-prefix: "2001:db8:1::/48", next-hop: {special-next-hop: prohibit}},
			{destination-prefix: "2001:db8:2::/48", next-hop: {special-next-hop: blackhole}},
			{destination-prefix: "2001:db8:3::/48", next-hop: {special-next-hop: receive}},
			{destination-prefix: "2001:db8:4::/48", next-hop: {outgoing-interface: to-r2}}]}}`)
	l.Expect("r1", "ip route show proto 213", `^unreachable 192.0.2.0/26`, `^local 192.0.2.64/26 dev lo`, `^192.0.2.128/26 dev to-r2 scope link`, `via 10.9.9.9 dev to-r2 weight 1 onlink`)
	l.Expect("r1", "ip -6 route show table all proto 213", `^prohibit 2001:db8:1::/48`, `^blackhole 2001:db8:2::/48`, `^local 2001:db8:3::/48`, `^2001:db8:4::/48 dev to-r2`)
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
