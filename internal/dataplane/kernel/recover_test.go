package kernel

import (
	"context"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// buggyKernel panics on demand.
type buggyKernel struct {
	*fakeKernel
	inWrite, inWatch atomic.Bool
}

// write panics in the middle of a batch.
func (k *buggyKernel) write(writes []write) {
	if k.inWrite.Load() && len(writes) > 0 {
		k.fakeKernel.write(writes[:len(writes)/2])
		panic("a bug in the writer")
	}
	k.fakeKernel.write(writes)
}

func (k *buggyKernel) watch(l linux.Listener) {
	hear := l.Hear
	l.Hear = func(message syscall.NetlinkMessage) {
		if k.inWatch.Load() {
			panic("a bug in the watcher")
		}
		hear(message)
	}
	k.fakeKernel.watch(l)
}

// runBuggy runs a plane whose neighbours 10.0.1.1 and 10.0.1.2 are up. stop returns once it has ended.
func runBuggy(t *testing.T) (p *Plane, k *buggyKernel, stop func()) {
	t.Helper()
	k = &buggyKernel{fakeKernel: kernelWithMPLS()}
	p, err := newPlane(k, k.id, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	for _, gateway := range []string{"10.0.1.1", "10.0.1.2"} {
		p.table.transition(rib.Transition{Protocol: isisdata.Protocol, Exit: *via(gateway).Exit, Up: true})
	}
	ctx, cancel := context.WithCancel(t.Context())
	go p.Run(ctx)
	return p, k, func() {
		cancel()
		synctest.Wait()
	}
}

func TestNoRequestIsLostToAPanicOfTheWriter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, k, stop := runBuggy(t)
		defer stop()
		kept, withdrawn, added := prefix("10.1.0.0/16"), prefix("10.2.0.0/16"), prefix("10.3.0.0/16")
		p.Update([]rib.Change{change(kept, via("10.0.1.1"), via("10.0.1.2")), change(withdrawn, via("10.0.1.2"))})
		p.Flush(t.Context())

		// The panic interrupts a switch-over, and more requests come during the pause.
		k.inWrite.Store(true)
		done := make(chan struct{})
		p.SwitchOver(dataplane.LivenessChange{Failures: []inet.Exit{*via("10.0.1.1").Exit}}, func() { close(done) })
		<-done
		p.Update([]rib.Change{change(added, via("10.0.1.2")), {Destination: withdrawn}})
		status := p.Status(t.Context())
		if want := map[rib.Destination]string{kept: notePaused, added: notePaused}; !maps.Equal(status.Notes, want) {
			t.Errorf("during the pause the notes are %v", status.Notes)
		}

		time.Sleep(4 * time.Second) // It tries again after 0.5, 1.5 and 3.5 seconds.
		k.inWrite.Store(false)
		time.Sleep(4 * time.Second)
		status = p.Status(t.Context())
		k.expect(t, "after the pause", "10.1.0.0/16", "10.3.0.0/16")
		if hops := k.primary(kept).nextHops; len(hops) != 1 || hops[0].Gateway != via("10.0.1.2").Gateway {
			t.Errorf("the route that lost a next hop has %v", hops)
		}
		if status.Panics["kernel-writer"] != 4 || status.Notes[added] != "" {
			t.Errorf("after the pause the status is %v", status)
		}
	})
}

func TestAStopDuringThePauseRemovesTheRoutes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, k, stop := runBuggy(t)
		k.inWrite.Store(true)
		p.Update([]rib.Change{change(prefix("10.1.0.0/16"), via("10.0.1.1")), change(prefix("10.2.0.0/16"), via("10.0.1.1"))})
		p.Flush(t.Context())
		k.expect(t, "after half a batch", "10.1.0.0/16")
		k.inWrite.Store(false)
		stop()
		k.expect(t, "after the stop")
	})
}

func TestWhatAPanicOfTheWatcherHidesIsFound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, k, stop := runBuggy(t)
		defer stop()
		reports := make(chan []netip.Prefix, 1)
		theirs := netip.MustParsePrefix("192.0.2.0/24")
		interest := dataplane.Interest{Prefixes: []netip.Prefix{theirs}}
		p.WatchForeign(interest, func(c dataplane.ForeignChange) { reports <- c.Added })
		time.Sleep(time.Second)

		k.inWatch.Store(true)
		host{t, k.machine, k.id}.AddForeign(theirs)
		if got := <-reports; !slices.Equal(got, []netip.Prefix{theirs}) {
			t.Errorf("it reports %v", got)
		}
		if got := p.Status(t.Context()).Panics; got["route-watcher"] != 1 {
			t.Errorf("the counts are %v", got)
		}
	})
}
