//go:build kernel

package kernel

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

const idleBGP = "router bgp 65000\n"

// besideEachFRR runs a test for each version of FRR.
func besideEachFRR(t *testing.T, test func(*testing.T, labtest.Speaker)) {
	t.Parallel()
	for _, version := range labtest.FRRs {
		t.Run(string(version), func(t *testing.T) { test(t, version) })
	}
}

// monitor records what the kernel announces of a router's routes and next-hop objects, and returns a function that
// gives all of that so far.
func monitor(t *testing.T, l *labtest.Lab, router string) (announced func() string) {
	file := l.File(router, "monitor")
	l.Must(os.WriteFile(file, nil, 0o644))
	l.Spawn(router, "sh", "-c", "exec ip -oneline monitor route nexthop >"+file)
	marks := 0
	announced = func() string {
		// Once a new route shows, so does all that came before it.
		first := marks + 1
		l.Eventually(func() error {
			marks++
			l.Run(router, fmt.Sprintf("ip route add blackhole 198.18.0.0/15 table 99 metric %d", marks))
			return testenv.Match(string(testenv.Read(t, file)), fmt.Sprintf(`table 99 metric (%d|%d) `, first, marks-1))
		})
		return string(testenv.Read(t, file))
	}
	announced()
	return announced
}

// expectDoctor waits until r1's segue doctor says something. Its exit status depends on the kernel.
func expectDoctor(l *labtest.Lab, pattern string) {
	l.Eventually(func() error {
		report, _ := l.Try("r1", "segue doctor")
		return testenv.Match(report, pattern)
	})
}

// awaitZebra waits until zebra sends each of the many prefixes to exactly these neighbours, as the kernel does.
func awaitZebra(frr labtest.BGP, neighbors ...string) {
	frr.Await("show ip route 10.9.0.0/16 longer-prefixes", func(routes string) error {
		right := strings.Count(routes, "\nK>* ") == largeTable && strings.Count(routes, ", to-r") == len(neighbors)*largeTable
		for _, neighbor := range neighbors {
			right = right && strings.Count(routes, ", to-"+neighbor) == largeTable
		}
		if !right {
			return fmt.Errorf("want %v, and zebra has %d next hops: %.1200s", neighbors, strings.Count(routes, ", to-r"), routes)
		}
		return nil
	})
}

func TestZebraComesAndGoesAndDeletesNothing(t *testing.T) {
	besideEachFRR(t, func(t *testing.T, version labtest.Speaker) {
		l := largeSquare(t)
		l.Run("r1", "segue set /", labtest.Example(t, "bgp.md", "preferred-source:"))
		l.Expect("r1", "ip route", `!metric 20\b`)
		l.Expect("r1", "ip -6 route", `^fd00::4 .*metric 50`, `!metric 20\b`)
		l.Expect("r1", "ip nexthop", `\A\z`)
		before := routesOfR1(l)
		announced := monitor(t, l, "r1")

		for _, end := range []os.Signal{syscall.SIGTERM, os.Kill, os.Interrupt} {
			frr := l.StartBGP("r1", version, idleBGP)
			awaitZebra(frr, "r2", "r3")
			frr.Expect("show ipv6 route", `^K>\* fd00::4/128 \[0/50\]`)
			expectDoctor(l, `^ok +zebra`)
			frr.Stop(end)
		}
		l.Must(testenv.Match(announced(), `!proto 213`))
		if after := routesOfR1(l); after != before {
			t.Errorf("the routes were\n%.2000s\nand are\n%.2000s", before, after)
		}
		l.Must(testenv.Match(l.Log("r1"), `!another program`, `!msg="FRR's zebra`))
	})
}

