package kernel

import (
	"bytes"
	"log/slog"
	"maps"
	"net/netip"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// twin is a kernel in memory. What it is given goes through the real encoder and decoder.
type twin struct {
	routes             map[slot]forwarding
	switching, pushing bool
	writes             int
	noSRv6             error
}

func (k *twin) hasMPLS() bool { return k.switching }

func (k *twin) prepareSRv6() error { return k.noSRv6 }

func (k *twin) dump() (map[slot]forwarding, error) {
	ours := maps.Clone(k.routes)
	maps.DeleteFunc(ours, func(_ slot, f forwarding) bool { return !ourProtocol(f.protocol) })
	return ours, nil
}

func (k *twin) write(writes []write) {
	for i := range writes {
		var b buffer
		b.message(&writes[i], 0)
		s, f, _ := parseRoute(b.data[unix.SizeofNlMsghdr:])
		_, exists := k.routes[s]
		switch w := &writes[i]; {
		case w.operation == remove:
			delete(k.routes, s)
		case s.IsLabel() && !k.switching, !s.IsLabel() && f.labelled() && !k.pushing:
			w.err = unix.EOPNOTSUPP
		case w.operation == create && exists:
			w.err = unix.EEXIST
		default:
			k.routes[s] = f
		}
		k.writes++
	}
}

var owner = &rib.Owner{Protocol: rib.ISIS}

func via(gateway string, labels ...mpls.Label) rib.NextHop {
	return rib.NextHop{Exit: &inet.Exit{Index: 2, Gateway: netip.MustParseAddr(gateway), OnLink: gateway == "10.9.9.9"}, Labels: labels}
}

func prefix(text string) rib.Destination { return rib.Destination{Prefix: netip.MustParsePrefix(text)} }

func change(destination rib.Destination, hops ...rib.NextHop) rib.Change {
	return rib.Change{Destination: destination, Route: &rib.Route{Destination: destination, Attributes: rib.Attributes{Owner: owner, Local: len(hops) == 0}, NextHops: hops}}
}

var everyKind = []rib.Change{
	change(prefix("0.0.0.0/0"), via("10.9.9.9")),
	change(prefix("10.0.0.1/32"), via("10.0.1.1", 16001, 17), via("10.9.9.9"), via("10.0.1.2", 0)),
	change(prefix("fd00::/64"), via("fe80::1", 16002)),
	change(rib.Destination{Label: 16001}, via("10.9.9.9"), via("fe80::1", 17001)),
	change(rib.Destination{Label: 16003}),
}

func start(t *testing.T, k *twin) (*table, *bytes.Buffer) {
	t.Helper()
	var log bytes.Buffer
	fib := newTable(k, slog.New(slog.NewTextHandler(&log, nil)))
	for _, gateway := range []string{"10.9.9.9", "10.0.1.1", "10.0.1.2", "fe80::1"} {
		fib.switchOver([]rib.Transition{{Protocol: rib.ISIS, Exit: *via(gateway).Exit, Up: true}}, nil)
	}
	reconcile(t, fib, false)
	return fib, &log
}

func reconcile(t *testing.T, fib *table, sweep bool) {
	t.Helper()
	if err := fib.reconcile(sweep); err != nil {
		t.Fatal(err)
	}
}

func TestReconcileWritesOnlyWhatDiffers(t *testing.T) {
	k := &twin{routes: map[slot]forwarding{}, switching: true, pushing: true}
	fib, _ := start(t, k)
	fib.apply(everyKind)
	reconcile(t, fib, true)
	if k.writes != len(everyKind) || len(k.routes) != len(everyKind) {
		t.Fatalf("%d writes gave %v", k.writes, k.routes)
	}
	delete(k.routes, slotOf(everyKind[0].Destination))
	k.routes[slotOf(everyKind[2].Destination)] = forwarding{protocol: unix.RTPROT_ISIS, nextHops: []rib.NextHop{via("fe80::1", 99)}}
	reconcile(t, fib, true)
	if k.writes != len(everyKind)+2 || k.routes[slotOf(everyKind[2].Destination)].nextHops[0].Labels[0] != 16002 {
		t.Errorf("%d writes gave %v", k.writes, k.routes)
	}
}

func TestLeftoversStayUntilTheSweep(t *testing.T) {
	k := &twin{routes: map[slot]forwarding{}, switching: true, pushing: true}
	killed, _ := start(t, k)
	killed.apply(everyKind)
	fib, _ := start(t, k)
	fib.apply(everyKind[:1])
	if len(k.routes) != len(everyKind) || len(fib.failed) > 0 {
		t.Fatalf("before the sweep: %v, failed %v", k.routes, fib.failed)
	}
	reconcile(t, fib, true)
	if len(k.routes) != 1 {
		t.Errorf("after the sweep: %v", k.routes)
	}
}

func TestAnotherProgramsRouteIsLeftAlone(t *testing.T) {
	contested := slotOf(everyKind[0].Destination)
	k := &twin{routes: map[slot]forwarding{contested: {protocol: unix.RTPROT_STATIC}}}
	fib, _ := start(t, k)
	fib.apply(everyKind[:1])
	if note := fib.notes()[contested.Destination]; !strings.Contains(note, "another program's route") {
		t.Errorf("the note is %q", note)
	}
	fib.apply([]rib.Change{{Destination: contested.Destination}})
	fib.apply(everyKind[:1])
	if k.routes[contested].protocol != unix.RTPROT_STATIC {
		t.Fatal("it was displaced")
	}
	delete(k.routes, contested)
	reconcile(t, fib, true)
	if k.routes[contested].protocol != unix.RTPROT_ISIS || fib.incomplete() {
		t.Error("ours did not follow once the place was free")
	}
}

func TestIPGoesOnWithoutMPLSAndLabelsFollowTheModules(t *testing.T) {
	k := &twin{routes: map[slot]forwarding{}}
	fib, log := start(t, k)
	fib.apply(everyKind)
	for _, step := range []struct {
		switching, pushing bool
		routes             int
	}{{false, false, 3}, {true, false, 5}, {true, true, 5}} {
		k.switching = step.switching
		k.pushing = step.pushing
		reconcile(t, fib, true)
		if len(k.routes) != step.routes || k.routes[slotOf(everyKind[2].Destination)].labelled() != step.pushing || fib.incomplete() == step.pushing {
			t.Errorf("with %+v: %v", step, k.routes)
		}
	}
	if strings.Count(log.String(), "\n") != 1 || !strings.Contains(log.String(), "mpls_router mpls_iptunnel") {
		t.Errorf("the log is\n%s", log)
	}
}

func TestSwitchOverAndBack(t *testing.T) {
	k := &twin{routes: map[slot]forwarding{}, switching: true, pushing: true}
	fib, _ := start(t, k)
	detour := rib.NextHop{Exit: &inet.Exit{Index: 3, Gateway: netip.MustParseAddr("10.0.2.2")}, Labels: mpls.Stack{16009, 16001}}
	primary := rib.Transition{Protocol: rib.ISIS, Exit: *via("10.0.1.1").Exit, Up: true}
	fib.switchOver([]rib.Transition{{Protocol: rib.ISIS, Exit: *detour.Exit, Up: true}}, nil)
	changes := []rib.Change{change(prefix("10.0.0.1/32"), via("10.0.1.1", 16001)), change(rib.Destination{Label: 16001}, via("10.0.1.1", 16001))}
	for _, c := range changes {
		c.Route.Repairs = []rib.Repair{{NextHops: []rib.NextHop{detour}, Segments: make([]rib.Segment, 1)}}
	}
	expect := func(when string, index int) {
		t.Helper()
		for _, c := range changes {
			if got := k.routes[slotOf(c.Destination)].nextHops[0].Index; got != index {
				t.Errorf("%s, %s leaves by interface %d", when, c.Destination, got)
			}
		}
	}
	fib.apply(changes)
	if standby := k.routes[standbyOf(changes[0].Destination)]; len(k.routes) != 3 || standby.nextHops[0].Labels.String() != "16009/16001" {
		t.Fatalf("the kernel has %v", k.routes)
	}
	fib.switchOver(nil, []inet.Exit{*via("10.0.1.2").Exit})
	expect("when another neighbour on the link fails", 2)
	fib.switchOver(nil, []inet.Exit{{Index: 2}})
	expect("after carrier loss", 3)
	fib.apply(changes)
	reconcile(t, fib, true)
	expect("when routes computed before the failure arrive after it", 3)
	fib.switchOver([]rib.Transition{primary}, nil)
	expect("when the adjacency is back", 2)

	// Without its labels a repair list would send the packet back to us.
	k.switching = false
	k.pushing = false
	reconcile(t, fib, true)
	if k.routes[standbyOf(changes[0].Destination)].nextHops != nil {
		t.Error("a standby was installed without its labels")
	}
}

func TestStandbyFollowsItsLink(t *testing.T) {
	for _, reread := range []bool{false, true} {
		k := &twin{routes: map[slot]forwarding{}, switching: true, pushing: true}
		fib, _ := start(t, k)
		detour := rib.NextHop{Exit: &inet.Exit{Index: 3, Gateway: netip.MustParseAddr("10.0.2.2")}}
		up := []rib.Transition{{Protocol: rib.ISIS, Exit: *detour.Exit, Up: true}}
		c := change(prefix("10.0.0.1/32"), via("10.0.1.1"))
		c.Route.Repairs = []rib.Repair{{NextHops: []rib.NextHop{detour}}}
		fib.switchOver(up, nil)
		fib.apply([]rib.Change{c})

		fib.switchOver(nil, []inet.Exit{{Index: 3}})
		if reread {
			reconcile(t, fib, true)
		}
		if _, present := k.routes[standbyOf(c.Destination)]; present {
			t.Errorf("reread %t: the standby outlived its next hop", reread)
		}
		fib.switchOver(up, nil)
		if standby := k.routes[standbyOf(c.Destination)]; len(standby.nextHops) != 1 || standby.nextHops[0].Index != 3 {
			t.Errorf("reread %t: after the flap the kernel has %v", reread, k.routes)
		}
	}
}
