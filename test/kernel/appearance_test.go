//go:build kernel

package kernel

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	// In protectedRing, r1 reaches r3 through r2 at a cost of 30, and has a repair through r4.
	protectedRing = `
every-router: {sr: false, isis: {graceful-restart: {enabled: true, helper-enabled: true}}}
every-link: {isis: {fast-reroute: {lfa: {enabled: true}}}}
links: [r1 r2, r2 r3, {ends: r3 r4, metric: 20}, {ends: r4 r1, metric: 20}]`
	fullAppearance = `{protocol: 250, expose-cost: true, preferred-source: {ipv4: 10.255.0.1, ipv6: "fd00::1"}}`
)

// routesOfR1 lists those of both families.
func routesOfR1(l *labtest.Lab) string {
	return l.Run("r1", "ip -oneline route") + l.Run("r1", "ip -6 -oneline route")
}

// awaitPair waits until r1 has just two routes to each loopback of r3: the primary and its repair. SOURCE in their
// looks stands for r1's loopback.
func awaitPair(l *labtest.Lab, looks string, metric int) {
	for _, family := range inet.Families {
		looks := strings.ReplaceAll(looks, "SOURCE", l.Router("r1").Loopback(family).String())
		l.Expect("r1", fmt.Sprintf("ip -%s route show %s", family.String()[3:], l.Router("r3").Loopback(family)),
			fmt.Sprintf(`\A.* dev to-r2 %s metric %d\b.*\n.* dev to-r4 %[1]s metric %[3]d\b.*\n\z`, looks, metric, metric+1))
	}
}

// flow starts a fast stream of each family from r1 to r3. It returns a function that fails the test if one has lost a packet.
func flow(t *testing.T, l *labtest.Lab) (expectNoLoss func()) {
	l.Reaches("r1", "r3")
	var streams []*lab.Stream
	for _, family := range inet.Families {
		s, err := l.Stream("r1", l.Router("r1").Loopback(family), "r3", l.Router("r3").Loopback(family), 200*time.Microsecond)
		l.Must(err)
		l.Eventually(s.Flowing(10))
		streams = append(streams, s)
	}
	return func() {
		t.Helper()
		for _, s := range streams {
			l.Eventually(s.Flowing(10))
			if loss := s.Stop(); loss.Lost > 0 {
				t.Errorf("%d of %d packets were lost", loss.Lost, loss.Sent)
			}
		}
	}
}

func TestTheAppearanceChangesUnderTraffic(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, protectedRing)
	awaitPair(l, "proto isis", 20)
	batch(t, l, "r3", "address add %s dev lo", largeTable)
	l.Expect("r1", "ip route", `^10.9.1.149 nhid .*metric 21`)
	expectNoLoss := flow(t, l)

	l.Run("r1", "segue set /routing/kernel/protocol 250")
	l.Must(testenv.Match(routesOfR1(l), `!proto isis`, `!nhid`))
	awaitPair(l, "proto 250", 20)
	l.Run("r1", "segue set /routing/kernel", fullAppearance)
	awaitPair(l, "proto 250 src SOURCE", 50)

	// The new primary takes the standby's metric, the new standby the primary's, and then neither.
	for _, metric := range []int{11, 10, 15, 10} {
		l.Run("r2", "segue set", isis+"/interfaces/interface[name=to-r3]/metric/value", fmt.Sprint(metric))
		awaitPair(l, "proto 250 src SOURCE", 40+metric)
	}

	// A cost that has changed while it was hidden is right when it is exposed again.
	l.Run("r1", "segue delete /routing/kernel")
	awaitPair(l, "proto isis", 20)
	l.Must(testenv.Match(routesOfR1(l), `!proto 250`, `!metric [3-9]\d\b`, `!src 10.255`, `!src fd00`))
	l.Run("r2", "segue set", isis+"/interfaces/interface[name=to-r3]/metric/value", "12")
	l.Expect("r1", "segue show route 10.255.0.3", ` 32 `)
	l.Run("r1", "segue set /routing/kernel/expose-cost true")
	awaitPair(l, "proto isis", 52)

	expectNoLoss()
	l.Must(testenv.Match(l.Log("r1"), `!the kernel refused`, `!another program`))
}

