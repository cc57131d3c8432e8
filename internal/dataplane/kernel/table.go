package kernel

import (
	"errors"
	"log/slog"
	"maps"
	"slices"
	"unique"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6"
)

// table is the desired state and what is known of the kernel's.
type table struct {
	kernel kernel
	log    *slog.Logger

	entries map[rib.Destination]*entry
	byPlace []*entry // a cache of entries, by their routes' Place
	alive   rib.Liveness
	failed  map[slot]error
	changed []*entry // only its memory is kept
	batch   []write
	plain   stripper

	switching, pushing bool // whether the kernel has label entries, and label encapsulation
	warned             bool
	unread             bool // the last attempt to read the kernel's tables failed
	switchOvers        uint64

	endX         map[rib.Destination]srv6.SID
	leads        map[rib.Destination]rib.Destination // the End.X SID that each belongs to
	srv6         *bool                               // whether the kernel has it; nil until that matters
	warnedOfSRv6 bool
}

func newTable(k kernel, log *slog.Logger) *table {
	return &table{
		kernel: k, log: log, entries: map[rib.Destination]*entry{}, alive: rib.Liveness{}, failed: map[slot]error{},
		endX: map[rib.Destination]srv6.SID{}, leads: map[rib.Destination]rib.Destination{},
	}
}

func (t *table) entry(destination rib.Destination) *entry {
	e := t.entries[destination]
	if e == nil {
		e = &entry{Destination: destination}
		t.entries[destination] = e
	}
	return e
}

// entryOf is entry without the hashing, for a destination that has had a route before.
func (t *table) entryOf(change rib.Change) *entry {
	if change.Route == nil {
		return t.entry(change.Destination)
	}
	place := change.Route.Place()
	t.byPlace = append(t.byPlace, make([]*entry, max(0, place+1-len(t.byPlace)))...)
	if e := t.byPlace[place]; e == nil || e.route == nil || e.Destination != change.Destination {
		t.byPlace[place] = t.entry(change.Destination)
	}
	return t.byPlace[place]
}

func (t *table) route(destination rib.Destination) *rib.Route {
	if e := t.entries[destination]; e != nil {
		return e.route
	}
	return nil
}

func (t *table) prune(e *entry) {
	if e.route == nil && !e.primary.present() && !e.standby.present() {
		delete(t.entries, e.Destination)
	}
}

// wish is what should become of a slot.
type wish uint8

const (
	vacant wish = iota
	filled
	asItIs // nothing better is known yet
)

// wanted returns what the kernel should have in a slot, given what it can do.
func (t *table) wanted(route *rib.Route, s slot) (forwarding, wish) {
	if route == nil {
		return forwarding{}, vacant
	}
	f := forwarding{protocol: protocolNumber(route.Owner.Protocol), special: route.Special}
	if route.SID != nil {
		f.action = unique.Make(actionOf(route))
	}
	switch {
	case s.metric != standbyMetric:
		f.nextHops = t.alive.Forwarding(route)
		if len(f.nextHops) == 0 && !route.Local {
			return f, asItIs
		}
	case route.RepairsPending:
		return f, asItIs
	default:
		f.nextHops = t.alive.Standby(route)
		if len(f.nextHops) == 0 {
			return f, vacant
		}
	}
	return t.withinMeans(route, s, f)
}

// withinMeans leaves out the labels and SIDs that this kernel cannot handle.
func (t *table) withinMeans(route *rib.Route, s slot, f forwarding) (forwarding, wish) {
	if f.needsSRv6() && !t.canSRv6() {
		switch {
		case route.SID != nil && route.SID.Structure.Function == 0: // it stands in the place of the locator's discard route
			return forwarding{protocol: f.protocol, special: rib.Blackhole}, filled
		case route.SID != nil || s.metric == standbyMetric:
			return f, vacant
		case route.Detour != rib.Steered || !t.alive.Intact(route):
			return f, asItIs
		}
		f = t.plain.strip(f) // the same path, though it may loop for a moment
	}
	if s.IsLabel() && t.switching || !s.IsLabel() && (t.pushing || !f.labelled()) {
		return f, filled
	}
	if !t.warned {
		t.warned = true
		t.log.Warn("the kernel cannot forward MPLS: labels are computed and advertised, but only plain IP routes are installed", "fix", host.MPLSFix)
	}
	switch {
	case s.IsLabel():
		return f, vacant
	case !route.NeedsLabels(f.nextHops):
		return t.plain.strip(f), filled
	case s.metric == standbyMetric:
		return f, vacant
	}
	return f, asItIs
}

