//go:build kernel

package kernel

import (
	"fmt"
	"net"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/vishvananda/netlink"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

func TestOutsideChangesAreUndone(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, chain)
	l.Reaches("r1", "r3")
	l.Run("r1", "ip route del 10.255.0.3/32")
	l.Run("r1", "ip -6 route replace fd00::3/128 via fe80::99 dev to-r2 proto isis metric 20")
	l.Run("r1", "ip route add 192.0.2.0/24 via 10.0.1.2 proto isis")
	l.Run("r1", "ip address del 10.0.1.1/24 dev to-r2")
	l.Expect("r1", routes, `^10.255.0.3 `, `!192.0.2.0`)
	l.Reaches("r1", "r3")

	// Another program's route is never displaced, and ours returns when it goes.
	l.Run("r1", "ip route replace blackhole 10.255.0.3/32 proto static metric 20")
	l.Expect("r1", "segue show route 10.255.0.3", "another program's route")
	l.Run("r1", "ip route del blackhole 10.255.0.3/32 proto static metric 20")
	l.Reaches("r1", "r3")

	// Nor is one that is put beside ours.
	l.Run("r1", "ip route prepend 10.255.0.3/32 via 10.0.1.99 proto static metric 20")
	l.Run("r1", "ip -6 route append fd00::3/128 via fe80::99 dev to-r2 proto static metric 20")
	l.Run("r1", "ip route prepend 10.255.0.2/32 via 10.0.1.99 proto isis metric 20")
	l.Run("r1", "ip route add 192.0.2.0/24 tos 0x10 via 10.0.1.2 proto isis")
	l.Expect("r1", "segue show route", `^10.255.0.3/32 .* another program's route`, `^fd00::3/128 .* another program's route`)
	l.Expect("r1", "ip route",
		`^10.255.0.3 via 10.0.1.99 .* static`, `^10.255.0.2 .*via 10.0.1.2 `, `!10.255.0.2 via 10.0.1.99`, `!192.0.2.0`)
	l.Expect("r1", "ip -6 route", `^fd00::3 via fe80::99 .* static`)
}

func TestKillAChangedFileAndARestart(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, chain)
	l.Reaches("r1", "r3")
	l.Run("r1", "ip route add 192.0.2.0/24 via 10.0.1.2 proto static")
	l.Run("r1", "ip address add 198.51.100.1/32 dev lo")
	l.Must(l.Stop(os.Kill, "r1"))
	l.Must(l.Stop(os.Interrupt, "r3"))
	file := l.File("r1", "config.yaml")
	renumbered := strings.ReplaceAll(string(testenv.Read(t, file)), "10.255.0.1", "10.255.0.9")
	l.Must(os.WriteFile(file, []byte(renumbered), 0o644))
	l.Expect("r1", routes, `^10.255.0.3 `)
	l.Must(l.Start(t.Context(), "r1"))
	l.Expect("r1", "ip route", `!10.255.0.3`, `^10.255.0.2 `, `^192.0.2.0/24 .* static`)
	l.Expect("r1", "ip address show lo", `10.255.0.9/32`, `198.51.100.1/32`, `!10.255.0.1/32`)
	l.Expect("r2", routes, `^10.255.0.9 `, `!^10.255.0.1 `)

	// A clean stop leaves only what was not ours.
	l.Must(l.Stop(syscall.SIGTERM, "r1"))
	l.Must(testenv.Match(l.Run("r1", "ip route")+l.Run("r1", "ip -6 route"), `!isis`, `^192.0.2.0/24`))
}

func TestARouteThatWasPutBesideOursBetweenTwoRunsIsLeftAlone(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, chain)
	l.Reaches("r1", "r3")
	l.Must(l.Stop(os.Kill, "r1"))
	l.Run("r1", "ip route prepend 10.255.0.3/32 via 10.0.1.99 proto static metric 20")
	l.Must(l.Start(t.Context(), "r1"))
	l.Expect("r1", "segue show route", `^10.255.0.3/32 .* another program's route`)
	l.Expect("r1", "ip route", `^10.255.0.3 via 10.0.1.99 .* static`, `!^10.255.0.3 .* isis`)
}

func TestInterfacesComeGoAndAreRenamed(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, chain)
	l.Reaches("r1", "r3")
	l.Run("r1", "ip link del to-r2")
	l.Expect("r1", "segue show isis interfaces", `to-r2 .* does not exist`)

	// As containerlab does it: under another name first.
	l.Run("r1", "ip link add clab-1 type veth peer clab-2 netns "+l.Namespace("r2"))
	l.Run("r1", "ip link set clab-1 name to-r2")
	l.Run("r2", "ip link set clab-2 name to-r1")
	l.Reaches("r1", "r3")

	// The kernel flushes routes and IPv6 addresses with an admin-down, and says nothing of the routes.
	l.Run("r1", "segue set /interfaces/interface[name=to-r2]/ipv6/address[ip=fd01::1]/prefix-length 64")
	l.Run("r1", "ip link set to-r2 down")
	l.Expect("r1", "segue show isis interfaces", `administratively down`)
	l.Run("r1", "ip link set to-r2 up")
	l.Reaches("r1", "r3")
	l.Expect("r3", "ip -6 route", `^fd01::/64 `)
}