// This also shows that the test above would notice.
func TestZebraBesideTheDefaultsIsReportedWithItsFix(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, noLabels+chain)
	l.Reaches("r1", "r3")
	expectDoctor(l, `^ok +other programs`)
	announced := monitor(t, l, "r1")
	// Without this pause zebra may look for routes to delete before it has taken them in, and then deletes them as it stops.
	l.StartFRR("r1", "zebra", "", "--graceful_restart", "2")

	const fix = "segue set /routing/kernel/protocol 213"
	l.ExpectLog("r1", `another program has deleted routes.* by="zebra, process \d+"`, `WARN msg="FRR's zebra .*`+fix)
	l.Must(testenv.Match(announced(), `^Deleted 10.255.0.3 .*proto isis`))
	l.Expect("r1", "segue show kernel", `^Deleted by others +[1-9]`)
	expectDoctor(l, `^warning +zebra .*\n +fix: `+fix)
	l.Expect("r1", "segue init", `^    protocol: 213`)
	l.Expect("r2", "segue init", `!kernel:`)

	l.Run("r1", fix)
	l.Eventually(func() error {
		learnt, _ := l.Try("r1", l.Vtysh("r1"), "show ip route", "-c", "show ipv6 route")
		return testenv.Match(learnt+routesOfR1(l), `^K>\* 10.255.0.3/32 \[0/20\]`, `^K>\* fd00::3/128 \[0/20\]`, `!proto isis`)
	})
	expectDoctor(l, `^warning +zebra .*\n +fix: segue set /routing/kernel/expose-cost true`)
}

func TestZebraFollowsALargeTable(t *testing.T) {
	besideEachFRR(t, func(t *testing.T, version labtest.Speaker) {
		l := largeSquare(t)
		l.Run("r1", "segue set /routing/kernel/protocol 213")
		frr := l.StartBGP("r1", version, idleBGP)
		expect := func(neighbors ...string) {
			awaitExits(l, neighbors...)
			awaitZebra(frr, neighbors...)
		}
		setMetric := func(metric string) {
			l.Run("r1", "segue set", isis+"/interfaces/interface[name=to-r3]/metric/value", metric)
		}

		expect("r2", "r3")
		setMetric("15")
		expect("r2")
		setMetric("5")
		expect("r3")
		l.Must(l.SetLink("r3", "to-r1", false))
		expect("r2")
		setMetric("10")
		l.Must(l.SetLink("r3", "to-r1", true))
		expect("r2", "r3")
		l.Must(testenv.Match(l.Run("r1", "ip nexthop"), `!^id 3000\d{5} `))
	})
}

func TestZebraLeavesGroupsAloneButIsWarnedOf(t *testing.T) {
	besideEachFRR(t, func(t *testing.T, version labtest.Speaker) {
		l := largeSquare(t)
		l.Run("r1", "segue set /routing/kernel", "{protocol: 213, next-hop-groups: true}")
		frr := l.StartBGP("r1", version, idleBGP)
		frr.Expect("show ipv6 route", `^K>\* fd00::4/128`)
		expectDoctor(l, `^warning +zebra .*\n +fix: segue delete /routing/kernel/next-hop-groups`)
		l.Run("r1", "segue set", isis+"/interfaces/interface[name=to-r3]/metric/value", "15")
		awaitExits(l, "r2")
		frr.Stop(syscall.SIGTERM)

		l.Must(testenv.Match(l.Run("r1", "ip nexthop"), `^id 3000\d{5} group .*proto 213`, `!^id 3000\d{5} .*proto zebra`))
		l.Expect("r1", "segue show kernel", `^Deleted by others +0$`)
	})
}

// zebra forgets a kernel route when its link goes down. Here the link is back before SPF has changed the route.
func TestZebraHasTheRoutesAgainAfterAFlap(t *testing.T) {
	besideEachFRR(t, func(t *testing.T, version labtest.Speaker) {
		t.Parallel()
		l := labtest.Up(t, noLabels+chain)
		l.Run("r1", "segue set /routing/kernel/protocol 213")
		frr := l.StartBGP("r1", version, idleBGP)
		expectRoutes := func() {
			frr.Expect("show ip route", `^K>\* 10.255.0.3/32`)
			frr.Expect("show ipv6 route", `^K>\* fd00::3/128`)
		}
		expectRoutes()
		l.Run("r1", "segue set", isis+"/spf-control/ietf-spf-delay", "{initial-delay: 600000, short-delay: 600000, long-delay: 600000}")

		l.Must(l.SetLink("r2", "to-r1", false))
		frr.Expect("show ip route", `!^K>\* 10.255.0.3/32`)
		l.ExpectLog("r1", `adjacency down`)
		l.Must(l.SetLink("r2", "to-r1", true))
		expectRoutes()
	})
}