// apply writes the RIB's changes.
func (t *table) apply(changes []rib.Change) {
	t.changed = t.changed[:0]
	for _, change := range t.splitEndX(changes) {
		e := t.entryOf(change)
		e.route, t.changed = change.Route, append(t.changed, e)
	}
	for _, e := range t.changed {
		if !e.inPlace() {
			t.stagePrimary(e)
		}
	}
	for _, e := range t.changed {
		t.stageStandby(e)
	}
	t.flush()
	for _, e := range t.changed {
		t.prune(e)
	}
}

// switchOver moves traffic to its repairs when next hops fail, and back when they return.
func (t *table) switchOver(transitions []rib.Transition, failures []inet.Exit) {
	failures = slices.DeleteFunc(failures, func(failed inet.Exit) bool { return !t.alive.Fail(failed) })
	var returns []inet.Exit
	for _, transition := range transitions {
		switch news := t.alive.Apply(transition); {
		case news && transition.Up:
			returns = append(returns, transition.Exit)
		case news:
			failures = append(failures, transition.Exit)
		}
	}
	if len(failures)+len(returns) == 0 {
		return
	}
	// Labels go first: on carrier loss the kernel has already moved IP routes to their standby.
	hit := false
	for _, labels := range []bool{true, false} {
		for _, e := range t.entries {
			if e.IsLabel() != labels || e.route == nil {
				continue
			}
			if lost := usesAny(e.route.NextHops, failures); lost || e.switched {
				t.stagePrimary(e)
				t.flushIfFull()
				hit = hit || lost
			}
		}
		t.flush()
	}
	if hit {
		t.switchOvers++
	}
	t.restageStandbys(slices.Concat(failures, returns))
}

// restageStandbys follows the exits that repairs leave by. After a short flap the RIB has no change to send.
func (t *table) restageStandbys(changed []inet.Exit) {
	affected := func(repair rib.Repair) bool { return usesAny(repair.NextHops, changed) }
	for _, e := range t.entries {
		if e.route != nil && slices.ContainsFunc(e.route.Repairs, affected) {
			t.stageStandby(e)
			t.flushIfFull()
		}
	}
	t.flush()
}

func usesAny(hops []rib.NextHop, exits []inet.Exit) bool {
	return slices.ContainsFunc(hops, func(hop rib.NextHop) bool {
		return slices.ContainsFunc(exits, func(exit inet.Exit) bool { return exit.Covers(*hop.Exit) })
	})
}

// yield takes our route out of each slot where another program has added or removed one, and
// tries to create it again. Were they to share a slot, a replace could hit the wrong one.
func (t *table) yield(slots []slot) {
	for _, s := range slots {
		e := t.entries[s.Destination]
		if e == nil {
			continue
		}
		if have := e.in(s); have.present() {
			t.batch = append(t.batch, write{slot: s, forwarding: *have, operation: remove})
			*have = forwarding{}
		}
		t.stage(e, s)
	}
	t.flush()
}

func (t *table) stagePrimary(e *entry) {
	e.switched = e.route != nil && !t.alive.Intact(e.route)
	t.stage(e, slotOf(e.Destination))
}

func (t *table) stageStandby(e *entry) {
	if !e.IsLabel() {
		t.stage(e, standbyOf(e.Destination))
	}
}

// shares reports whether an IPv4 route is to use a next-hop object. A small table gains nothing, and reads better
// without. Nor does a route with repairs use one: on carrier loss the kernel marks plain routes dead all at once,
// but takes objects one by one, and walks the table for each.
func (t *table) shares(route *rib.Route) bool {
	const small = 256
	return len(t.entries) > small && route.Prefix.Addr().Is4() && len(route.Repairs) == 0 && !route.RepairsPending
}

// stage queues the write, if any, that gives a slot its wanted content. It is taken to succeed.
func (t *table) stage(e *entry, s slot) {
	want, wish := t.wanted(e.route, s)
	want.shared = wish == filled && t.shares(e.route) && shareable(want.nextHops)
	switch have := e.in(s); {
	case wish == filled && !have.present():
		t.batch = append(t.batch, write{slot: s, forwarding: want, operation: create, scope: scopeOf(e.route)})
		*have = want
	case wish == filled && !want.matches(*have, s.IsLabel()):
		t.batch = append(t.batch, write{slot: s, forwarding: want, operation: replace, scope: scopeOf(e.route)})
		*have = want
	case wish == vacant && have.present():
		t.batch = append(t.batch, removal(s, *have))
		*have = forwarding{}
	case len(t.failed) > 0:
		delete(t.failed, s)
	}
}