// stallReading asks r1's daemon for part of its state, and reads only the first byte of the reply.
func stallReading(l *labtest.Lab, path string) net.Conn {
	conn, err := net.Dial("unix", l.File("r1", "socket"))
	l.Must(err)
	request := fmt.Sprintf(`{"Verb": "get", "Path": %q, "Format": "json"}`, path)
	fmt.Fprintf(conn, "POST / HTTP/1.1\r\nHost: segue\r\nContent-Length: %d\r\n\r\n%s", len(request), request)
	_, err = conn.Read(make([]byte, 1))
	l.Must(err)
	return conn
}

func TestAStalledReaderHoldsUpNothing(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "links: [r1 r2]")
	batch(t, l, "r2", "address add %s dev lo", 2000)
	l.Expect("r1", routes, `^10.9.7.249 `)
	defer stallReading(l, "/").Close() // the reply is far larger than the socket holds
	l.Run("r1", "segue set /system/hostname stalled")
	l.Expect("r2", "segue show isis neighbors", `^stalled .* up `)
	l.Run("r2", "ip address add 192.0.2.1/32 dev lo")
	l.Expect("r1", routes, `^192.0.2.1 `)
}

const (
	threeProtocols = "protocol: isis ospfv2 ospfv3\n"
	// A daemon that misses MPLS looks at the kernel again every few seconds, which would hide that it had heard nothing.
	noLabels = "every-router: {sr: false}\n"
)

// awaitNeighbors waits until a router has one neighbour in each of the three protocols.
func awaitNeighbors(l *labtest.Lab, router string) {
	l.Expect(router, "segue show isis neighbors", ` up `)
	l.Expect(router, "segue show ospf neighbors", `(?s)( full .*){2}`)
}

// batch runs an ip command for each of some addresses under 10.9.0.0/16.
func batch(t *testing.T, l *labtest.Lab, router, command string, count int) {
	t.Helper()
	var lines strings.Builder
	for i := range count {
		fmt.Fprintf(&lines, command+"\n", fmt.Sprintf("10.9.%d.%d/32", i/250, i%250))
	}
	l.Run(router, "ip -batch", testenv.Write(t, "batch", []byte(lines.String())))
}

func TestAKillInTheMiddleOfWritingRoutes(t *testing.T) {
	t.Parallel()
	const many = 4000
	l := labtest.Up(t, "routers: {r1: {}, r2: {isis: {redistribute: {source: {protocol: kernel}}}}}\nlinks: [r1 r2]")
	batch(t, l, "r2", "route add blackhole %s", many)
	written := func() int { return strings.Count(l.Run("r1", routes), "10.9.") }
	holds := func(want int) func() error {
		return func() error { return testenv.Match(fmt.Sprint(written(), " routes"), fmt.Sprint("^", want, " ")) }
	}
	l.Eventually(holds(many))

	// The signal may come too late. Then all is tried again.
	l.Eventually(func() error {
		l.Must(l.Stop(os.Interrupt, "r1"))
		updates := make(chan netlink.RouteUpdate, 2*many)
		done := make(chan struct{})
		defer close(done)
		l.Must(l.In("r1", func() error { return netlink.RouteSubscribe(updates, done) }))
		l.Must(l.Start(t.Context(), "r1"))
		victim := l.Daemon("r1")
		for update := range updates {
			if strings.HasPrefix(update.Dst.String(), "10.9.") {
				break
			}
		}
		l.Must(victim.Kill())
		l.Must(l.Stop(os.Kill, "r1"))
		if n := written(); n == 0 || n == many {
			return fmt.Errorf("%d routes had been written", n)
		}
		return nil
	})

	// Some of what was written is no longer wanted, and some of what was not still is.
	gone := regexp.MustCompile(`10\.9\.\S+`).FindString(l.Run("r1", routes))
	l.Run("r2", "ip route del blackhole", gone)
	l.Must(l.Start(t.Context(), "r1"))
	l.Expect("r1", "ip route show "+gone, `!.`)
	l.Eventually(holds(many - 1))
	l.Must(testenv.Match(l.Log("r1"), `!level=(ERROR|WARN msg="the kernel refused)`))
}

