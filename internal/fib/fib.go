package fib

import (
	"context"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/mailbox"
	"github.com/segue-routing/segue/internal/rib"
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
	changes   *mailbox.Box[rib.Change]
	urgent    *mailbox.Box[news]
	disturbed *mailbox.Box[struct{}]
	rivals    *mailbox.Box[slot]
	sweeping  atomic.Bool
	questions chan chan map[rib.Destination]string
}

// news is next hops coming and going. It is acted on before any route changes that are waiting.
type news struct {
	transitions []rib.Transition
	failures    []iface.Exit
	then        func()
}

// Open connects to the kernel and finds what an earlier run left there.
func Open(log *slog.Logger) (*FIB, error) {
	k, err := openKernel()
	if err != nil {
		return nil, err
	}
	f := &FIB{
		table: newTable(k, log), kernel: k, changes: mailbox.New[rib.Change](), urgent: mailbox.New[news](),
		disturbed: mailbox.New[struct{}](), rivals: mailbox.New[slot](), questions: make(chan chan map[rib.Destination]string),
	}
	return f, f.table.reconcile(false)
}

// Update queues changes from the RIB.
func (f *FIB) Update(changes []rib.Change) { f.changes.Put(changes...) }

// Switch reports adjacencies that came or went. then is called once the kernel forwards accordingly.
func (f *FIB) Switch(transitions []rib.Transition, then func()) {
	f.urgent.Put(news{transitions: transitions, then: then})
}

// Fail is Switch for an exit that no protocol yet knows to be dead.
func (f *FIB) Fail(exit iface.Exit, then func()) {
	f.urgent.Put(news{failures: []iface.Exit{exit}, then: then})
}

func (f *FIB) switchOver() {
	for _, n := range f.urgent.Take() {
		f.table.switchOver(n.transitions, n.failures)
		n.then()
	}
}

// applyChanges looks up between chunks, so that a switch-over never waits for a whole table.
func (f *FIB) applyChanges() {
	const chunk = 512
	f.table.yield(f.rivals.Take())
	for changes := range slices.Chunk(f.changes.Take(), chunk) {
		f.switchOver()
		f.table.apply(changes)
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

// Notes says how the kernel differs, for each route that it does not have as computed.
func (f *FIB) Notes(ctx context.Context) map[rib.Destination]string {
	answer := make(chan map[rib.Destination]string, 1)
	select {
	case f.questions <- answer:
		return <-answer
	case <-ctx.Done():
		return nil
	}
}

// Run serves until the context ends, and then removes all our routes.
func (f *FIB) Run(ctx context.Context) {
	defer f.kernel.close()
	go f.kernel.watch(f.Recheck, func(s slot) { f.rivals.Put(s) })
	var settled, retry <-chan time.Time

	reconcile := func() {
		sweep := f.sweeping.Load()
		f.switchOver()
		f.applyChanges()
		if err := f.table.reconcile(sweep); err != nil {
			f.table.log.Error("cannot read the kernel's routes", "error", err)
			retry = time.After(retryDelay)
		}
	}
	for {
		select {
		case <-ctx.Done():
			f.table.yield(f.rivals.Take())
			clear(f.table.routes)
			if err := f.table.reconcile(true); err != nil {
				f.table.log.Error("cannot remove the routes", "error", err)
			}
			return
		case <-f.urgent.Ready():
			f.switchOver()
		case <-f.changes.Ready():
			f.applyChanges()
		case answer := <-f.questions:
			f.applyChanges()
			answer <- f.table.notes()
		case <-f.disturbed.Ready():
			if f.disturbed.Take(); settled == nil {
				settled = time.After(settleDelay)
			}
		case <-settled:
			settled = nil
			reconcile()
		case <-f.rivals.Ready():
			f.applyChanges()
		case <-retry:
			if retry = nil; len(f.table.failed) > 0 || f.kernel.hasMPLS() {
				reconcile()
			}
		}
		if retry == nil && f.table.incomplete() {
			retry = time.After(retryDelay)
		}
	}
}
