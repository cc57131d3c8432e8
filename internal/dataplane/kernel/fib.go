package kernel

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	// settleDelay gathers a burst of outside changes into one reading of the tables.
	settleDelay = 50 * time.Millisecond
	retryDelay  = 5 * time.Second
)

// FIB is the goroutine that writes to the kernel. Its methods may be called from any other.
type FIB struct {
	table     *table
	kernel    *netlinkKernel
	changes   *mailbox.Box[[]rib.Change]
	urgent    *mailbox.Box[news]
	disturbed *mailbox.Box[struct{}]
	rivals    *mailbox.Box[slot]
	sweeping  atomic.Bool
	retained  atomic.Bool
	deaf      atomic.Bool // other programs may have added routes that we have not heard of
	followers chan func() // to run after the changes so far
	writes    clock.Effort

	reportForeign  atomic.Pointer[func([]netip.Prefix)]
	foreignChanged *mailbox.Box[struct{}]
	lastForeign    []netip.Prefix
}

// Status is what the FIB has to say of itself.
type Status struct {
	// Notes says how the kernel differs, for each route that it does not have as computed.
	Notes       map[rib.Destination]string
	Writes      clock.Effort
	SwitchOvers uint64
}

// news is next hops coming and going. It is acted on before any route changes that are waiting.
type news struct {
	transitions []rib.Transition
	failures    []inet.Exit
	then        func()
}

// Open connects to the kernel and finds what an earlier run left there.
func Open(log *slog.Logger) (*FIB, error) {
	k, err := openKernel()
	if err != nil {
		return nil, err
	}
	f := &FIB{
		table: newTable(k, log), kernel: k, changes: mailbox.New[[]rib.Change](), urgent: mailbox.New[news](),
		disturbed: mailbox.New[struct{}](), rivals: mailbox.New[slot](), foreignChanged: mailbox.New[struct{}](), followers: make(chan func()),
	}
	err = f.table.reconcile(false)
	f.deaf.Store(len(f.table.entries) > 0)
	return f, err
}

// Found returns the protocols whose routes Open found. It must be called before Run.
func (f *FIB) Found() (protocols []rib.Protocol) {
	numbers := map[uint8]bool{}
	for _, e := range f.table.entries {
		numbers[e.primary.protocol] = true
	}
	for _, protocol := range append(igp.Protocols(), igp.Static) {
		if numbers[protocolNumber(protocol)] {
			protocols = append(protocols, protocol)
		}
	}
	return protocols
}

// Retain has Run leave the routes in the kernel when it ends.
func (f *FIB) Retain() { f.retained.Store(true) }

// Update queues changes from the RIB, and keeps the slice.
func (f *FIB) Update(changes []rib.Change) {
	const chunk = 4 * batchSize
	f.changes.Put(slices.Collect(slices.Chunk(changes, chunk))...)
}

// Write is Update, but returns when the kernel has been given the changes.
func (f *FIB) Write(ctx context.Context, changes []rib.Change) {
	f.Update(changes)
	if len(changes) > 0 {
		f.afterChanges(ctx, func() {})
	}
}

// Switch reports adjacencies that came or went. then is called once the kernel forwards accordingly.
func (f *FIB) Switch(transitions []rib.Transition, then func()) {
	f.urgent.Put(news{transitions: transitions, then: then})
}

// Fail is Switch for an exit that no protocol yet knows to be dead.
func (f *FIB) Fail(exit inet.Exit, then func()) {
	f.urgent.Put(news{failures: []inet.Exit{exit}, then: then})
}

func (f *FIB) switchOver() {
	for _, n := range f.urgent.Take() {
		f.table.switchOver(n.transitions, n.failures)
		n.then()
	}
}

// applyChanges looks up between chunks, so that a switch-over never waits for a whole table.
func (f *FIB) applyChanges() {
	f.table.yield(f.rivals.Take())
	start := time.Now()
	all := f.changes.Take()
	for _, changes := range all {
		f.switchOver()
		f.table.apply(changes)
	}
	if len(all) > 0 {
		f.writes.Add(time.Since(start))
	}
}

// Recheck has the kernel's tables read again. When a link or an address goes,
// the kernel drops IPv4 routes without a word.
func (f *FIB) Recheck() { f.disturbed.Put(struct{}{}) }

// Sweep removes what an earlier run left and this one does not want. Until then such routes stay.
func (f *FIB) Sweep() {
	f.sweeping.Store(true)
	f.Recheck()
}

// Status is empty once the context has ended.
func (f *FIB) Status(ctx context.Context) (status Status) {
	f.afterChanges(ctx, func() { status = Status{f.table.notes(), f.writes, f.table.switchOvers} })
	return status
}

// afterChanges waits until Run has written the changes so far and called follow, unless the context ends first.
func (f *FIB) afterChanges(ctx context.Context, follow func()) {
	done := make(chan struct{})
	select {
	case f.followers <- func() { follow(); close(done) }:
		<-done
	case <-ctx.Done():
	}
}

// Run serves until the context ends, and then removes all our routes.
func (f *FIB) Run(ctx context.Context) {
	defer f.kernel.close()
	go f.kernel.watch(f.Recheck, func(s slot) {
		if s.expected() {
			f.rivals.Put(s)
		}
		if f.reportForeign.Load() != nil {
			f.foreignChanged.Put(struct{}{})
		}
	}, func() {
		f.deaf.Store(true)
		f.Recheck()
	})
	f.findRivals()
	var settled, foreignSettled, retry <-chan time.Time

	reconcile := func() {
		sweep := f.sweeping.Load()
		f.switchOver()
		f.findRivals()
		f.applyChanges()
		if err := f.table.reconcile(sweep); err != nil {
			f.table.log.Error("cannot read the kernel's routes", "error", err)
		}
	}
	for {
		select {
		case <-ctx.Done():
			f.table.yield(f.rivals.Take())
			if f.retained.Load() {
				f.applyChanges()
				return
			}
			for _, e := range f.table.entries {
				e.route = nil
			}
			if err := errors.Join(f.table.reconcile(true), f.kernel.removeObjects()); err != nil {
				f.table.log.Error("cannot remove the routes", "error", err)
			}
			removeSIDDevice()
			return
		case <-f.urgent.Ready():
			f.switchOver()
		case <-f.changes.Ready():
			f.applyChanges()
		case follow := <-f.followers:
			f.applyChanges()
			follow()
		case <-f.foreignChanged.Ready():
			f.foreignChanged.Take()
			if foreignSettled == nil {
				foreignSettled = time.After(settleDelay)
			}
		case <-foreignSettled:
			foreignSettled = nil
			f.readForeign()
		case <-f.disturbed.Ready():
			f.disturbed.Take()
			if settled == nil {
				settled = time.After(settleDelay)
			}
		case <-settled:
			settled = nil
			reconcile()
			f.readForeign()
		case <-f.rivals.Ready():
			f.applyChanges()
		case <-retry:
			retry = nil
			if f.table.unread || len(f.table.failed) > 0 || f.kernel.hasMPLS() {
				reconcile()
			}
		}
		if retry == nil && f.table.incomplete() {
			retry = time.After(retryDelay)
		}
	}
}
