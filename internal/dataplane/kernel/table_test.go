package kernel

import (
	"net/netip"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var everyKind = []rib.Change{
	change(prefix("0.0.0.0/0"), via(onLinkGateway)),
	change(prefix("10.0.0.1/32"), via("10.0.1.1", 16001, 17), via(onLinkGateway), via("10.0.1.2", 0)),
	change(prefix("fd00::/64"), via("fe80::1", 16002)),
	change(rib.Destination{Label: 16001}, via(onLinkGateway), via("fe80::1", 17001)),
	change(rib.Destination{Label: 16003}),
}

func TestReconcileWritesOnlyWhatDiffers(t *testing.T) {
	k := kernelWithMPLS()
	fib, _ := start(t, k)
	fib.apply(everyKind)
	reconcile(t, fib, removeStale)
	if k.writes != len(everyKind) || len(k.routes) != len(everyKind) {
		t.Fatalf("%d writes gave %v", k.writes, k.routes)
	}

	// Someone deletes one route and changes the label of another.
	delete(k.routes, primarySlot(everyKind[0].Destination))
	tampered := forwarding{protocol: unix.RTPROT_ISIS, nextHops: []rib.NextHop{via("fe80::1", 99)}}
	k.routes[primarySlot(everyKind[2].Destination)] = tampered
	reconcile(t, fib, removeStale)
	if k.writes != len(everyKind)+2 || k.primary(everyKind[2].Destination).nextHops[0].Labels[0] != 16002 {
		t.Errorf("%d writes gave %v", k.writes, k.routes)
	}
}

func TestLeftoversStayUntilTheSweep(t *testing.T) {
	k := kernelWithMPLS()
	killed, _ := start(t, k)
	killed.apply(everyKind)
	fib, _ := start(t, k)
	fib.apply(everyKind[:1])
	if len(k.routes) != len(everyKind) || len(fib.failed) > 0 {
		t.Fatalf("before the sweep: %v, failed %v", k.routes, fib.failed)
	}
	reconcile(t, fib, removeStale)
	if len(k.routes) != 1 {
		t.Errorf("after the sweep: %v", k.routes)
	}
}

func TestAnotherProgramsRouteIsLeftAlone(t *testing.T) {
	contested := primarySlot(everyKind[0].Destination)
	k := kernelWithoutMPLS()
	k.routes[contested] = forwarding{protocol: unix.RTPROT_STATIC}
	fib, _ := start(t, k)
	fib.apply(everyKind[:1])
	if note := fib.notes()[contested.Destination]; !strings.Contains(note, "another program's route") {
		t.Errorf("the note is %q", note)
	}
	if !fib.shortfall().Refused[contested.Destination] {
		t.Error("the route counts as installed")
	}
	fib.apply([]rib.Change{{Destination: contested.Destination}})
	fib.apply(everyKind[:1])
	if k.routes[contested].protocol != unix.RTPROT_STATIC {
		t.Fatal("it was displaced")
	}
	delete(k.routes, contested)
	reconcile(t, fib, removeStale)
	if k.routes[contested].protocol != unix.RTPROT_ISIS || fib.incomplete() {
		t.Error("ours did not follow once the place was free")
	}
}

func TestIPGoesOnWithoutMPLSAndLabelsFollowTheModules(t *testing.T) {
	k := kernelWithoutMPLS()
	fib, log := start(t, k)
	fib.apply(everyKind)
	for _, step := range []struct {
		switching, pushing bool
		routes             int
	}{
		{routes: 3},
		{switching: true, routes: 5},
		{switching: true, pushing: true, routes: 5},
	} {
		k.switchesLabels = step.switching
		k.pushesLabels = step.pushing
		reconcile(t, fib, removeStale)
		labelled := k.primary(everyKind[2].Destination).labelled()
		if len(k.routes) != step.routes || labelled != step.pushing || fib.incomplete() == step.pushing {
			t.Errorf("with %+v: %v", step, k.routes)
		}
	}
	if strings.Count(log.String(), "\n") != 1 || !strings.Contains(log.String(), "mpls_router mpls_iptunnel") {
		t.Errorf("the log is\n%s", log)
	}
}

func TestSwitchOverAndBack(t *testing.T) {
	k := kernelWithMPLS()
	fib, _ := start(t, k)
	detour := rib.NextHop{Exit: &inet.Exit{Index: 3, Gateway: netip.MustParseAddr("10.0.2.2")}, Labels: mpls.Stack{16009, 16001}}
	fib.adjacencyUp(*detour.Exit)
	changes := []rib.Change{
		change(prefix("10.0.0.1/32"), via("10.0.1.1", 16001)),
		change(rib.Destination{Label: 16001}, via("10.0.1.1", 16001)),
	}
	for _, c := range changes {
		c.Route.Repairs = []rib.Repair{{Via: []rib.NextHop{detour}, Segments: make([]rib.Segment, 1)}}
	}
	expect := func(when string, index int) {
		t.Helper()
		for _, c := range changes {
			if got := k.primary(c.Destination).nextHops[0].Index; got != index {
				t.Errorf("%s, %s leaves by interface %d", when, c.Destination, got)
			}
		}
	}
	fib.apply(changes)
	standby := k.routes[standbySlot(changes[0].Destination)]
	if len(k.routes) != 3 || standby.nextHops[0].Labels.String() != "16009/16001" {
		t.Fatalf("the kernel has %v", k.routes)
	}
	fib.fail(*via("10.0.1.2").Exit)
	expect("when another neighbour on the link fails", 2)
	fib.fail(inet.Exit{Index: 2})
	expect("after carrier loss", 3)
	fib.apply(changes)
	reconcile(t, fib, removeStale)
	expect("when routes computed before the failure arrive after it", 3)
	fib.adjacencyUp(*via("10.0.1.1").Exit)
	expect("when the adjacency is back", 2)

	// Without its labels a repair list would send the packet back to us.
	k.switchesLabels = false
	k.pushesLabels = false
	reconcile(t, fib, removeStale)
	if k.routes[standbySlot(changes[0].Destination)].nextHops != nil {
		t.Error("a standby was installed without its labels")
	}
}

func TestStandbyFollowsItsLink(t *testing.T) {
	for _, reread := range []bool{false, true} {
		k := kernelWithMPLS()
		fib, _ := start(t, k)
		detour := rib.NextHop{Exit: &inet.Exit{Index: 3, Gateway: netip.MustParseAddr("10.0.2.2")}}
		c := change(prefix("10.0.0.1/32"), via("10.0.1.1"))
		c.Route.Repairs = []rib.Repair{{Via: []rib.NextHop{detour}}}
		fib.adjacencyUp(*detour.Exit)
		fib.apply([]rib.Change{c})

		fib.fail(inet.Exit{Index: 3})
		if reread {
			reconcile(t, fib, removeStale)
		}
		if _, present := k.routes[standbySlot(c.Destination)]; present {
			t.Errorf("reread %t: the standby outlived its next hop", reread)
		}
		fib.adjacencyUp(*detour.Exit)
		if standby := k.routes[standbySlot(c.Destination)]; len(standby.nextHops) != 1 || standby.nextHops[0].Index != 3 {
			t.Errorf("reread %t: after the flap the kernel has %v", reread, k.routes)
		}
	}
}