func TestAllRoutesAndForwardingAreTakenAwayByHand(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, noLabels+"protocol: ospfv2 ospfv3\n"+chain)
	l.Reaches("r1", "r3")
	for _, damage := range []string{
		"ip route flush proto ospf; ip -6 route flush proto ospf",
		"echo 0 >/proc/sys/net/ipv4/ip_forward",
		"echo 0 >/proc/sys/net/ipv6/conf/all/forwarding",
	} {
		l.Run("r2", "sh -c", damage)
		l.Reaches("r1", "r3")
	}
}

// freeze stops r1's daemon until thaw is called, or the test ends.
func freeze(t *testing.T, l *labtest.Lab) (thaw func()) {
	const router = "r1"
	l.Must(l.Signal(router, syscall.SIGSTOP))
	l.Expect(router, fmt.Sprintf("cat /proc/%d/status", l.Daemon(router).Pid), `^State:\tT`)
	thaw = func() { l.Must(l.Signal(router, syscall.SIGCONT)) }
	t.Cleanup(thaw)
	return thaw
}

// The daemon is frozen, so that all it can see afterwards is a link like the one before.
func TestALinkIsReplacedByOneWithTheSameIndex(t *testing.T) {
	t.Parallel()
	for _, overrun := range []bool{false, true} {
		t.Run(fmt.Sprint("overrun=", overrun), func(t *testing.T) {
			t.Parallel()
			l := labtest.Up(t, threeProtocols+"links: [r1 r2]")
			awaitNeighbors(l, "r1")
			index := l.Find("r1", "ip link show to-r2", `^(\d+):`)
			mac := l.Find("r1", "ip link show to-r2", `ether (\S+)`)
			thaw := freeze(t, l)
			if overrun {
				overflowNetlink(t, l, addressChurn)
			}
			l.Run("r1", "ip link del to-r2")
			l.Run("r1", "ip link add to-r2 index "+index+" address "+mac+" type veth peer to-r1 netns "+l.Namespace("r2"))
			l.Run("r1", "sh -c", "echo 0 >/proc/sys/net/ipv6/conf/to-r2/accept_dad")
			if overrun { // nothing can tell it from a link that was taken down by hand
				l.Run("r1", "ip link set to-r2 up")
				l.Expect("r1", "ip address show to-r2", `state UP`, `inet6 fe80`)
			}
			thaw()
			l.Expect("r1", "ip maddress show to-r2", `01:80:c2:00:00:15`, `224.0.0.5`, `ff02::5`)
			awaitNeighbors(l, "r2")
			l.Reaches("r1", "r2")
		})
	}
}

const (
	addressChurn = "address add %[1]s dev lo\naddress del %[1]s dev lo"
	routeChurn   = "route add blackhole %[1]s\nroute del %[1]s"
)

// overflowNetlink makes changes until the kernel drops the notifications of them for r1, which is frozen.
func overflowNetlink(t *testing.T, l *labtest.Lab, churn string) {
	t.Helper()
	const router = "r1"
	// The socket is known by the last digits of its groups, and the ninth column is what it has lost.
	groups := map[string]string{addressChurn: `\w+11`, routeChurn: `\w+51`}[churn]
	count := map[string]int{addressChurn: 500, routeChurn: 12_000}[churn]
	l.Eventually(func() error {
		batch(t, l, router, churn, count)
		return testenv.Match(l.Run(router, "cat /proc/net/netlink"), `^\S+ +0 +\d+ +`+groups+` +(\d+ +){4}[1-9]\d* `)
	})
}

func TestWhatHappensDuringANetlinkOverrunIsFound(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, noLabels+chain)
	l.Reaches("r1", "r3")
	l.Run("r1", "segue set", isis+"/redistribute", "{source: {protocol: kernel}}")
	// Once a stray route has gone, the reading of the tables that ends a start is over.
	l.Run("r1", "ip route add 192.0.2.0/24 via 10.0.1.2 proto isis")
	l.Expect("r1", routes, `!^192.0.2.0`)

	thaw := freeze(t, l)
	overflowNetlink(t, l, routeChurn)
	l.Run("r1", "ip route del 10.255.0.3/32")
	l.Run("r1", "ip route add 192.0.2.0/24 via 10.0.1.2 proto isis")
	l.Run("r1", "ip route add blackhole 198.51.100.0/24")
	l.Run("r1", "ip route prepend 10.255.0.2/32 via 10.0.1.99 proto static metric 20")
	l.Run("r1", "ip -6 route append fd00::2/128 via fe80::99 dev to-r2 proto static metric 20")
	thaw()
	l.Expect("r1", routes, `^10.255.0.3 `, `!^192.0.2.0`, `!^10.255.0.2 `)
	l.Expect("r1", "ip route", `^10.255.0.2 via 10.0.1.99 .* static`)
	l.Expect("r1", "ip -6 route", `^fd00::2 via fe80::99 .* static`)
	l.Expect("r3", routes, `^198.51.100.0/24 `)

	thaw = freeze(t, l)
	overflowNetlink(t, l, addressChurn)
	l.Run("r1", "ip address add 203.0.113.1/32 dev lo")
	thaw()
	l.ExpectLog("r1", `notifications of the kernel were lost`)
	l.Expect("r3", routes, `^203.0.113.1 `, `!^10.9.`)

	// It hears the next change too.
	l.Run("r1", "ip address del 203.0.113.1/32 dev lo")
	l.Expect("r3", routes, `!^203.0.113.1 `)
	l.Run("r1", "ip route del 10.255.0.3/32")
	l.Expect("r1", routes, `^10.255.0.3 `)
}

