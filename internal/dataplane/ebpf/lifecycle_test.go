//go:build kernel

package ebpf

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
	bpflink "github.com/cilium/ebpf/link"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// These tests are of the plane as a guest on its host: what it leaves, what it takes over, and whom it gets on with.

// traces describes all that the plane could have put on the host.
func (h *host) traces() string {
	text := h.sh("ip -brief link | cut -d' ' -f1; ip route show proto isis; ip -6 route show proto isis; tc qdisc")
	for _, port := range ports {
		text += fmt.Sprintln(port, h.programsOn(port))
	}
	return text
}

func (h *host) programsOn(port int) (ids []ebpf.ProgramID) {
	h.do(func() error {
		if list, err := queryTCX(port); err == nil {
			ids = list.ids
		}
		filters, err := netlink.FilterList(linkOf(port), netlink.HANDLE_MIN_INGRESS)
		for _, filter := range filters {
			ids = append(ids, programOf(filter))
		}
		return err
	})
	return ids
}

func (h *host) awaitTraces(want string) {
	h.t.Helper()
	eventually(h.t, func() error {
		if got := h.traces(); got != want {
			return fmt.Errorf("the host has\n%s\nand not\n%s", got, want)
		}
		return nil
	})
}

func labelled(label mpls.Label) probe { return probe{labels: mpls.Stack{label}, to: "10.9.9.9"} }

func TestTheNextRunTakesOverWithoutAGap(t *testing.T) {
	t.Parallel()
	eachAttacher(t, func(t *testing.T, h *host) {
		untouched := h.traces()
		d := h.start()
		d.install(
			labelRoute(20, via(exit4(portB), 30)), labelRoute(21, via(exit4(portB))), labelRoute(22, via(exit4(portB), 32)),
			prefixRoute("10.0.1.0/24", via(exit4(portB), 41)), prefixRoute("fd00:2::/64", via(exit6(portB), 42)))
		gateway := h.sh("ip -6 route show proto isis")
		expectStale := func(when string) {
			t.Helper()
			h.expectPaths(when, labelled(21), "102 []")
			h.expectPaths(when, probe{to: "10.0.1.1"}, "102 [41]")
		}

		// A daemon that keeps dying must neither lose the routes nor pile its programs up.
		for range maxPredecessors + 2 {
			d.Retain()
			d.stop()
			expectStale("between two runs")
			d = h.start()
			expectStale("in the next run")
		}
		if programs := h.programsOn(portA); len(programs) != maxPredecessors+1 {
			t.Errorf("the port has the programs %v", programs)
		}

		d.switchOver(adjacencyChange(false, exit4(portC)))
		d.install(labelRoute(20, via(exit4(portC), 50)), prefixRoute("10.0.3.0/24", via(exit4(portD), 53)))
		h.expectPaths("before its adjacency is back", labelled(20), "102 [30]")
		d.switchOver(adjacencyChange(true, exit4(portC)))
		d.install(prefixRoute("fd00:2::/64", via(exit6(portC), 52)))
		d.withdraw(rib.Destination{Label: 22})
		expectNew := func(when string) {
			t.Helper()
			h.expectPaths(when, labelled(20), "103 [50]")
			h.expectPaths(when, labelled(22))
			h.expectPaths(when, probe{to: "fd00:2::1"}, "103 [52]")
			h.expectPaths(when, probe{to: "10.0.3.1"}, "104 [53]")
		}
		expectNew("before the sweep")
		expectStale("before the sweep")
		if now := h.sh("ip -6 route show proto isis"); now != gateway {
			t.Errorf("the route %q has become %q", gateway, now)
		}

		d.Sweep()
		d.install()
		expectNew("after the sweep")
		h.expectPaths("after the sweep", labelled(21))
		h.expect("ip route; ip neighbor", `!10.0.1.0`, `!240.0.0.1 `)
		if programs := h.programsOn(portA); len(programs) != 1 {
			t.Errorf("after the sweep the port has the programs %v", programs)
		}
		d.stop()
		h.awaitTraces(untouched)
	})
}

