//go:build kernel

package mpls

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

func TestLabelsAndSIDsNeedNoRoot(t *testing.T) {
	l := up(t, "every-router: {srv6: compressed}\nlinks: [r1 r2, r2 r3, r3 r4]")
	l.Must(l.Stop(os.Interrupt, "r2"))
	l.Run("r2", "sh -c", `cd /proc/sys/net &&
		for f in mpls/platform_labels mpls/conf/*/input ipv6/conf/*/seg6_enabled; do echo 0 >$f; done
		ip sr tunsrc set ::`)
	l.Must(l.RelaunchUnprivileged("r2", nil))
	l.Carries(addr("10.255.0.4"), "r1 -16004-> r2 -16004-> r3 -ip-> r4")
	l.Expect("r2", "ip -6 route", `seg6local action End.X`)
	l.ExpectLog("r2", `!level=ERROR`, `!not permitted|denied`)

	// Settings that someone else turns off come back too.
	for _, setting := range []string{"conf/to-r1/input", "platform_labels"} {
		l.Run("r2", "sh -c", "echo 0 >/proc/sys/net/mpls/"+setting)
		l.Carries(addr("10.255.0.4"), "r1 -16004-> r2 -16004-> r3 -ip-> r4")
	}
}

// stepClock sets the clock of the whole machine, and so only that of a guest which exists for these tests.
func stepClock(t *testing.T, by time.Duration) {
	t.Helper()
	to := unix.NsecToTimespec(time.Now().Add(by).UnixNano())
	if err := unix.ClockSettime(unix.CLOCK_REALTIME, &to); err != nil {
		t.Fatal(err)
	}
}

func TestASteppedClockDisturbsNothing(t *testing.T) {
	if line, _ := os.ReadFile("/proc/cmdline"); !slices.Contains(strings.Fields(string(line)), "segue.guest") {
		t.Skip("the clock is stepped only under scripts/guest")
	}
	// The key's end is far off, but nearer than the steps are long.
	l := up(t, fmt.Sprintf(`
protocol: isis ospfv2 ospfv3
every-router:
  config:
    key-chains: {key-chain: [{name: keys, key: [{key-id: 1, crypto-algorithm: hmac-sha-256, key-string: {keystring: secret},
      lifetime: {send-accept-lifetime: {start-date-time: %q, duration: 7200}}}]}]}
  isis: {graceful-restart: {enabled: true}}
every-link:
  isis: {bfd: {enabled: true, min-interval: 2000000}}
links: [r1 r2]`, time.Now().Add(-time.Hour).UTC().Format(time.RFC3339)))
	for router, port := range map[string]string{"r1": "to-r2", "r2": "to-r1"} {
		l.Run(router, "segue set", topology.ISIS.Path()+"/authentication/key-chain", "keys")
		ospfPort := topology.OSPFv2.Path() + "/areas/area[area-id=0.0.0.0]/interfaces/interface[name=" + port + "]"
		l.Run(router, "segue set", ospfPort+"/authentication/ospfv2-key-chain", "keys")
	}
	spreads := func(prefix string) {
		l.Run("r2", "ip address add "+prefix+" dev lo")
		l.Expect("r1", "segue show isis routes", prefix)
		l.Expect("r1", "segue show ospf routes", prefix)
	}
	spreads("198.51.100.1/32")
	l.Expect("r1", "segue show ospf neighbors", `(?s)( full .*){2}`)
	l.Expect("r1", "segue show bfd", ` up +up `)
	before := map[string]int{"r1": len(l.Log("r1")), "r2": len(l.Log("r2"))}

	const year = 365 * 24 * time.Hour
	var ahead time.Duration
	t.Cleanup(func() { stepClock(t, -ahead) })
	for i, by := range []time.Duration{year, -2 * year, year} {
		stepClock(t, by)
		ahead += by
		spreads(fmt.Sprintf("192.0.2.%d/32", i))
	}
	for router, length := range before {
		l.Must(testenv.Match(l.Log(router)[length:], `!level=(WARN|ERROR)`))
	}

	// A restart that was announced in what is now the future.
	l.Must(l.Stop(syscall.SIGTERM, "r2"))
	stepClock(t, -year)
	ahead -= year
	l.Must(l.Start(t.Context(), "r2"))
	l.ExpectLog("r2", `graceful restart ends`)
	l.Expect("r1", "segue show ospf neighbors", `(?s)( full .*){2}`)
	l.Reaches("r1", "r2")
}