func removal(s slot, f forwarding) write {
	return write{slot: s, forwarding: forwarding{protocol: f.protocol}, operation: remove}
}

// flushIfFull keeps the batch small in a pass over the whole table, and has its first routes written early.
func (t *table) flushIfFull() {
	if len(t.batch) >= batchSize {
		t.flush()
	}
}

func (t *table) flush() {
	t.kernel.write(t.batch)
	var again []slot
	var news []write
	for _, w := range t.batch {
		if w.err == nil || w.operation == remove && errors.Is(w.err, unix.ESRCH) {
			delete(t.failed, w.slot)
			continue
		}
		if w.expected() && w.operation == create {
			*t.entry(w.Destination).in(w.slot) = forwarding{}
		} else if w.expected() {
			*t.entry(w.Destination).in(w.slot) = forwarding{protocol: w.protocol, unknown: true}
		}
		if !w.IsLabel() && w.labelled() && errors.Is(w.err, unix.EOPNOTSUPP) {
			t.pushing, again = false, append(again, w.slot) // mpls_router is there without mpls_iptunnel
			continue
		}
		// A link that has just gone down is about to be routed around.
		if t.failed[w.slot] == nil && !errors.Is(w.err, unix.ENETDOWN) && !errors.Is(w.err, unix.ENODEV) {
			news = append(news, w)
		}
		t.failed[w.slot] = w.err
	}
	if len(news) > 0 {
		t.log.Warn("the kernel refused routes, which will be tried again", "count", len(news), "first", news[0].Destination, "reason", explain(news[0].err))
	}
	clear(t.batch)
	t.batch = t.batch[:0]
	if len(again) > 0 {
		for _, s := range again {
			t.stage(t.entry(s.Destination), s)
		}
		t.flush()
	}
}

func explain(err error) string {
	if errors.Is(err, unix.EEXIST) {
		return "another program's route is in its place"
	}
	return err.Error()
}

// reconcile reads the kernel's tables and writes what differs. Without sweep it
// leaves routes that we no longer, or not yet, want.
func (t *table) reconcile(sweep bool) error {
	t.switching = t.kernel.hasMPLS()
	t.pushing, t.srv6 = t.switching, nil
	found, err := t.kernel.dump()
	t.unread = err != nil
	if err != nil {
		return err
	}
	for _, e := range t.entries {
		e.primary = forwarding{}
		e.standby = forwarding{}
	}
	maps.DeleteFunc(t.failed, func(s slot, _ error) bool { return t.route(s.Destination) == nil || !s.expected() })
	for s, f := range found {
		if f.copies > 1 || !s.expected() && (sweep || t.route(s.Destination) != nil) {
			t.batch = append(t.batch, slices.Repeat([]write{removal(s, f)}, max(1, int(f.copies)))...)
		} else if s.expected() {
			*t.entry(s.Destination).in(s) = f
		}
	}
	for _, e := range t.entries {
		if e.route != nil || sweep {
			t.stagePrimary(e)
			t.stageStandby(e)
			t.flushIfFull()
		}
	}
	t.flush()
	for _, e := range t.entries {
		t.prune(e)
	}
	return nil
}

// incomplete reports whether a later attempt could do better.
func (t *table) incomplete() bool { return t.unread || len(t.failed) > 0 || t.warned && !t.pushing }

// notes says how the kernel differs, for each route that it does not have as computed.
func (t *table) notes() map[rib.Destination]string {
	notes := map[rib.Destination]string{}
	for destination, e := range t.entries {
		switch route := e.route; {
		case route == nil:
		case t.failed[slotOf(destination)] != nil:
			notes[destination] = "not in the kernel: " + explain(t.failed[slotOf(destination)])
		case destination.IsLabel() && !t.switching:
			notes[destination] = rib.NoteNoLabelTable
		case route.SID != nil && !t.canSRv6():
			notes[destination] = rib.NoteNoSID
		case e.switched && len(t.alive.Forwarding(route)) > 0:
			notes[destination] = "a next hop has failed: repaired"
		case e.switched:
			notes[destination] = "the next hop has failed"
		case !destination.IsLabel() && !t.pushing && (forwarding{nextHops: route.NextHops}).labelled():
			notes[destination] = rib.NoteUnlabelled
		case !destination.IsLabel() && !t.pushing && slices.ContainsFunc(route.Repairs, rib.Repair.NeedsLabels):
			notes[destination] = rib.NoteNoRepair
		case slices.ContainsFunc(route.Repairs, rib.Repair.Tunnelled) && !t.canSRv6():
			notes[destination] = rib.NoteNoTunnel
		}
	}
	return notes
}
