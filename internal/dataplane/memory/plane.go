package memory

import (
	"context"
	"net/netip"
	"slices"
	"sync"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Plane is one table of a simulated host. See [dataplane.Plane] for the contract of its methods.
type Plane struct {
	mutex sync.Mutex

	// These belong to the host, and outlast a daemon.
	routes  map[rib.Destination]*rib.Route
	sorted  []*rib.Route // those that are installed, in order, or nil until Routes needs them
	foreign []netip.Prefix
	lacks   rib.Features
	refused map[rib.Destination]bool

	run
}

// run is what a Plane forgets when its daemon ends.
type run struct {
	alive       rib.Liveness
	stale       map[rib.Destination]bool
	inherited   []igp.Protocol
	retained    bool
	switchOvers uint64
	traffic     map[rib.Destination]rib.Traffic
	drops       map[rib.DropReason]uint64

	interest      dataplane.Interest
	reportForeign func(dataplane.ForeignChange)
	reportLabels  func([]mpls.Label)
	reportSRv6    func(available bool)
	lastReported  []netip.Prefix
}

var _ dataplane.Plane = (*Plane)(nil)

// New returns a plane without routes.
func New() *Plane {
	p := &Plane{routes: map[rib.Destination]*rib.Route{}}
	p.Reopen()
	return p
}

// Reopen hands the table to a new daemon. Every route in it becomes stale, and no next hop is known to be alive.
func (p *Plane) Reopen() {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	p.run = run{
		alive:   rib.Liveness{},
		stale:   map[rib.Destination]bool{},
		traffic: map[rib.Destination]rib.Traffic{},
		drops:   map[rib.DropReason]uint64{rib.DropUnknownLabel: 0, rib.DropNoNextHop: 0},
	}
	for destination, route := range p.routes {
		p.stale[destination] = true
		if !slices.Contains(p.inherited, route.Owner.Protocol) {
			p.inherited = append(p.inherited, route.Owner.Protocol)
		}
	}
	slices.Sort(p.inherited)
}

// Run only waits for the context to end, and then calls Close.
func (p *Plane) Run(ctx context.Context) {
	<-ctx.Done()
	p.Close()
}

// Close removes all routes, unless Retain has been called.
func (p *Plane) Close() {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	if !p.retained {
		for destination := range p.routes {
			p.set(destination, nil)
		}
	}
}

// Retain makes Close leave the routes in place.
func (p *Plane) Retain() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.retained = true
}

// Inherited returns the protocols whose routes the last Reopen found.
func (p *Plane) Inherited() []igp.Protocol {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return slices.Clone(p.inherited)
}

// Update installs and withdraws routes.
func (p *Plane) Update(changes []rib.Change) {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	for _, change := range changes {
		p.set(change.Destination, change.Whole())
	}
}

// set installs a destination's route, or removes it if route is nil. The caller holds the mutex.
func (p *Plane) set(destination rib.Destination, route *rib.Route) {
	delete(p.stale, destination)
	p.sorted = nil
	if route == nil {
		delete(p.routes, destination)
		delete(p.traffic, destination)
	} else {
		p.routes[destination] = route
	}
}

// Flush returns at once, since Update leaves nothing to wait for.
func (*Plane) Flush(context.Context) {}

// SwitchOver records which next hops are alive, and calls done. No route is rewritten, because Forwarding
// chooses among next hops and repairs each time it is asked.
func (p *Plane) SwitchOver(change dataplane.LivenessChange, done func()) {
	p.mutex.Lock()
	failed, _ := change.ApplyTo(p.alive)
	if len(failed) > 0 && p.anyRouteUses(failed) {
		p.switchOvers++
	}
	p.mutex.Unlock()

	done()
}

func (p *Plane) anyRouteUses(exits []inet.Exit) bool {
	for destination, route := range p.routes {
		if !p.stale[destination] && dataplane.UsesAny(route.NextHops, exits) {
			return true
		}
	}
	return false
}

// HasStale reports whether Sweep would remove anything.
func (p *Plane) HasStale() bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return len(p.stale) > 0
}

// Sweep removes the stale routes.
func (p *Plane) Sweep() {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	for destination := range p.stale {
		p.set(destination, nil)
	}
}

// SetForeign says which prefixes the other programs on the simulated host route.
func (p *Plane) SetForeign(prefixes []netip.Prefix) {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	sorted := slices.SortedFunc(slices.Values(prefixes), netip.Prefix.Compare)
	p.foreign = slices.Compact(sorted)
	p.reportForeignIfChanged()
}

// WatchForeign has report called as the prefixes of SetForeign that are of interest come and go.
func (p *Plane) WatchForeign(interest dataplane.Interest, report func(dataplane.ForeignChange)) {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	p.interest = interest
	p.reportForeign = report
	p.reportForeignIfChanged()
}

func (p *Plane) reportForeignIfChanged() {
	watched := slices.DeleteFunc(slices.Clone(p.foreign), func(prefix netip.Prefix) bool { return !p.interest.Includes(prefix) })
	change := dataplane.ForeignChange{Added: without(watched, p.lastReported), Removed: without(p.lastReported, watched)}
	p.lastReported = watched
	if !change.Empty() {
		p.reportForeign(change)
	}
}

// without returns the prefixes that are not among some others, which are in order.
func without(prefixes, others []netip.Prefix) (left []netip.Prefix) {
	for _, prefix := range prefixes {
		if _, found := slices.BinarySearchFunc(others, prefix, netip.Prefix.Compare); !found {
			left = append(left, prefix)
		}
	}
	return left
}

// StatusOf is the part of Status that concerns some destinations.
func (p *Plane) StatusOf(ctx context.Context, destinations []rib.Destination) dataplane.Status {
	status := p.Status(ctx)
	status.Shortfall = status.Of(destinations)
	return status
}

// Status is Shortfall, with notes on the routes that have lost a next hop.
func (p *Plane) Status(context.Context) dataplane.Status {
	shortfall := p.Shortfall()

	p.mutex.Lock()
	defer p.mutex.Unlock()
	for destination := range p.routes {
		route := p.installed(destination)
		if route != nil && !p.stale[destination] && !p.alive.Intact(route) {
			shortfall.Notes[destination] = dataplane.FailureNote(route, p.alive)
		}
	}
	return dataplane.Status{Shortfall: shortfall, SwitchOvers: p.switchOvers}
}
