//go:build kernel

package kernel

import (
	"fmt"
	"net/netip"
	"os"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/planetest"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/spf/inet"
)

// BIRD scans the table too seldom to matter, so all that it learns of a change is from the notifications.
const learningBIRD = `router id 10.255.0.1;
protocol device {}
protocol kernel { learn; scan time 3600; netlink rx buffer 8000000; ipv4 { import all; }; }
protocol kernel { learn; scan time 3600; netlink rx buffer 8000000; ipv6 { import all; }; }
`

func TestBIRDFollowsTheRoutesOfAGroup(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, noLabels+"links: [r1 r2, {ends: r1 r3, unnumbered: true}, r2 r4, r3 r4]")
	l.Reaches("r1", "r4")
	batch(t, l, "r4", "address add %s dev lo", largeTable)
	var lines strings.Builder
	for i := range largeTable {
		fmt.Fprintf(&lines, "address add fd09::%x/128 dev lo\n", i+1)
	}
	l.Run("r4", "ip -batch", testenv.Write(t, "ipv6", []byte(lines.String())))

	config := l.File("r1", "bird.conf")
	l.Must(os.WriteFile(config, []byte(learningBIRD), 0o644))
	l.Spawn("r1", testenv.Tool(t, "/usr/sbin/bird"), "-f", "-c", config, "-s", l.File("r1", "bird.ctl"))
	setMetric := func(metric string) {
		l.Run("r1", "segue set", isis+"/interfaces/interface[name=to-r3]/metric", "{value: "+metric+"}")
	}

	awaitBIRD(l, "r2", "r3")
	setMetric("15")
	awaitBIRD(l, "r2")
	setMetric("5")
	awaitBIRD(l, "r3")
	setMetric("10")
	awaitBIRD(l, "r2", "r3")
	l.Must(l.SetLink("r2", "to-r1", false))
	awaitBIRD(l, "r3")
	l.Must(l.SetLink("r2", "to-r1", true))
	awaitBIRD(l, "r2", "r3")
	setMetric("15")
	awaitBIRD(l, "r2")
	l.Must(l.SetLink("r2", "to-r1", false))
	awaitBIRD(l, "r3")
}

// awaitBIRD waits until the kernel of r1 and its BIRD send each of the many prefixes to exactly these neighbours.
func awaitBIRD(l *labtest.Lab, neighbors ...string) {
	awaitExits(l, neighbors...)
	for table, block := range map[string]string{"master4": "10.9.0.0/16", "master6": "fd09::/64"} {
		l.Eventually(func() error {
			routes, _ := l.Try("r1", l.Birdc("r1"), "show route table "+table+" where net ~ "+block)
			right := strings.Count(routes, " on to-") == len(neighbors)*largeTable
			for _, neighbor := range neighbors {
				right = right && strings.Count(routes, " on to-"+neighbor) == largeTable
			}
			if !right {
				return fmt.Errorf("want %v, and BIRD has %d next hops: %.600s", neighbors, strings.Count(routes, " on to-"), routes)
			}
			return nil
		})
	}
}

// No link changes here, so nothing else has the table read and the unused objects deleted.
func TestObjectIDsOutlastAnyNumberOfChanges(t *testing.T) {
	t.Parallel()
	l := upBareHost(t)
	d := planetest.Start(t, realTable{l, dataplane.MainTable})
	var changes []rib.Change
	for i := range largeTable {
		changes = append(changes, planetest.Route(fmt.Sprintf("10.9.%d.%d/32", i/250, i%250), planetest.ExitA))
	}
	d.Install(changes...)

	gateway := netip.MustParseAddr("172.16.0.0")
	moveOne := func() {
		gateway = gateway.Next()
		change := planetest.Route("192.0.2.0/24", inet.Exit{Index: planetest.ExitB.Index, Gateway: gateway, OnLink: true})
		change.Route.Owner = &igp.Owner{Protocol: igp.Static}
		d.Install(change)
	}
	for range 2500 { // Each takes two of the 4,096 IDs.
		moveOne()
	}
	l.Eventually(func() error {
		moveOne()
		return testenv.Match(l.Run("x", "ip route show 192.0.2.0/24"), `nhid \d+ via `+gateway.String())
	})
	d.Expect("afterwards", "10.9.1.100/32", planetest.ExitA)
}

func TestARouteInAGroupGivesWayToAnothers(t *testing.T) {
	t.Parallel()
	l := upBareHost(t)
	d := planetest.Start(t, realTable{l, dataplane.MainTable})
	moveAll := func(gateway string) {
		var changes []rib.Change
		for i := range largeTable {
			exit := inet.Exit{Index: planetest.ExitA.Index, Gateway: netip.MustParseAddr(gateway)}
			change := planetest.Route(fmt.Sprintf("fd09::%x/128", i+1), exit)
			change.Route.Owner = &igp.Owner{Protocol: igp.Static}
			change.Sharers = largeTable
			changes = append(changes, change)
		}
		d.Install(changes...)
	}
	const show, theirs = "ip -6 -oneline route show fd09::10", " fd09::10/128 via fe80::99 dev port102 metric 20 proto bgp"
	for _, verb := range []string{"append", "replace"} {
		moveAll("fe80::1")
		l.Expect("x", show, `nhid .*via fe80::1 `)
		l.Run("x", "ip -6 route "+verb+theirs)
		l.Expect("x", show, `!nhid`)
		moveAll("fe80::2")
		l.Expect("x", show, `via fe80::99 .*proto bgp`, `!nhid`)
		l.Run("x", "ip -6 route delete"+theirs)
		l.Expect("x", show, `nhid .*via fe80::2 `)
	}
}
