//go:build kernel

package ebpf

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/kernel"
	"github.com/segue-routing/segue/internal/dataplane/planetest"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// These tests need root. They run the plane in a namespace, put frames on its links from another, and judge it by the
// frames that come back.

// The router's links. Interface N has 192.168.N.1 and fe80::1, and its far end has 192.168.N.2 and fe80::2.
const portA, portB, portC, portD = 101, 102, 103, 104

var ports = []int{portA, portB, portC, portD}

// patience is how long a failing test waits. One that passes does not.
const patience = 30 * time.Second

type namespace struct {
	t      testing.TB
	handle netns.NsHandle
}

func newNamespace(t testing.TB) *namespace {
	n := &namespace{t: t}
	var err error
	onOwnThread(func() { n.handle, err = netns.New() })
	if err != nil {
		testenv.Lacking(t, "the right to make network namespaces")
	}
	t.Cleanup(func() { n.handle.Close() })
	return n
}

// onOwnThread gives work a thread that ends with it.
func onOwnThread(work func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread()
		work()
	}()
	<-done
}

func (n *namespace) try(work func() error) (err error) {
	onOwnThread(func() {
		err = netns.Set(n.handle)
		if err == nil {
			err = work()
		}
	})
	return err
}

func (n *namespace) do(work func() error) {
	n.t.Helper()
	must(n.t, n.try(work))
}

// sh runs a script, and returns its output.
func (n *namespace) sh(format string, args ...any) (output string) {
	n.t.Helper()
	n.do(func() error {
		script := fmt.Sprintf(format, args...)
		bytes, err := exec.Command("sh", "-ec", script).CombinedOutput()
		output = string(bytes)
		if err != nil {
			return fmt.Errorf("%s: %w: %s", script, err, output)
		}
		return nil
	})
	return output
}

// expect waits until the output of a script matches all the patterns, or for those that begin with ! does not.
func (n *namespace) expect(script string, patterns ...string) {
	n.t.Helper()
	eventually(n.t, func() error { return testenv.Match(n.sh("%s 2>&1 || true", script), patterns...) })
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t testing.TB, check func() error) {
	t.Helper()
	err := check()
	for start := time.Now(); err != nil && time.Since(start) < patience; err = check() {
		time.Sleep(20 * time.Millisecond)
	}
	must(t, err)
}

// host is a router without a daemon, and the far ends of its links.
type host struct {
	*namespace
	far     *namespace
	taps    map[int]int // a packet socket at the far end of each port, and one on the router's lo
	barrier int

	// These are for the planes that are opened.
	useClsact    bool
	capabilities []int // nil for all
}

func nearAddress(port int) net.HardwareAddr { return net.HardwareAddr{0x0e, 0, 0, 0, byte(port), 1} }
func farAddress(port int) net.HardwareAddr  { return net.HardwareAddr{0x0e, 0, 0, 0, byte(port), 2} }

func newHost(t testing.TB) *host {
	h := &host{namespace: newNamespace(t), far: newNamespace(t), taps: map[int]int{}}
	var near, far strings.Builder
	for _, port := range ports {
		fmt.Fprintf(&near, "link add port%d index %[1]d address %s type veth "+
			"peer far%[1]d index %[3]d address %s netns /proc/%d/fd/%d\n",
			port, nearAddress(port), port+100, farAddress(port), unix.Getpid(), h.far.handle)
		const setUp = "address add 192.168.%d.%d/24 dev %s%[1]d\naddress add fe80::%[2]d/64 dev %[3]s%[1]d nodad\n" +
			"link set %[3]s%[1]d up\n"
		fmt.Fprintf(&near, setUp, port, 1, "port")
		fmt.Fprintf(&far, setUp, port, 2, "far")
	}
	const script = "cd /proc/sys/net; echo 0 >ipv6/conf/default/accept_dad; echo 0 >ipv4/conf/all/rp_filter\n" +
		"echo 0 >ipv4/conf/default/rp_filter; echo 0 >ipv4/conf/lo/rp_filter\n" +
		"echo %d >ipv4/ip_forward; echo %[1]d >ipv6/conf/all/forwarding\nip -batch - <<END\nlink set lo up\n%sEND"
	h.sh(script, 1, &near)
	h.far.sh(script, 0, &far)
	h.expect("ip -brief link show type veth", `!DOWN`)
	h.far.expect("ip -brief link show type veth", `!DOWN`)

	h.taps[loopbackIndex] = h.tap(loopbackIndex)
	h.barrier = h.far.tap(loopbackIndex)
	for _, port := range ports {
		h.taps[port] = h.far.tap(port + 100)
	}
	return h
}

