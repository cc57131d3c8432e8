package kernel

import (
	"context"
	"log/slog"
	"net/netip"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

const dumpTime = time.Second

// slowKernel takes its time over a dump of our routes, which shows the table as it was at the start.
type slowKernel struct {
	*fakeKernel
	ownDumps, foreignDumps atomic.Int32
	passOver               rib.Destination // what a dump misses, though it is there
}

func (k *slowKernel) dump(withLabels bool) ([]dumpedRoute, error) {
	k.ownDumps.Add(1)
	routes, err := k.fakeKernel.dump(withLabels)
	time.Sleep(dumpTime)
	return slices.DeleteFunc(routes, func(route dumpedRoute) bool { return route.Destination == k.passOver }), err
}

func (k *slowKernel) dumpAll(families []uint8, visit func([]byte)) error {
	k.foreignDumps.Add(1)
	return k.fakeKernel.dumpAll(families, visit)
}

// runSlow runs a plane whose start is over, and whose neighbours 10.0.1.1 and 10.0.1.2 on link 2 are up.
func runSlow(t *testing.T, k *slowKernel) (p *Plane, stop func()) {
	t.Helper()
	p, err := newPlane(k, k.id, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	go p.Run(ctx)
	for _, gateway := range []string{"10.0.1.1", "10.0.1.2"} {
		up := rib.Transition{Protocol: isisdata.Protocol, Exit: *via(gateway).Exit, Up: true}
		p.SwitchOver(dataplane.LivenessChange{Transitions: []rib.Transition{up}}, func() {})
	}
	p.Sweep()
	time.Sleep(2 * dumpTime)
	k.ownDumps.Store(0)
	return p, func() {
		cancel()
		time.Sleep(2 * dumpTime)
	}
}

func TestWritesGoOnDuringAReading(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		lost, skipped, moved := prefix("10.1.0.0/16"), prefix("10.2.0.0/16"), prefix("10.3.0.0/16")
		withdrawn, added := prefix("10.4.0.0/16"), prefix("10.5.0.0/16")
		k := &slowKernel{fakeKernel: kernelWithMPLS(), passOver: skipped}
		p, stop := runSlow(t, k)
		defer stop()
		for _, destination := range []rib.Destination{lost, skipped, moved, withdrawn} {
			p.Update([]rib.Change{change(destination, via("10.0.1.1"))})
		}
		p.Flush(t.Context())

		k.machine.connect(k.id).write([]write{removal(primarySlot(lost), k.primary(lost))})
		time.Sleep(dumpTime / 2)
		began := time.Now()
		p.Update([]rib.Change{change(moved, via("10.0.1.2")), {Destination: withdrawn}, change(added, via("10.0.1.1"))})
		p.Flush(t.Context())
		if waited := time.Since(began); waited > 0 || k.ownDumps.Load() != 1 {
			t.Errorf("the writes have waited for %v, during %d dumps", waited, k.ownDumps.Load())
		}

		time.Sleep(dumpTime)
		if notes := p.Status(t.Context()).Notes; len(notes) > 0 {
			t.Errorf("the notes are %v", notes)
		}
		k.expect(t, "after the reading", "10.1.0.0/16", "10.2.0.0/16", "10.3.0.0/16", "10.5.0.0/16")
		p.Update([]rib.Change{change(moved, via("10.0.1.1"))})
		p.Flush(t.Context())
		if hop := k.primary(moved).nextHops[0]; hop.Gateway != via("10.0.1.1").Gateway {
			t.Errorf("the route that has moved back leaves by %v", hop.Gateway)
		}
	})
}