func TestGroupsComeAndGoWithTheirSetting(t *testing.T) {
	l := largeSquare(t)
	l.Expect("r1", "ip route", `nhid`)
	l.Run("r1", "segue set /routing/kernel/next-hop-groups false")
	l.Must(testenv.Match(l.Run("r1", "ip route"), `!nhid`))
	l.Expect("r1", "ip nexthop", `\A\z`)

	l.Run("r1", "segue set /routing/kernel", "{protocol: 250, next-hop-groups: true}")
	l.Must(testenv.Match(l.Run("r1", "ip route"), `^10.9.1.100 nhid \d+ proto 250`))
	awaitExits(l, "r2", "r3")
}

// editConfig gives a router whose daemon is not running other settings in its file.
func editConfig(t *testing.T, l *labtest.Lab, router, kernel string) {
	config, err := l.Router(router).Config.Set("/routing/kernel", kernel)
	l.Must(err)
	l.Must(os.WriteFile(l.File(router, "config.yaml"), config.Encode(mgmt.YAML), 0o644))
	l.Must(l.Start(t.Context(), router))
}

func TestARunFindsTheRoutesOfAnotherAppearance(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, protectedRing)
	record := filepath.Join(l.File("r1", "state"), "kernel.json")
	awaitPair(l, "proto isis", 20)
	expectNoLoss := flow(t, l)

	// The release that had no such settings left no record either.
	l.Must(l.Stop(syscall.SIGTERM, "r1"))
	l.Must(os.Remove(record))
	l.Run("r1", "ip route add blackhole 192.0.2.0/24 proto isis metric 20")
	editConfig(t, l, "r1", fullAppearance)
	awaitPair(l, "proto 250 src SOURCE", 50)
	l.Eventually(func() error { return testenv.Match(routesOfR1(l), `!proto isis`) })
	l.Expect("r1", "cat "+record, `"254":\[250\]`)

	// The former numbers are now other programs' to use.
	l.Run("r1", "ip route add blackhole 198.51.100.0/24 proto ospf metric 20")
	l.Must(l.Stop(syscall.SIGTERM, "r1"))
	l.Run("r1", "ip route add blackhole 192.0.2.0/24 proto 250 metric 77")
	editConfig(t, l, "r1", "{protocol: 251}")
	awaitPair(l, "proto 251", 20)
	l.Expect("r1", "cat "+record, `"254":\[251\]`)
	l.Must(testenv.Match(routesOfR1(l), `!proto 250`, `198.51.100.0/24 proto ospf`))
	expectNoLoss()

	// This run is killed, and the next resumes a commit that its file knows nothing of.
	l.Run("r1", "segue set /routing/kernel", fullAppearance)
	l.Must(l.Stop(os.Kill, "r1"))
	l.Run("r1", "ip route add blackhole 192.0.2.0/24 proto 250 metric 77")
	l.Must(l.Start(t.Context(), "r1"))
	l.Expect("r1", "ip route", `!192.0.2.0`)
	awaitPair(l, "proto 250 src SOURCE", 50)

	l.Must(l.Stop(os.Interrupt, "r1"))
	l.Must(testenv.Match(routesOfR1(l), `!proto 25[01]`, `198.51.100.0/24 proto ospf`))
	l.Must(testenv.Match(l.Log("r1"), `!the kernel refused`))
}

