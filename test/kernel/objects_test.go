//go:build kernel

package kernel

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vishvananda/netlink"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

const largeTable = 400

// largeSquare gives r1 two equal ways to many addresses of r4.
func largeSquare(t *testing.T) *labtest.Lab {
	t.Helper()
	t.Parallel()
	l := labtest.Up(t, noLabels+"links: [r1 r2, r1 r3, r2 r4, r3 r4]")
	l.Reaches("r1", "r4")
	batch(t, l, "r4", "address add %s dev lo", largeTable)
	awaitExits(l, "r2", "r3")
	return l
}

// awaitExits waits until every route of r1 to those addresses leads to exactly these neighbours, and one answers.
func awaitExits(l *labtest.Lab, neighbors ...string) {
	exit := regexp.MustCompile(`dev to-(r\d)`)
	l.Eventually(func() error {
		right := 0
		for route := range strings.Lines(l.Run("r1", "ip -oneline route show root 10.9.0.0/16 metric 20")) {
			var exits []string
			for _, match := range exit.FindAllStringSubmatch(route, -1) {
				exits = append(exits, match[1])
			}
			if len(exits) != len(neighbors) || testenv.Match(strings.Join(exits, " "), neighbors...) != nil {
				return fmt.Errorf("want %v: %s", neighbors, route)
			}
			right++
		}
		if right != largeTable {
			return fmt.Errorf("%d routes", right)
		}
		_, err := l.Try("r1", "ping -c 1 -W 1 -I 10.255.0.1 10.9.1.100")
		return err
	})
}

func TestALargeTableSharesItsNextHops(t *testing.T) {
	l := largeSquare(t)
	const theirs = "300004000"
	l.Run("r1", "ip nexthop add id "+theirs+" via 10.0.1.2 dev to-r2")
	l.Run("r1", "segue set", static, `{ipv4: {route: [
		{destination-prefix: 192.0.2.0/24, next-hop: {next-hop-address: 10.9.9.9, outgoing-interface: to-r2}}]}}`)
	l.Expect("r1", "ip route", `^10.9.1.100 nhid 3000000`, `^192.0.2.0/24 nhid 3000000\d\d via 10.9.9.9 dev to-r2 .*onlink`)

	// Reading the tables finds nothing to rewrite, also where routes are reported without their next hops.
	l.Run("r1", "sh -c", "echo 0 >/proc/sys/net/ipv4/nexthop_compat_mode")
	before := l.Run("r1", "ip nexthop")
	lost := deletions(t, l, "r1")
	l.Run("r1", "ip route del 10.9.1.100/32")
	l.Expect("r1", "ip route", `^10.9.1.100 nhid`)
	if got, after := lost(), l.Run("r1", "ip nexthop"); len(got) != 1 || after != before {
		t.Errorf("putting one route back took away %v, and made\n%sinto\n%s", got, before, after)
	}
	l.Run("r1", "sh -c", "echo 1 >/proc/sys/net/ipv4/nexthop_compat_mode")

	l.Must(l.Stop(os.Interrupt, "r1"))
	l.Expect("r1", "ip nexthop", `^id `+theirs, `!proto 213`)
	l.Must(testenv.Match(l.Log("r1"), `!level=(ERROR|WARN msg="the kernel refused)`))
}

// The daemon is frozen, so that only the kernel can act on the loss of the carrier.
func TestCarrierLossLeavesNoHoleInALargeTable(t *testing.T) {
	l := largeSquare(t)
	l.Run("r1", "segue set", isis+"/interfaces/interface[name=to-r3]/metric", "{value: 15}")
	awaitExits(l, "r2")
	l.Run("r1", "segue set", isis+"/interfaces/interface[name=to-r2]/fast-reroute", "{lfa: {enabled: true}}")
	// Only the many that share a route name a group. A router's own prefix lists its next hops.
	l.Expect("r1", "ip route", `^10.9.1.100 nhid .*to-r2 .*metric 20`, `^10.255.0.2 via .* metric 20`)
	l.Eventually(func() error {
		standbys := strings.Count(l.Run("r1", "ip route show root 10.9.0.0/16 metric 21"), "dev to-r3")
		return testenv.Match(fmt.Sprint(standbys), fmt.Sprint("^", largeTable, "$"))
	})

	freeze(t, l)
	l.Must(l.SetLink("r2", "to-r1", false))
	l.Expect("r1", "ip link show to-r2", `NO-CARRIER`)
	for _, address := range []string{"10.9.0.0", "10.9.1.100", "10.9.1.149"} {
		l.Expect("r1", "ip route get "+address, `dev to-r3`)
	}
	l.Expect("r1", "ping -c 1 -W 1 -I 10.255.0.1 10.9.1.100", `1 received`)
}

