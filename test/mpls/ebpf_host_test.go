//go:build kernel

package mpls

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// These tests are of hosts that routed well with plain IP, and must go on doing so with the eBPF plane.

// setFilters sets rp_filter in a router. Each setting is INTERFACE=VALUE.
func setFilters(l *labtest.Lab, router string, settings ...string) {
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		l.Run(router, "sh -ec", fmt.Sprintf("echo %s >/proc/sys/net/ipv4/conf/%s/rp_filter", value, name))
	}
}

// expectFilters waits for such settings.
func expectFilters(l *labtest.Lab, router string, settings ...string) {
	var patterns []string
	for _, setting := range settings {
		patterns = append(patterns, "/"+strings.Replace(setting, "=", "/rp_filter:", 1)+"$")
	}
	l.Expect(router, "grep -r . /proc/sys/net/ipv4/conf --include rp_filter", patterns...)
}

func TestEBPFEasesAStrictReversePathFilter(t *testing.T) {
	t.Parallel()
	l := upChain(t, router.EBPFPlane)
	l.Run("r1", "ip link add mgmt type veth peer uplink")
	// A passive interface accepts labels too, but faces hosts whose addresses are worth checking.
	const isis = "/routing/control-plane-protocols/control-plane-protocol/isis"
	l.Run("r1", "segue set /interfaces/interface", "{name: mgmt, type: ethernetCsmacd}")
	l.Run("r1", "segue set "+isis+"/interfaces/interface", "{name: mgmt, passive: true}")
	setFilters(l, "r1", "all=1")
	setFilters(l, "r4", "to-r3=1")
	eased := []string{"all=1", "to-r2=2", "lo=2", "mgmt=0"}
	restored := []string{"all=1", "to-r2=0", "lo=0", "mgmt=0"}
	expectFilters(l, "r1", eased...)
	expectFilters(l, "r4", "all=0", "to-r3=2", "lo=0")
	l.ExpectLog("r1", `setting=net.ipv4.conf.to-r2.rp_filter from=0 to=2`)
	awaitChain(l)
	// This comes to r1 without a label.
	l.Run("r4", "ping -c 1 -w 10 -I 10.255.0.4 10.0.1.1")

	setFilters(l, "r1", "all=0")
	expectFilters(l, "r1", "to-r2=0", "lo=0")
	setFilters(l, "r1", "all=1")
	expectFilters(l, "r1", eased...)

	losesNothing(t, l, func(flowing func()) { restart(t, l, "r4", os.Kill, flowing) })
	l.Must(l.Stop(os.Interrupt, "r4"))
	expectFilters(l, "r4", "to-r3=1")

	restart(t, l, "r1", os.Kill, func() { expectFilters(l, "r1", eased...) }, withPlane(router.KernelPlane))
	expectFilters(l, "r1", restored...)

	l.Relaunch("r1", labtest.Under(labtest.AfterMounting("mount --bind -o ro /proc/sys /proc/sys")...))
	l.ExpectLog("r1", `level=WARN msg="rp_filter cannot be changed.* interface=to-r2`)
	expectFilters(l, "r1", restored...)
}

// On a link without an address, Linux takes even the loose mode for strict.
func TestEBPFTurnsTheFilterOffOnUnnumberedLinks(t *testing.T) {
	t.Parallel()
	l := upWith(t, router.EBPFPlane, "links: [{ends: r1 r2, unnumbered: true}, r2 r3]")
	l.Run("r1", "ip link add mgmt type veth peer uplink")
	setFilters(l, "r1", "to-r2=2", "all=2")
	expectFilters(l, "r1", "all=0", "to-r2=0", "default=2", "mgmt=2", "lo=2")
	l.Carries(addr("10.255.0.3"), "r1 -16003-> r2 -ip-> r3")
	l.Reaches("r1", "r3")

	restored := []string{"all=2", "to-r2=2", "default=0", "mgmt=0", "lo=0"}
	l.Run("r1", "ip address add 10.9.0.1/32 dev to-r2")
	expectFilters(l, "r1", restored...)
	l.Run("r1", "ip address delete 10.9.0.1/32 dev to-r2")
	expectFilters(l, "r1", "all=0", "to-r2=0", "mgmt=2")
	l.Must(l.Stop(os.Interrupt, "r1"))
	expectFilters(l, "r1", restored...)
}

// A router without Segment Routing accepts no labels, and has only a static route to push one.
func TestEBPFServesALabelledStaticRouteAlone(t *testing.T) {
	t.Parallel()
	l := upWith(t, router.EBPFPlane, "routers: {r1: {sr: false}, r2: , r3: }\nlinks: [r1 r2, r2 r3]")
	const static = "/routing/control-plane-protocols/control-plane-protocol[type=static][name=s]"
	setFilters(l, "r1", "all=1")
	core{Lab: l}.set(t, "r1", static+"/static-routes", staticRoute(addr("10.255.0.3"), []mpls.Label{16003}))
	l.Carries(addr("10.255.0.3"), "r1 -16003-> r2 -ip-> r3")
	expectFilters(l, "r1", "to-r2=2", "lo=0")
	l.Run("r1", "ping -c 1 -w 10 10.255.0.3")

	// The copy of the link's address is no route of the router's.
	l.Expect("r1", "ip address show segue-mpls", `10.0.1.1/32`)
	l.Must(testenv.Match(l.Run("r1", "segue show route"), `^10.0.1.0/24 `, `!10.0.1.1/32`))

	l.Must(l.Client("r1").Delete(t.Context(), static))
	expectFilters(l, "r1", "to-r2=0")
}

func TestEBPFSaysWhereItTakesNoLabels(t *testing.T) {
	t.Parallel()
	l := upWith(t, router.EBPFPlane, "links: [r1 r2]")
	l.Run("r1", "ip tuntap add tun0 mode tun")
	l.Run("r1", "segue set /interfaces/interface", "{name: tun0, type: tunnel}")
	l.Run("r1", "segue set /routing/mpls/interfaces/interface", "{name: tun0, mpls-enabled: true}")
	l.ExpectLog("r1", `cannot accept labels.*tun0.* is not Ethernet`)
	l.Expect("r1", "segue get /routing/mpls/interfaces/interface[name=tun0]", `"mpls-enabled": false`, `!msd-value`)
	l.Expect("r1", "segue get /routing/mpls/interfaces/interface[name=to-r2]", `"mpls-enabled": true`, `msd-value`)
}