func TestTakingANumberThatIsInUseIsLogged(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, protectedRing)
	awaitPair(l, "proto isis", 20)
	l.Run("r1", "ip route add blackhole 192.0.2.0/24 proto 251")
	l.Run("r1", "segue set /routing/kernel", fullAppearance)
	l.Expect("r1", "cat "+filepath.Join(l.File("r1", "state"), "kernel.json"), `"254":\[250\]`)
	l.Must(testenv.Match(l.Log("r1"), `!no record of`))

	l.Run("r1", "segue set /routing/kernel/protocol 251")
	l.ExpectLog("r1", `no record of have its protocol number.* count=1 first=192.0.2.0/24 protocol=251 `)
}

func TestADamagedOrNewerRecordOfNumbersCostsNoOtherRoute(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, protectedRing)
	record := filepath.Join(l.File("r1", "state"), "kernel.json")
	l.Run("r1", "segue set /routing/kernel", fullAppearance)
	l.Run("r1", "ip route add blackhole 198.51.100.0/24 proto static metric 20")
	awaitPair(l, "proto 250 src SOURCE", 50)
	l.Expect("r1", "cat "+record, `"254":\[250\]`)
	l.Run("r1", "ip route add blackhole 203.0.113.0/24 proto ospf metric 20")

	// The configuration file has the default numbers, and only the commit has 250.
	for _, damaged := range []string{`{"format":1,"proto`, `{"format":1,"protocols":{"254":[4,260]}}`} {
		l.Must(l.Stop(os.Kill, "r1"))
		l.Run("r1", "ip route add blackhole 192.0.2.0/24 proto 250 metric 77")
		l.Must(os.WriteFile(record, []byte(damaged), 0o600))
		l.Must(l.Start(t.Context(), "r1"))
		l.Expect("r1", "ip route", `!192.0.2.0`)
		l.Must(testenv.Match(routesOfR1(l), `198.51.100.0/24 proto static`, `203.0.113.0/24 proto ospf`))
		awaitPair(l, "proto 250 src SOURCE", 50)
	}

	l.Must(l.Stop(os.Kill, "r1"))
	l.Must(os.WriteFile(record, []byte(`{"format":2}`), 0o600))
	if err := l.Start(t.Context(), "r1"); err == nil {
		t.Error("the daemon has started on a newer one's record")
	}
	l.Must(testenv.Match(l.Log("r1"), `kernel.json.* 2`))
	awaitPair(l, "proto 250 src SOURCE", 50)
}

func TestRoutesOutlastTheirPreferredSource(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, protectedRing)
	awaitPair(l, "proto isis", 20)
	sources := []netip.Addr{netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("2001:db8::1")}
	l.Run("r1", "segue set /routing/kernel/preferred-source", fmt.Sprintf("{ipv4: %s, ipv6: %q}", sources[0], sources[1]))
	l.ExpectLog("r1", `a setting is inactive.*preferred-source/ipv4.*no interface has the address 192.0.2.1`)

	for range 2 {
		awaitPair(l, "proto isis", 20)
		l.Expect("r1", "segue show kernel", `no interface has the address 192.0.2.1`, `no interface has the address 2001:db8::1`)
		for _, source := range sources {
			l.Run("r1", "ip address add dev lo", source.String())
		}
		awaitPair(l, `proto isis src (192.0.2.1|2001:db8::1)`, 20)
		l.Expect("r1", "segue show kernel", `!no interface has`)
		for _, source := range sources {
			l.Run("r1", "ip address del dev lo", netip.PrefixFrom(source, source.BitLen()).String())
		}
	}
	awaitPair(l, "proto isis", 20)

	// One commit adds an address and prefers it, and another takes both away.
	expectNoLoss := flow(t, l)
	l.Run("r1", "segue set /", `{routing: {kernel: {preferred-source: {ipv4: 192.0.2.2}}},
		interfaces: {interface: {name: lo, ipv4: {address: {ip: 192.0.2.2, prefix-length: 32}}}}}`)
	l.Expect("r1", "ip route show 10.255.0.3", `src 192.0.2.2`)
	l.Run("r1", "segue rollback 1")
	awaitPair(l, "proto isis", 20)
	expectNoLoss()
}
