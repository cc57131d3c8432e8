package ebpf

import (
	"context"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/base/supervisor"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/kernel"
	"github.com/segue-routing/segue/internal/router/rib"
)

// Plane forwards labelled packets, and leaves the rest to the kernel plane that it embeds. See [dataplane.Plane] for
// the contract of its methods.
type Plane struct {
	*kernel.Plane
	log        *slog.Logger
	supervisor *supervisor.Supervisor

	// These carry requests to Run.
	changes     *mailbox.Box[[]rib.Change]
	newSettings *mailbox.Box[Settings]
	sweeps      *mailbox.Box[struct{}]
	queries     chan func()
	ended       chan struct{} // closed when Run answers no more queries

	retained atomic.Bool
	revision atomic.Uint64

	// These are shared with the callers of SwitchOver, and with the kernel plane.
	adjacencies *adjacencies
	gateways    *gateways

	// These belong to Run.
	settings  Settings
	routes    map[rib.Destination]*route // those that have anything to do with labels
	forwarder *forwarder                 // nil while no label is in use, or if it could not be set up
	failure   error                      // why it could not
	swept     bool
	writes    time.Duration              // that has gone into the program's part of the changes
	outOfStep bool                       // a panic has interrupted a change
	inherited map[netip.Prefix]gatewayID // the gateways that stale routes name
	drops     dropCounts                 // those of earlier forwarders
	useClsact bool                       // even where there is tcx, for the tests
	tellExits func([]int)

	configuring sync.Mutex
	configured  Settings // the last that Configure has passed on
}

var (
	_ dataplane.Plane    = (*Plane)(nil)
	_ dataplane.Counting = (*Plane)(nil)
)

// Settings is what the plane needs to know of the configuration.
type Settings struct {
	// Interfaces has the indexes of those that accept labelled packets.
	Interfaces []int
	// HideTTL keeps an IP packet's TTL out of its labels, and theirs out of the packet (RFC 3443 3.2).
	HideTTL bool

	hasLoopback bool // lo is among the interfaces, so other routers know its addresses
}

// Open takes over the kernel plane of the main table, which must not have been used. It changes nothing on the host:
// Run does that, in the network namespace of its thread, once a label is in use. [Probe] says whether it will succeed.
func Open(routes *kernel.Plane, log *slog.Logger) *Plane {
	p := &Plane{
		Plane:       routes,
		log:         log,
		supervisor:  supervisor.New(log),
		changes:     mailbox.New[[]rib.Change](),
		newSettings: mailbox.New[Settings](),
		sweeps:      mailbox.New[struct{}](),
		queries:     make(chan func()),
		ended:       make(chan struct{}),
		adjacencies: newAdjacencies(),
		gateways:    newGateways(),
		routes:      map[rib.Destination]*route{},
		inherited:   inheritedGateways(routes.StaleNextHops()),
		tellExits:   func([]int) {},
	}
	routes.PushThrough(pusher{gateways: p.gateways, adjacencies: p.adjacencies})
	return p
}

// WatchExits has Run call a function whenever there is a change in which interfaces labelled routes leave by. It is
// called before Run, and the function must not block.
func (p *Plane) WatchExits(tell func(indexes []int)) { p.tellExits = tell }

// Configure queues new settings. Any goroutine may call it.
func (p *Plane) Configure(settings Settings) {
	indexes := slices.Compact(slices.Sorted(slices.Values(settings.Interfaces)))
	settings.hasLoopback = slices.Contains(indexes, loopbackIndex)
	settings.Interfaces = slices.DeleteFunc(indexes, func(index int) bool { return index == loopbackIndex })

	p.configuring.Lock()
	defer p.configuring.Unlock()
	sameFlags := settings.HideTTL == p.configured.HideTTL && settings.hasLoopback == p.configured.hasLoopback
	if !sameFlags || !slices.Equal(settings.Interfaces, p.configured.Interfaces) {
		p.configured = settings
		p.newSettings.Put(settings)
	}
}

// Update queues changes from the RIB.
func (p *Plane) Update(changes []rib.Change) {
	if len(changes) > 0 {
		p.changes.Put(changes)
	}
}

// Flush returns when the program and the kernel have the settings and the changes so far.
func (p *Plane) Flush(ctx context.Context) {
	p.afterChanges(ctx, func() {})
	p.Plane.Flush(ctx)
}

// SwitchOver has repaired every label and labelled prefix by the time that it returns. The kernel plane then sees to the
// other routes, and calls done.
func (p *Plane) SwitchOver(change dataplane.LivenessChange, done func()) {
	p.adjacencies.switchOver(change)
	p.revision.Add(1)
	p.Plane.SwitchOver(change, done)
}

// Sweep removes the stale routes, and the programs of earlier runs.
func (p *Plane) Sweep() { p.sweeps.Put(struct{}{}) }

// Retain makes Run leave the routes, the program and the devices in place when it ends.
func (p *Plane) Retain() {
	p.retained.Store(true)
	p.Plane.Retain()
}

// afterChanges waits until Run has applied the requests so far and called query, unless the context ends first.
func (p *Plane) afterChanges(ctx context.Context, query func()) {
	done := make(chan struct{})
	answer := func() {
		defer close(done)
		query()
	}
	select {
	case p.queries <- answer:
		<-done
	case <-p.ended:
	case <-ctx.Done():
	}
}