func TestDeletionsAreLoggedAtALimitedRate(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, noLabels+chain)
	const deletions = 5
	for range deletions {
		l.Expect("r1", routes, `^10.255.0.3 `)
		l.Run("r1", "ip route del 10.255.0.3")
	}
	l.Expect("r1", "segue get /routing/kernel", fmt.Sprintf(`"deleted-by-others": "%d"`, deletions))
	l.ExpectLog("r1", `another program has deleted routes.* first=10.255.0.3/32 by="(ip, )?process \d+"`)

	// What the kernel deletes with a link is nobody's doing.
	l.Must(l.SetLink("r1", "to-r2", false))
	l.Expect("r1", "segue show route", `!10.255.0.3`)
	l.Expect("r1", "segue show kernel", fmt.Sprintf(`^Deleted by others +%d$`, deletions))
	if lines := strings.Count(l.Log("r1"), "another program has deleted"); lines >= deletions {
		t.Errorf("the log has %d lines", lines)
	}
}

// networkd gets folders of its own, and manages r1's link without wanting anything of it but its address.
func TestNetworkdLeavesTheRoutesAloneWithThePackagesFile(t *testing.T) {
	t.Parallel()
	networkd := testenv.Tool(t, "/lib/systemd/systemd-networkd")
	for name, settings := range map[string]string{
		"by default": "",
		"packaged":   labtest.Checkout(t, "packaging/deb/networkd.conf"),
		"by hand":    labtest.Example(t, "install.md", "ManageForeignRoutes"),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := labtest.Up(t, noLabels+chain)
			l.Reaches("r1", "r3")
			etc := l.File("r1", "systemd")
			for file, content := range map[string]string{
				"networkd.conf.d/segue.conf": settings,
				"network/core.network": "[Match]\nName=to-r2\n[Network]\nAddress=10.0.1.1/24\nIPv6AcceptRA=no\n" +
					"[Route]\nDestination=198.18.0.0/15\nGateway=10.0.1.2\n",
			} {
				l.Must(os.MkdirAll(filepath.Dir(filepath.Join(etc, file)), 0o755))
				l.Must(os.WriteFile(filepath.Join(etc, file), []byte(content), 0o644))
			}
			// It waits for udev's record of the link, for which one line is enough.
			confined := labtest.AfterMounting("mount --bind " + etc + " /etc/systemd && mount -t tmpfs tmpfs /run && " +
				"mount -t sysfs sysfs /sys && mkdir -p /run/systemd /run/udev/data && " +
				"echo I:1 >/run/udev/data/n$(cat /sys/class/net/to-r2/ifindex)")
			l.Spawn("r1", confined[0], append(confined[1:], networkd)...)
			l.Expect("r1", "ip route", `^198.18.0.0/15 `)

			doctor := labtest.AfterMounting("mount --bind " + etc + " /etc/systemd")
			report, _ := l.Try("r1", doctor[0], append(doctor[1:], "segue", "doctor")...)
			if settings != "" {
				l.Must(testenv.Match(report, `^ok +networkd`))
				l.Expect("r1", "segue show kernel", `^Deleted by others +0$`)
				return
			}
			l.Must(testenv.Match(report, `^warning +networkd .*\n +fix: put ManageForeignRoutes=no`))
			l.ExpectLog("r1", `another program has deleted routes.* by="systemd-networkd, process \d+"`)
			l.Reaches("r1", "r3")
		})
	}
}