func TestFrozenPastTheHoldTime(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, threeProtocols+`
every-link:
  isis: {hello-interval: {value: 1}, hello-multiplier: {value: 3}, bfd: {enabled: true, min-interval: 2000000}}
  ospf: {hello-interval: 1, dead-interval: 3}
links: [r1 r2]`)
	awaitNeighbors(l, "r1")
	l.Run("r2", "ip address add 192.0.2.1/32 dev lo")
	l.Expect("r1", "ip route", `^192.0.2.1 `)
	l.Expect("r2", "segue show bfd", ` up +up `)
	thaw := freeze(t, l)
	l.Expect("r2", "segue show isis neighbors", `! up `)
	l.Expect("r2", "segue show ospf neighbors", `! full `)
	l.Expect("r2", "ip route", `!^10.255.0.1 `)
	l.Run("r2", "ip address del 192.0.2.1/32 dev lo")
	l.Run("r2", "ip address add 192.0.2.2/32 dev lo")
	thaw()
	awaitNeighbors(l, "r2")
	l.Expect("r2", "segue show bfd", ` up +up `, `! down `)
	l.Expect("r1", "ip route", `!^192.0.2.1 `, `^192.0.2.2 `)
	l.Reaches("r1", "r2")
}

func TestTwoRoutersWithOneID(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, threeProtocols+"links: [r1 r2, r2 r3, r1 r4]")
	l.Reaches("r4", "r3")
	identify := func(router string, number int) {
		l.Run(router, "segue set", isis+"/system-id", fmt.Sprint("0000.0000.000", number))
		for _, protocol := range []topology.Protocol{topology.OSPFv2, topology.OSPFv3} {
			l.Run(router, "segue set", protocol.Path()+"/explicit-router-id", fmt.Sprint("10.255.0.", number))
		}
	}
	identify("r3", 1)
	identify("r4", 1)
	for protocol, id := range map[string]string{"isis": "system ID", "ospfv2": "router ID", "ospfv3": "router ID"} {
		l.ExpectLog("r4", `hello refused.* protocol=`+protocol+` .*duplicate `+id)
		l.Eventually(func() error {
			logs := l.Log("r1") + l.Log("r3")
			return testenv.Match(logs, `level=ERROR msg="duplicate `+id+`.* protocol=`+protocol+` .*keeps replacing`)
		})
	}

	identify("r3", 3)
	identify("r4", 4)
	l.Run("r3", "ip address add 192.0.2.3/32 dev lo")
	l.Run("r3", "ip address add 2001:db8::3/128 dev lo")
	for _, protocol := range []string{"isis", "ospf"} {
		l.Expect("r4", "segue show "+protocol+" routes", `192.0.2.3/32`, `2001:db8::3/128`, `10.255.0.1/32`, `fd00::1/128`)
	}
	l.Reaches("r4", "r3")
}

// The daemon is frozen until its adjacency has expired, so it withdraws its route before it has found the other.
func TestAWithdrawalSparesAnUnheardIPv6Route(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, noLabels+"every-link: {isis: {hello-interval: {value: 1}}}\nlinks: [r1 r2]")
	l.Reaches("r1", "r2")
	l.Run("r1", "segue set", isis+"/redistribute", "{source: {protocol: kernel}}")
	l.Expect("r1", "ip -6 route", `^fd00::2 `)

	thaw := freeze(t, l)
	overflowNetlink(t, l, routeChurn)
	l.Run("r1", "ip -6 route append fd00::2/128 via fe80::99 dev to-r2 proto static metric 20")
	l.Expect("r2", "segue show isis neighbors", `! up `)
	l.Must(l.Stop(os.Kill, "r2"))
	thaw()
	l.Expect("r1", "ip -6 route", `!fe80::ff:`)
	l.Expect("r1", "ip -6 route", `^fd00::2 via fe80::99 .* static`)
}