func TestNothingIsOnTheHostWhileNoLabelIsInUse(t *testing.T) {
	t.Parallel()
	eachAttacher(t, func(t *testing.T, h *host) {
		untouched := h.traces()
		plane := h.open()
		plane.Configure(Settings{Interfaces: []int{loopbackIndex}})
		d := h.run(plane)
		if got := h.traces(); got != untouched {
			t.Errorf("without labels the host has\n%s", got)
		}

		route := prefixRoute("10.0.0.0/24", via(exit4(portB), 30))
		for range 2 {
			d.install(route)
			h.expectPaths("with a labelled route", probe{to: "10.0.0.1"}, "102 [30]")
			d.withdraw(route.Destination)
			h.awaitTraces(untouched)
		}

		d.Configure(Settings{Interfaces: ports})
		d.install(route)
		d.Retain()
		d.stop()
		for _, want := range []bool{true, false} {
			h.do(func() error {
				dropErr := dropCapabilities(unix.CAP_NET_ADMIN)
				found, err := RemoveLeftovers()
				if found != want {
					t.Errorf("RemoveLeftovers returns %v", found)
				}
				return errors.Join(dropErr, err)
			})
			h.awaitTraces(untouched)
		}
	})
}

// attachDropper attaches another's program, which drops all that reaches it.
func (h *host) attachDropper(byTCX bool, priority uint16) {
	h.do(func() error {
		const shot = 2
		program, err := ebpf.NewProgram(&ebpf.ProgramSpec{
			Type: ebpf.SchedCLS, Instructions: asm.Instructions{asm.Mov.Imm(asm.R0, shot), asm.Return()},
		})
		if err != nil {
			return err
		}
		defer program.Close()
		if byTCX {
			last := bpflink.RawAttachProgramOptions{Target: portA, Program: program, Attach: ebpf.AttachTCXIngress}
			return bpflink.RawAttachProgram(last)
		}
		_ = netlink.QdiscAdd(clsactOf(portA)) // It may be there.
		place := netlink.FilterAttrs{LinkIndex: portA, Parent: netlink.HANDLE_MIN_INGRESS, Protocol: unix.ETH_P_ALL}
		place.Priority = priority
		return netlink.FilterAdd(&netlink.BpfFilter{FilterAttrs: place, Fd: program.FD(), Name: "other", DirectAction: true})
	})
}

func TestOtherProgramsKeepTheirPackets(t *testing.T) {
	t.Parallel()
	eachAttacher(t, func(t *testing.T, h *host) {
		byTCX := !h.useClsact && hasTCX()
		h.attachDropper(byTCX, 0)
		d := h.start()
		d.install(labelRoute(20, via(exit4(portB), 30)), prefixRoute("10.0.0.0/24", via(exit4(portB))))
		h.expectPaths("after another program", labelled(20), "102 [30]")
		h.expectPaths("after another program", probe{to: "10.0.0.1"})

		h.attachDropper(false, 1)
		h.awaitPaths(labelled(20), "102 [30]")
		d.stop()
		if programs := h.programsOn(portA); len(programs) != 2 {
			t.Errorf("after a stop the port has the programs %v", programs)
		}
	})
}

func TestWhatSomeoneUndoesIsPutBack(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.useClsact = true
	h.start().install(labelRoute(20, via(exit4(portB))), prefixRoute("10.0.0.0/24", via(exit4(portB), 30)))
	for _, damage := range []string{
		"ip link set segue-mpls down",
		"ip link set segue-mpls-in down",
		// A flush goes on until nothing is left, and fails if the plane is quicker. So each entry is deleted once.
		"ip neighbor show dev segue-mpls nud permanent | cut -d' ' -f1 | xargs -n1 ip neighbor delete dev segue-mpls",
		"ip link delete segue-mpls",
		"ip link set segue-mpls down name other",
		"ip link set segue-mpls-in down name other",
		"ip link set segue-mpls mtu 600",
		"ip -oneline address show segue-mpls | awk '{print $4}' | xargs -n1 ip address delete dev segue-mpls",
		"tc qdisc delete dev port101 clsact; tc qdisc delete dev segue-mpls-in clsact",
	} {
		t.Log(damage)
		h.sh("%s", damage)
		h.awaitPaths(labelled(20), "102 []")
		h.awaitPaths(probe{to: "10.0.0.1"}, "102 [30]")
	}
}

func TestProgramsWhoseDevicesWereDeletedAreRemoved(t *testing.T) {
	t.Parallel()
	eachAttacher(t, func(_ *testing.T, h *host) {
		untouched := h.traces()
		d := h.start()
		d.install(labelRoute(20, via(exit4(portB), 30)))
		d.Retain()
		d.stop()
		h.sh("ip link delete segue-mpls")

		d = h.start()
		h.expectPaths("a label that only the former run had", labelled(20))
		d.stop()
		h.awaitTraces(untouched)
	})
}