// confinedPlane runs in its host's namespace, and accepts labels on every port.
type confinedPlane struct {
	*Plane
	host *host
}

func (p confinedPlane) Run(ctx context.Context) {
	err := p.host.try(func() (err error) {
		if p.host.capabilities != nil {
			err = dropCapabilities(p.host.capabilities...)
		}
		p.Plane.Run(ctx)
		return err
	})
	if err != nil {
		p.host.t.Error(err)
	}
}

// dropCapabilities leaves the calling thread only some.
func dropCapabilities(kept ...int) error {
	var sets [2]unix.CapUserData
	for _, capability := range kept {
		sets[capability/32].Effective |= 1 << (capability % 32)
		sets[capability/32].Permitted |= 1 << (capability % 32)
	}
	return unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0])
}

// complaints fails the test on any warning.
type complaints struct{ t testing.TB }

func (c complaints) Write(line []byte) (int, error) {
	c.t.Errorf("the plane logs %s", line)
	return len(line), nil
}

func (h *host) open() confinedPlane {
	log := slog.New(slog.NewTextHandler(complaints{h.t}, &slog.HandlerOptions{Level: slog.LevelWarn}))
	var routes *kernel.Plane
	h.do(func() (err error) {
		routes, err = kernel.Open(dataplane.MainTable, slog.New(slog.DiscardHandler))
		return err
	})
	p := Open(routes, log)
	p.useClsact = h.useClsact
	p.Configure(Settings{Interfaces: ports})
	return confinedPlane{Plane: p, host: h}
}

// daemon is a running plane, with an adjacency to the far end of each port in both families.
type daemon struct {
	confinedPlane
	stop func()
}

func (h *host) start() *daemon { return h.run(h.open()) }

func (h *host) run(plane confinedPlane) *daemon {
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		plane.Run(ctx)
	}()
	d := &daemon{confinedPlane: plane}
	d.stop = func() {
		cancel()
		<-stopped
	}
	h.t.Cleanup(d.stop)
	for _, port := range ports {
		d.switchOver(adjacencyChange(true, exit4(port), exit6(port)))
	}
	d.install()
	return d
}

func (d *daemon) install(routes ...*rib.Route) {
	var changes []rib.Change
	for _, route := range routes {
		changes = append(changes, rib.Change{Destination: route.Destination, Route: route})
	}
	d.Update(changes)
	d.Flush(d.host.t.Context())
}

func (d *daemon) withdraw(destination rib.Destination) {
	d.Update([]rib.Change{{Destination: destination}})
	d.Flush(d.host.t.Context())
}

func (d *daemon) switchOver(change dataplane.LivenessChange) {
	done := make(chan struct{})
	d.SwitchOver(change, func() { close(done) })
	<-done
}

func (d *daemon) drops() map[rib.DropReason]uint64 {
	return d.CountersOf(d.host.t.Context(), nil).Drops
}

func adjacencyChange(up bool, exits ...inet.Exit) (change dataplane.LivenessChange) {
	for _, exit := range exits {
		change.Transitions = append(change.Transitions, rib.Transition{Protocol: isisdata.Protocol, Exit: exit, Up: up})
	}
	return change
}

func exit4(port int) inet.Exit {
	return inet.Exit{Index: port, Gateway: netip.AddrFrom4([4]byte{192, 168, byte(port), 2})}
}

func exit6(port int) inet.Exit {
	return inet.Exit{Index: port, Gateway: netip.MustParseAddr("fe80::2")}
}

func via(exit inet.Exit, labels ...mpls.Label) rib.NextHop {
	return rib.NextHop{Exit: &exit, Labels: labels}
}

func newRoute(destination rib.Destination, hops ...rib.NextHop) *rib.Route {
	route := &rib.Route{Destination: destination, NextHops: hops}
	route.Owner = &igp.Owner{Protocol: isisdata.Protocol}
	route.Local = len(hops) == 0
	return route
}

func labelRoute(label mpls.Label, hops ...rib.NextHop) *rib.Route {
	return newRoute(rib.Destination{Label: label}, hops...)
}

func prefixRoute(prefix string, hops ...rib.NextHop) *rib.Route {
	return newRoute(planetest.Route(prefix).Destination, hops...)
}

// eachAttacher runs a test with tcx if this kernel has it, and with clsact.
func eachAttacher(t *testing.T, test func(*testing.T, *host)) {
	for name, useClsact := range map[string]bool{"best": false, "clsact": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			h.useClsact = useClsact
			test(t, h)
		})
	}
}
