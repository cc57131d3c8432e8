package kernel

import (
	"errors"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
)

// To list our routes the kernel walks its whole table, which may hold the Internet. So a goroutine of its own reads
// them, and the writer goes on. The writer keeps a journal meanwhile, with which it brings the reading up to date.

var errReaderFailed = errors.New("the reader has failed")

// linkEvent is a change to a link or its addresses, with which Linux may have dropped routes unannounced.
type linkEvent struct {
	index         int
	address       netip.Addr // that has come or gone, if one has
	gainedAddress bool       // and nothing else has happened
	endsRoutes    bool       // it is lo or the SID device, which the routes that end at this router name
}

// concernsOurRoutes reports whether an event calls for a reading.
func (p *Plane) concernsOurRoutes(event linkEvent) bool {
	mayHaveStaleRoutes := len(p.inherited) > 0 && !p.sweeping.Load()
	used := p.usedLinks[event.index] || event.endsRoutes || mayHaveStaleRoutes
	// A new address takes no route away, but may be what a refused one was waiting for.
	return used && (!event.gainedAddress || p.table.hasFailures())
}

// noteAdjacentLinks covers the routes of the IGPs, whose next hops are not used without an adjacency.
func (p *Plane) noteAdjacentLinks(transitions []rib.Transition) {
	for _, transition := range transitions {
		p.usedLinks[transition.Index] = true
	}
}

func (p *Plane) noteStaticLinks(changes []rib.Change) {
	for i := range changes {
		if route := changes[i].Route; route != nil && route.Owner.Protocol == igp.Static {
			for _, hop := range route.NextHops {
				p.usedLinks[hop.Index] = true
			}
		}
	}
}

// reading is our routes as a dump has found them.
type reading struct {
	routes []dumpedRoute
	places map[slot]int // where in routes each slot first is

	newNumbers numberSet // the protocol numbers that no reading has covered before

	soughtRivals bool
	rivals       []dumpedRoute
	err          error
}

// beginReading has the result sent on p.reading.
func (p *Plane) beginReading() {
	withLabels := p.kernel.hasMPLS()
	withRivals := p.missedConflict.Swap(false)
	newNumbers := p.newNumbers
	p.newNumbers = nil
	result := make(chan *reading, 1)
	p.reading = result
	p.kernel.begin()
	go func() {
		r := &reading{soughtRivals: withRivals, err: errReaderFailed}
		p.supervisor.Survives(watcherPart, func() { r = p.read(withLabels, withRivals) })
		r.newNumbers = newNumbers
		result <- r
	}()
}

// read touches nothing that belongs to Run.
func (p *Plane) read(withLabels, withRivals bool) *reading {
	found, err := p.kernel.dump(withLabels)
	r := &reading{routes: found[:0], places: make(map[slot]int, len(found)), soughtRivals: withRivals, err: err}
	for _, route := range found {
		// An IPv6 dump of a table that is changing may show a route twice.
		at, seen := r.places[route.slot]
		if seen && route.Prefix.Addr().Is6() && route.satisfiedBy(r.routes[at].forwarding, false) {
			continue
		}
		if !seen {
			r.places[route.slot] = len(r.routes)
		}
		r.routes = append(r.routes, route)
	}
	if withRivals && err == nil {
		r.rivals, r.err = p.findRivals(r.places)
	}
	return r
}

// set makes a reading say what a slot holds, which may be nothing.
func (r *reading) set(s slot, f forwarding) {
	f.shared = f.object != 0
	if at, seen := r.places[s]; seen {
		r.routes[at].forwarding = f
		return
	}
	r.places[s] = len(r.routes)
	r.routes = append(r.routes, dumpedRoute{slot: s, forwarding: f})
}

// reconcile catches up with all requests, and then compares a reading with our table.
func (p *Plane) reconcile(r *reading) {
	// This is read first. Every route that was sent before Sweep is then applied before the sweep, and is spared.
	stale := keepStale
	if p.sweeping.Load() {
		stale = removeStale
	}

	p.applySwitchOvers()
	p.giveWay(r)
	p.applyChanges()
	written := p.kernel.end()
	// A preferred source may have come or gone unheard, or have moved to another VRF with its interface.
	if r.soughtRivals || p.table.hasFailures() {
		p.table.findSources()
	}

	err := r.err
	p.table.dumpFailed = err != nil
	if err == nil {
		heardAll := !r.soughtRivals && !p.missedConflict.Load()
		found := p.table.bringUpToDate(r, written, heardAll)
		p.table.warnOfTakeOver(found, r.newNumbers)
		err = p.table.reconcileWith(found, stale, p.applySwitchOvers)
	}
	if err != nil {
		p.log.Error("cannot read the kernel's routes", "error", err)
	} else if stale == removeStale {
		p.releaseFormerNumbers()
	}
}

// bringUpToDate returns the routes of a reading as they are after the writes that were made since it began.
// heardAll says that no notification has been lost.
func (t *table) bringUpToDate(r *reading, written []dumpedRoute, heardAll bool) []dumpedRoute {
	for _, w := range written {
		r.set(w.slot, w.forwarding)
	}

	// A dump loses its place when the table changes, and may pass over routes that are there: in IPv4 those of a prefix
	// that we write, and in IPv6 any, whoever writes. To create one of those would fail, so they are replaced. That is
	// safe only if we would have heard of another's route in the slot.
	for _, e := range t.entries {
		if heardAll && (len(written) > 0 || e.Prefix.Addr().Is6()) {
			r.doubtIfMissing(e.slotFor(primaryGroup), &e.primary)
			r.doubtIfMissing(e.slotFor(standbyGroup), &e.standby)
		}
	}
	return slices.DeleteFunc(r.routes, func(route dumpedRoute) bool { return !route.present() })
}

func (r *reading) doubtIfMissing(s slot, believed *forwarding) {
	if !believed.present() {
		return
	}
	if _, seen := r.places[s]; !seen {
		r.set(s, forwarding{protocol: believed.protocol, object: believed.object, unknown: true})
	}
}

// journal is a kernel that can remember what has been written to it.
type journal struct {
	kernel
	recording bool
	written   []dumpedRoute // what each write that succeeded has left in its slot
}

func (j *journal) begin() {
	j.recording = true
	j.written = nil
}

func (j *journal) end() (written []dumpedRoute) {
	written = j.written
	j.recording = false
	j.written = nil
	return written
}

func (j *journal) write(writes []write) {
	j.kernel.write(writes)
	if !j.recording {
		return
	}
	for i := range writes {
		switch w := &writes[i]; {
		case !w.succeeded():
		case w.operation == remove:
			j.written = append(j.written, dumpedRoute{slot: w.slot})
		default:
			j.written = append(j.written, dumpedRoute{slot: w.slot, forwarding: w.forwarding})
		}
	}
}
