package kernel

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/base/supervisor"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
)

// chunkSize is the most route changes that are written before a waiting switch-over gets its turn.
const chunkSize = 4 * batchSize

// Plane writes one of the kernel's tables. See [dataplane.Plane] for the contract of its methods.
type Plane struct {
	log        *slog.Logger
	supervisor *supervisor.Supervisor
	inherited  []igp.Protocol
	owner      *Planes // nil if it was opened by itself

	// These carry requests to Run.
	changes     *mailbox.Box[[]rib.Change]
	switchOvers *mailbox.Box[switchOver]
	appearances *mailbox.Box[rib.Appearance]
	deletions   *mailbox.Box[deletion]
	rechecks    *mailbox.Box[struct{}]
	linkEvents  *mailbox.Box[linkEvent]
	conflicts   *mailbox.Box[slot] // where another program has added or removed a route, and we might have one
	queries     chan func()        // to be called after the changes so far

	running        atomic.Bool   // Run has been called
	ended          chan struct{} // closed when it answers no more queries
	sweeping       atomic.Bool
	retained       atomic.Bool
	missedConflict atomic.Bool // other programs may have added routes that we have not heard of

	id      dataplane.TableID
	foreign *foreignRoutes

	// These belong to Run.
	kernel     *journal
	table      *table
	writes     clock.Effort
	revision   uint64    // grows with whatever may change the note on any route
	removals   uint64    // of our routes, by other programs
	newNumbers numberSet // the protocol numbers that have been claimed since the last reading began
	srv6       srv6Watch
	usedLinks  map[int]bool    // the indexes of those that our routes may ever have left by
	reading    <-chan *reading // nil unless the kernel's table is being read
	outage     *outage         // nil unless Run is recovering from a panic

	// These are the requests that Run has taken and not finished. They are kept here so that a panic loses none.
	switchOverBacklog []switchOver
	changeBacklog     [][]rib.Change
	query             func()
}

var _ dataplane.Plane = (*Plane)(nil)

// switchOver is a call of SwitchOver that waits for Run.
type switchOver struct {
	change dataplane.LivenessChange
	done   func()
}

// Open connects to the kernel of the calling thread's network namespace, and finds the routes that an earlier
// run left in the table. The table need not exist yet. Only Run closes the connection.
//
// The routes have the default appearance. For any other, see [Planes].
func Open(id dataplane.TableID, log *slog.Logger) (*Plane, error) {
	return open(id, numbersOf(rib.Appearance{}), log)
}

// open takes the routes with some protocol numbers for those of an earlier run.
func open(id dataplane.TableID, numbers numberSet, log *slog.Logger) (*Plane, error) {
	if id == unix.RT_TABLE_UNSPEC || id == unix.RT_TABLE_LOCAL {
		return nil, fmt.Errorf("routing table %d is reserved by the kernel", id)
	}
	k, err := openNetlink(id, numbers, log)
	if err != nil {
		return nil, err
	}
	return newPlane(k, id, log)
}

func newPlane(k kernel, id dataplane.TableID, log *slog.Logger) (*Plane, error) {
	journal := &journal{kernel: k}
	p := &Plane{
		log:         log,
		supervisor:  supervisor.New(log),
		changes:     mailbox.New[[]rib.Change](),
		switchOvers: mailbox.New[switchOver](),
		appearances: mailbox.New[rib.Appearance](),
		deletions:   mailbox.New[deletion](),
		ended:       make(chan struct{}),
		rechecks:    mailbox.New[struct{}](),
		linkEvents:  mailbox.New[linkEvent](),
		conflicts:   mailbox.New[slot](),
		queries:     make(chan func()),
		id:          id,
		foreign:     newForeignRoutes(k, id, log),
		kernel:      journal,
		table:       newTable(journal, id, log),
		usedLinks:   map[int]bool{},
	}
	if err := p.table.reconcile(keepStale); err != nil {
		k.close()
		return nil, err
	}

	p.inherited = p.table.installedProtocols()
	// While no daemon was listening, another program may have put routes beside those that we inherit.
	if len(p.table.entries) > 0 {
		p.giveWay(p.read(false, true))
	}
	return p, nil
}

// Inherited returns the protocols whose routes Open found. Those that share a number in the kernel, as the two
// versions of OSPF always do, stand for each other.
func (p *Plane) Inherited() []igp.Protocol { return slices.Clone(p.inherited) }

// Update queues changes from the RIB.
func (p *Plane) Update(changes []rib.Change) {
	if len(changes) > 0 {
		p.changes.Put(changes)
	}
}

// Flush returns when the kernel has been given the changes so far.
func (p *Plane) Flush(ctx context.Context) { p.afterChanges(ctx, func() {}) }

// SwitchOver queues a change of next hops ahead of all route changes. Run calls done.
func (p *Plane) SwitchOver(change dataplane.LivenessChange, done func()) {
	p.switchOvers.Put(switchOver{change: change, done: done})
}

// recheck has the kernel's table read again, after a short delay that gathers a burst of calls into one.
func (p *Plane) recheck() { p.rechecks.Put(struct{}{}) }

// Sweep removes the stale routes. From then on, any route with our protocol numbers that is not wanted is
// removed as soon as it is noticed.
func (p *Plane) Sweep() {
	p.sweeping.Store(true)
	p.recheck()
}

// Retain makes Run leave the routes in the kernel when it ends.
func (p *Plane) Retain() { p.retained.Store(true) }

// afterChanges waits until Run has written the changes so far and called query, unless the context ends first.
// If query panics it is called again, during the pause.
func (p *Plane) afterChanges(ctx context.Context, query func()) {
	done := make(chan struct{})
	answer := func() {
		query()
		close(done)
	}
	select {
	case p.queries <- answer:
		<-done
	case <-p.ended:
	case <-ctx.Done():
	}
}
