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

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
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