// One write moves the routes, and yet another program hears of each, with its new next hop.
func TestRoutesThatMoveTogetherKeepTheirGroup(t *testing.T) {
	l := largeSquare(t)
	var lines strings.Builder
	for i := range largeTable {
		fmt.Fprintf(&lines, "address add fd09::%x/128 dev lo\n", i+1)
	}
	l.Run("r4", "ip -batch", testenv.Write(t, "ipv6", []byte(lines.String())))
	setMetric := func(metric, exit string) {
		l.Run("r1", "segue set", isis+"/interfaces/interface[name=to-r3]/metric", "{value: "+metric+"}")
		awaitExits(l, exit)
		l.Eventually(func() error {
			routes := l.Run("r1", "ip -6 -oneline route show root fd09::/64")
			counts := fmt.Sprint(strings.Count(routes, "dev to-"), " ", strings.Count(routes, "dev to-"+exit))
			return testenv.Match(counts, fmt.Sprint("^", largeTable, " ", largeTable, "$"))
		})
	}
	groups := func() string {
		return l.Find("r1", "ip route show 10.9.1.100", `nhid (\d+)`) + " " + l.Find("r1", "ip -6 route show fd09::10", `nhid (\d+)`)
	}
	setMetric("15", "r2")
	setMetric("5", "r3") // Each route names a group by now, even if it came while the table was small.
	before := groups()

	updates := make(chan netlink.RouteUpdate, 8*largeTable)
	done := make(chan struct{})
	defer close(done)
	l.Must(l.In("r1", func() error {
		roomy := netlink.RouteSubscribeOptions{ReceiveBufferSize: 8 << 20, ReceiveBufferForceSize: true}
		return netlink.RouteSubscribeWithOptions(updates, done, roomy)
	}))
	setMetric("15", "r2")
	if after := groups(); after != before {
		t.Errorf("the routes named %s, and now name %s", before, after)
	}

	index := l.Find("r1", "ip link show to-r2", `^(\d+):`)
	heard := map[string]bool{}
	l.Eventually(func() error {
		for range len(updates) {
			update := <-updates
			exit := update.LinkIndex
			if len(update.MultiPath) == 1 {
				exit = update.MultiPath[0].LinkIndex
			}
			if name := update.Dst.String(); strings.HasPrefix(name, "10.9.") || strings.HasPrefix(name, "fd09:") {
				heard[fmt.Sprint(name, " ", exit)] = true
			}
		}
		all := strings.Join(slices.Collect(maps.Keys(heard)), "\n") + "\n"
		return testenv.Match(fmt.Sprint(strings.Count(all, " "+index+"\n")), fmt.Sprint("^", 2*largeTable, "$"))
	})
	l.Must(testenv.Match(l.Log("r1"), `!level=(ERROR|WARN msg="the kernel refused)`))
}

// The kernel deletes, shrinks and changes objects without a word about their routes.
func TestSharedNextHopsSurviveAnyHistory(t *testing.T) {
	l := largeSquare(t)
	object := func() string {
		_, _ = l.Try("r1", "ip route del 10.9.1.100/32") // after a fault it may have its own next hops
		return l.Find("r1", "ip route show 10.9.1.100", `nhid (\d+)`)
	}
	flap := func(neighbor string) {
		l.Must(l.SetLink(neighbor, "to-r1", false))
		l.Expect("r1", "ip link show to-"+neighbor, `NO-CARRIER`)
		l.Must(l.SetLink(neighbor, "to-r1", true))
	}
	faults := []func(){
		func() { flap("r2") },
		func() { flap("r3") },
		func() {
			thaw := freeze(t, l)
			flap("r2")
			flap("r3")
			thaw()
		},
		func() { l.Run("r1", "ip nexthop flush protocol 213") },
		func() { l.Run("r1", "ip nexthop del id "+object()) },
		func() {
			gateway := l.Find("r1", "ip nexthop get id "+object(), `group (\d+)`)
			l.Run("r1", "ip nexthop replace id "+gateway+" via 127.0.0.9 dev lo")
		},
		func() {
			l.Must(l.Stop(os.Kill, "r1"))
			flap("r3")
			l.Must(l.Start(t.Context(), "r1"))
		},
	}
	choices := []struct {
		metric string
		exits  []string
	}{{"5", []string{"r3"}}, {"10", []string{"r2", "r3"}}, {"15", []string{"r2"}}}
	random := rand.New(rand.NewPCG(1, 2))
	exits := []string{"r2", "r3"}
	for round, fault := range append(random.Perm(len(faults)), random.Perm(len(faults))...) {
		choice := choices[random.IntN(len(choices))]
		t.Logf("fault %d, then a metric of %s", fault, choice.metric)
		faults[fault]()
		if round < len(faults) { // in the second half the change may overtake the healing
			awaitExits(l, exits...)
		}
		exits = choice.exits
		l.Run("r1", "segue set", isis+"/interfaces/interface[name=to-r3]/metric", "{value: "+choice.metric+"}")
		awaitExits(l, exits...)
	}
	l.Must(l.Stop(os.Interrupt, "r1"))
	l.Expect("r1", "ip nexthop", `!proto 213`)
}

// On one processor the daemon computes and writes in turn.
func TestALargeTableOnOneProcessor(t *testing.T) {
	l := largeSquare(t)
	allowed := l.Find("r1", "cat /proc/self/status", `Cpus_allowed_list:\s+(\d+)`)
	l.Relaunch("r1", labtest.Under("taskset", "--cpu-list", allowed))
	l.Run("r1", "segue set", isis+"/interfaces/interface[name=to-r2]/fast-reroute", "{lfa: {enabled: true}}")
	l.Run("r1", "segue set", isis+"/interfaces/interface[name=to-r3]/metric", "{value: 15}")
	awaitExits(l, "r2")
	l.Expect("r1", "ip route", `^10.9.1.100 nhid .* dev to-r3 .* metric 21`)
	l.Must(l.SetLink("r2", "to-r1", false))
	awaitExits(l, "r3")
	l.Must(l.Stop(os.Interrupt, "r1"))
	l.Expect("r1", "ip route", `!isis`)
}