func TestOnlyAnEventOnALinkInUseHasATableRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k := &slowKernel{fakeKernel: kernelWithMPLS()}
		p, stop := runSlow(t, k)
		defer stop()
		theirs := netip.MustParsePrefix("192.0.2.0/24")
		reports := make(chan dataplane.ForeignChange, 1)
		p.WatchForeign(dataplane.Interest{Prefixes: []netip.Prefix{theirs}}, func(c dataplane.ForeignChange) { reports <- c })
		k.foreignDumps.Store(0)

		host{t, k.machine, k.id}.AddForeign(theirs)
		<-reports
		p.linkEvents.Put(linkEvent{index: 7}, linkEvent{index: 2, gainedAddress: true})
		p.foreign.notices.Put(notice{kind: disturbed, dependencies: []dependency{{link: 7}, anyLink}})
		time.Sleep(time.Minute)
		if own, foreign := k.ownDumps.Load(), k.foreignDumps.Load(); own+foreign > 0 {
			t.Errorf("it has read our routes %d times, and others' %d times", own, foreign)
		}

		p.linkEvents.Put(linkEvent{index: 2})
		time.Sleep(time.Minute)
		if own := k.ownDumps.Load(); own != 1 {
			t.Errorf("after an event on a neighbour's link it has read our routes %d times", own)
		}
	})
}

// The kernel passes over IPv6 routes when any program changes the table during a dump.
func TestARouteThatAReadingMissesIsStillOurs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		skipped := prefix("fd00:1::/64")
		k := &slowKernel{fakeKernel: kernelWithMPLS(), passOver: skipped}
		p, stop := runSlow(t, k)
		defer stop()
		route := change(skipped)
		route.Route.Special = rib.Blackhole
		p.Update([]rib.Change{route})
		p.recheck()
		time.Sleep(2 * dumpTime)
		if notes := p.Status(t.Context()).Notes; len(notes) > 0 {
			t.Errorf("the notes are %v", notes)
		}

		p.Update([]rib.Change{{Destination: skipped}})
		p.Flush(t.Context())
		k.expect(t, "after the withdrawal")
	})
}

// Notifications are lost after the reading has begun, and with them that of a route in the place of ours.
func TestAReadingOverwritesNoRouteThatWasNotHeardOf(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		taken := prefix("10.1.0.0/16")
		k := &slowKernel{fakeKernel: kernelWithMPLS(), passOver: taken}
		p, stop := runSlow(t, k)
		defer stop()
		p.Update([]rib.Change{change(taken, via("10.0.1.1"))})
		p.recheck()
		time.Sleep(dumpTime / 2)

		theirs := forwarding{protocol: unix.RTPROT_STATIC, special: rib.Blackhole}
		k.write([]write{{slot: primarySlot(taken), forwarding: theirs, operation: replace}})
		p.noteMissed()
		p.Update([]rib.Change{change(prefix("10.2.0.0/16"), via("10.0.1.1"))})
		time.Sleep(3 * dumpTime)
		if got := k.snapshot()[primarySlot(taken)].protocol; got != theirs.protocol {
			t.Errorf("the route has protocol %d", got)
		}
	})
}

// watchedKernel calls a function before each batch of writes.
type watchedKernel struct {
	*fakeKernel
	beforeWrite func()
}

func (k *watchedKernel) write(writes []write) {
	k.beforeWrite()
	k.fakeKernel.write(writes)
}

func TestASwitchOverDoesNotWaitForLostRoutesToBePutBack(t *testing.T) {
	const routes = 8 * chunkSize
	k := &watchedKernel{fakeKernel: kernelWithMPLS(), beforeWrite: func() {}}
	p, err := newPlane(k, k.id, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	primary, repair := via("10.0.1.1"), via("10.0.1.2")
	p.table.adjacencyUp(*primary.Exit)
	p.table.adjacencyUp(*repair.Exit)
	changes := block(0, routes, primary)
	changes[0].Route.Repairs = []rib.Repair{{Via: []rib.NextHop{repair}}}
	p.table.apply(changes)
	clear(k.routes)

	k.writes = 0
	k.beforeWrite = func() {
		k.beforeWrite = func() {}
		p.SwitchOver(dataplane.LivenessChange{Failures: []inet.Exit{*primary.Exit}}, func() {})
	}
	p.reconcile(p.read(false, false))
	for _, c := range changes {
		if hops := k.primary(c.Destination).nextHops; !sameHops(hops, []rib.NextHop{repair}, false) {
			t.Fatalf("%v has not taken its repair", c.Destination)
		}
	}
	if inVain := k.writes - routes; inVain > chunkSize {
		t.Errorf("%d routes were put back before the switch-over", inVain)
	}
}
