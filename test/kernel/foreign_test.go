//go:build kernel

package kernel

import (
	"fmt"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// redistributing returns a lab in which r1 gives r2 the routes of other programs, once its start is over.
// r1 has two more links, eth1 and eth2, whose far ends are far1 and far2.
func redistributing(t *testing.T) *labtest.Lab {
	t.Helper()
	l := labtest.Up(t, noLabels+"routers: {r1: {isis: {redistribute: {source: {protocol: kernel}}}}, r2: {}}\nlinks: [r1 r2]")
	l.Run("r1", "sh -ec", `
		echo 1 >/proc/sys/net/ipv6/route/skip_notify_on_dev_down
		ip link add eth1 index 201 up type veth peer far1; ip link set far1 up
		ip link add eth2 index 202 up type veth peer far2; ip link set far2 up`)
	// Once a stray route has gone, the reading of the tables that ends a start is over.
	l.Run("r1", "ip route add blackhole 198.18.0.0/15 proto isis")
	l.Expect("r1", "ip route", `!198.18.0.0`)
	return l
}

// Linux announces none of these losses as the deletion of a route.
func TestARouteThatEndsUnannouncedIsWithdrawn(t *testing.T) {
	t.Parallel()
	const (
		objects  = "ip nexthop add id 1 via $A dev eth1; ip nexthop add id 2 via $B dev eth2; ip nexthop add id 3 group 1/2; "
		direct   = "ip route add $P via $A dev eth1"
		multiple = "ip route add $P nexthop via $A dev eth1 nexthop via $B dev eth2"
		terse    = "echo 0 >/proc/sys/net/ipv4/nexthop_compat_mode; "
		restore  = `ip nexthop flush; ip route del $P; echo 1 >/proc/sys/net/ipv4/nexthop_compat_mode
			for link in eth1 eth2 far1 far2; do ip link set $link up; done
			ip address replace $LOCAL_A dev eth1; ip address replace $LOCAL_B dev eth2`
	)
	cases := []struct{ name, only, add, end string }{
		{name: "object deleted", add: objects + "ip route add $P nhid 1", end: "ip nexthop del id 1"},
		{name: "group deleted", add: objects + "ip route add $P nhid 3", end: "ip nexthop del id 3"},
		{name: "members deleted", add: objects + "ip route add $P nhid 3", end: "ip nexthop del id 1; ip nexthop del id 2"},
		{name: "object deleted, not compatible", add: terse + objects + "ip route add $P nhid 1", end: "ip nexthop del id 1"},
		{name: "object without carrier", add: terse + objects + "ip route add $P nhid 1", end: "ip link set far1 down"},
		{name: "link disabled", add: direct, end: "ip link set eth1 down"},
		{name: "no carrier", add: direct, end: "ip link set far1 down"},
		{name: "no carrier on any path", add: multiple, end: "ip link set far1 down; ip link set far2 down"},
		{name: "one path disabled, one without carrier", add: multiple, end: "ip link set eth1 down; ip link set far2 down"},
		{name: "address removed", only: "ipv4", add: direct, end: "ip address del $LOCAL_A dev eth1"},
		{name: "source removed", only: "ipv4", add: direct + " src 10.8.2.1", end: "ip address del $LOCAL_B dev eth2"},
		{
			name: "expired", only: "ipv6",
			add: "echo 3600 >/proc/sys/net/ipv6/route/gc_interval; " + direct + " expires 5", end: "true",
		},
	}
	for _, family := range []struct{ name, list, prefix, variables string }{
		{"ipv4", "ip route", "192.0.2.0/24", "A=10.8.1.2 B=10.8.2.2 LOCAL_A=10.8.1.1/24 LOCAL_B=10.8.2.1/24"},
		{"ipv6", "ip -6 route", "2001:db8::/48", "A=fd08:1::2 B=fd08:2::2 LOCAL_A=fd08:1::1/64 LOCAL_B=fd08:2::1/64"},
	} {
		t.Run(family.name, func(t *testing.T) {
			t.Parallel()
			l := redistributing(t)
			script := func(text string) string { return fmt.Sprintf("P=%s %s; %s", family.prefix, family.variables, text) }
			for _, c := range cases {
				if c.only != "" && c.only != family.name {
					continue
				}
				t.Log(c.name)
				l.Run("r1", "sh -c", script(restore))
				l.Eventually(func() error { return testenv.Match(l.Run("r1", family.list), `!linkdown`) })
				l.Run("r1", "sh -ec", script(c.add))
				l.Expect("r2", family.list, "^"+family.prefix)
				l.Run("r1", "sh -ec", script(c.end))
				l.Expect("r2", family.list, "!^"+family.prefix)
			}
		})
	}
}

func TestARouteWithOnePathLeftStaysAdvertised(t *testing.T) {
	t.Parallel()
	l := redistributing(t)
	l.Run("r1", "sh -ec", `
		ip nexthop add id 1 via fe80::2 dev eth1; ip nexthop add id 2 via fe80::2 dev eth2; ip nexthop add id 3 group 1/2
		ip route add 2001:db8:1::/48 nhid 3
		ip route add 2001:db8:2::/48 nexthop via fe80::2 dev eth1 nexthop via fe80::2 dev eth2
		ip route add 2001:db8:3::/48 via fe80::2 dev eth1`)
	l.Expect("r2", "ip -6 route", `^2001:db8:1::`, `^2001:db8:2::`, `^2001:db8:3::`)
	l.Run("r1", "ip link set far1 down")
	l.Expect("r2", "ip -6 route", `^2001:db8:1::`, `^2001:db8:2::`, `!^2001:db8:3::`)
}

// Another IS-IS daemon has left routes that name its objects, some of them beside others at the same metric.
func TestStrayRoutesThatNameObjectsAreRemoved(t *testing.T) {
	t.Parallel()
	l := redistributing(t)
	l.Run("r1", "sh -ec", strings.ReplaceAll(`
		ip address add 10.8.1.1/24 dev eth1
		ip nexthop add id 1 via 10.8.1.2 dev eth1; ip nexthop add id 2 via 10.8.1.3 dev eth1
		ip nexthop add id 6 via fe80::2 dev eth1
		ip route add 192.0.2.0/24 nhid 1 OURS; ip route append 192.0.2.0/24 via 10.8.1.4 OURS
		ip route append 192.0.2.0/24 nhid 2 OURS; ip route add 2001:db8::/48 nhid 6 OURS`, "OURS", "proto isis metric 20"))
	l.Expect("r1", "ip route show table all", `!^192.0.2.0`, `!^2001:db8::`)
	l.Expect("r1", "ip nexthop", `^id 1 `, `^id 2 `, `^id 6 `)
	l.Must(testenv.Match(l.Log("r1"), `!level=(ERROR|WARN msg="the kernel refused)`))
}