func TestIPv6IsLabelledWhereNewInterfacesGetNone(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6")
	h.start().install(prefixRoute("fd00:2::/64", via(exit6(portB), 42)))
	h.expectPaths("with IPv6 off by default", probe{to: "fd00:2::1"}, "102 [42]")
}

func TestTheRoutersOwnPacketsHaveASourceThatOthersKnow(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	// Port A stands for a management port, and the address of lo for a service's.
	h.sh(`ip address add 10.9.9.9/32 dev lo; ip address add 2001:db8:1::1/64 dev port101 nodad
		ip address add 2001:db8:102::1/64 dev port102 nodad; ip address add 2001:db8:103::1/64 dev port103 nodad`)
	plane := h.open()
	plane.Configure(Settings{})
	d := h.run(plane)
	d.install(prefixRoute("10.0.0.0/24", via(exit4(portC), 30)), prefixRoute("2001:db8:1:1::/64", via(exit6(portC), 31)))
	awaitSources := func(ipv4, ipv6 string) {
		t.Helper()
		for to, want := range map[string]string{"10.0.0.1": ipv4, "2001:db8:1:1::1": ipv6} {
			eventually(t, func() error {
				got := h.sendOwn(to)
				if len(h.paths(got)) != 1 || got[0].NetworkLayer().NetworkFlow().Src().String() != want {
					return fmt.Errorf("the source is not %s: %v", want, got)
				}
				return nil
			})
		}
	}
	awaitSources("192.168.103.1", "2001:db8:103::1")
	d.Configure(Settings{Interfaces: []int{portB, portC}})
	awaitSources("192.168.102.1", "2001:db8:102::1")
	h.far.sh("ip link set far102 down")
	h.expect("ip address show segue-mpls", `192.168.103.1`, `2001:db8:103::1`, `!102(\.|::)1`)
	d.Configure(Settings{Interfaces: []int{loopbackIndex, portC}})
	h.expect("ip route get 10.0.0.1", `src 10.9.9.9`)
}

// The verifier is far stricter without CAP_PERFMON, and the programs of an earlier run are closed to us without CAP_SYS_ADMIN.
func TestThreeCapabilitiesAreEnough(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	untouched := h.traces()
	enough := []int{unix.CAP_BPF, unix.CAP_NET_ADMIN, unix.CAP_NET_RAW}
	h.do(func() error { return errors.Join(dropCapabilities(enough...), Probe()) })

	h.capabilities = enough
	d := h.start()
	d.install(labelRoute(20, via(exit4(portB))))
	d.Retain()
	d.stop()
	d = h.start()
	d.install(prefixRoute("10.0.0.0/24", via(exit4(portB), 30)))
	h.expectPaths("as a stale entry", labelled(20), "102 []")
	h.expectPaths("as a new one", probe{to: "10.0.0.1"}, "102 [30]")
	d.stop()
	h.awaitTraces(untouched)
}

func TestWithoutThePrivilegeIPRoutingGoesOn(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	err := h.try(func() error { return errors.Join(dropCapabilities(unix.CAP_NET_ADMIN, unix.CAP_NET_RAW), Probe()) })
	if !errors.As(err, new(MissingPrivilege)) || err.Error() != "this process lacks CAP_BPF" {
		t.Errorf("Probe returns %v", err)
	}

	plane := h.open()
	plane.log = slog.New(slog.DiscardHandler)
	h.capabilities = []int{unix.CAP_NET_ADMIN, unix.CAP_NET_RAW}
	d := h.run(plane)
	label, prefix := labelRoute(20, via(exit4(portB), 30)), prefixRoute("10.0.0.0/24", via(exit4(portB), 30))
	d.install(label, prefix)
	h.expectPaths("without the program", probe{to: "10.0.0.1"}, "102 []")
	h.expect("ip link", `!segue`)

	status := d.Status(t.Context())
	saysWhy := strings.HasPrefix(status.Notes[label.Destination], "not installed: cannot load the program") &&
		strings.HasPrefix(status.Notes[prefix.Destination], "installed unlabelled: cannot load the program")
	if !saysWhy || status.Installed(label) != nil || len(status.Installed(prefix).NextHops[0].Labels) > 0 {
		t.Errorf("the status is %+v", status)
	}
}
