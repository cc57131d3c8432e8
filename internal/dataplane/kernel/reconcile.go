package kernel

import (
	"cmp"
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/rib"
)

// stalePolicy says what becomes of routes that have our protocol numbers but are not wanted.
type stalePolicy bool

const (
	keepStale   stalePolicy = false // the router has not converged, and may yet want them
	removeStale stalePolicy = true
)

// reconcile reads the kernel's table and waits for that, so it is only for when there is nothing else to write:
// at the start, at the end, and after a panic. It returns an error only if the table cannot be read.
func (t *table) reconcile(stale stalePolicy) error {
	found, err := t.kernel.dump(t.kernel.hasMPLS())
	if err != nil {
		t.dumpFailed = true
		return err
	}
	return t.reconcileWith(found, stale, func() {})
}

// reconcileWith is given the routes of ours that the kernel has now. It finds out afresh what the kernel can do,
// and writes what differs. It calls pause every few hundred routes, which may switch over.
func (t *table) reconcileWith(found []dumpedRoute, stale stalePolicy, pause func()) error {
	t.switchesLabels = t.kernel.hasMPLS()
	t.pushesLabels = t.switchesLabels // until a write shows otherwise
	t.hasSRv6 = nil

	err := t.kernel.resolve(found, t.purposeOf)
	t.dumpFailed = err != nil
	if err != nil {
		return err
	}
	t.adopt(found, stale)
	t.listNamers()
	t.stageAll(stale, pause)
	for _, e := range t.entries {
		t.prune(e)
	}
	return nil
}

// stageAll brings every slot up to date. It calls pause every few hundred routes, which may switch over.
func (t *table) stageAll(stale stalePolicy, pause func()) {
	visited := 0
	for _, e := range t.entries {
		if visited%chunkSize == 0 {
			t.flush()
			pause()
		}
		visited++
		if e.route != nil || stale == removeStale {
			t.stagePrimary(e)
			t.stageStandby(e)
			t.flushIfFull()
		}
	}
	t.flush()
}

// adopt replaces what we believed of the kernel by a dump. It stages the removal of the routes that no entry
// can stand for: those that share a slot, and those in another slot than their destination's two.
func (t *table) adopt(found []dumpedRoute, stale stalePolicy) {
	for _, e := range t.entries {
		e.primary = forwarding{}
		e.standby = forwarding{}
	}
	contested, strays := t.fillSlots(found)
	maps.DeleteFunc(t.failed, func(s slot, _ error) bool { return !t.wants(s.Destination) || !t.entries[s.Destination].hasSlot(s) })

	// A removal that names no object takes the first route of its protocol, so they must go in the kernel's order.
	for _, route := range found {
		s := route.slot
		if contested[s] || strays[s] && (stale == removeStale || t.supersedes(s)) {
			t.batch = append(t.batch, removal(s, route.forwarding))
		}
	}
}

// supersedes reports whether a stray route is of no use even before the sweep: its destination has a wanted route, or
// one that the kernel prefers. A run that ends in the middle of a relocation leaves such a pair.
func (t *table) supersedes(stray slot) bool {
	e := t.entries[stray.Destination]
	return e != nil && (e.route != nil || e.primary.present() && e.metric < stray.metric && stray.tos == 0)
}

// fillSlots gives the entries, whose slots are empty, the routes of a dump. It returns the slots that have more
// than one, which it leaves empty, and those that no entry has.
func (t *table) fillSlots(found []dumpedRoute) (contested, strays map[slot]bool) {
	contested = map[slot]bool{}
	fill := func(e *entry, route *dumpedRoute) {
		have := e.installed(route.slot)
		if have.present() || contested[route.slot] {
			contested[route.slot] = true
			*have = forwarding{}
		} else {
			*have = route.forwarding
		}
	}

	var elsewhere []*dumpedRoute
	for i := range found {
		route := &found[i]
		if e := t.entries[route.Destination]; e != nil && e.hasSlot(route.slot) {
			fill(e, route)
		} else if e == nil && route.fitsSegue() && route.metric <= primaryMetric {
			fill(t.entry(route.Destination), route)
		} else {
			elsewhere = append(elsewhere, route)
		}
	}

	// An earlier run may have exposed the cost. Of a destination's routes, the primary is the one with the least metric.
	strays = map[slot]bool{}
	slices.SortStableFunc(elsewhere, func(a, b *dumpedRoute) int { return cmp.Compare(a.metric, b.metric) })
	for _, route := range elsewhere {
		if route.fitsSegue() {
			e := t.entry(route.Destination)
			if !e.primary.present() && !e.standby.present() && !contested[e.slotFor(primaryGroup)] {
				e.metric = route.metric
			}
			if e.hasSlot(route.slot) {
				fill(e, route)
				continue
			}
		}
		contested[route.slot] = strays[route.slot]
		strays[route.slot] = true
	}
	return contested, strays
}

// removeAll takes every route of ours out of the kernel's table.
func (t *table) removeAll() error {
	for _, e := range t.entries {
		e.route = nil
	}
	return t.reconcile(removeStale)
}

// hasFailures reports whether the kernel has refused a write or a dump that has not succeeded since.
func (t *table) hasFailures() bool { return t.dumpFailed || len(t.failed) > 0 }

// incomplete reports whether a later reconcile could install more than there is now.
func (t *table) incomplete() bool {
	awaitsMPLS := t.warnedOfMPLS && !t.pushesLabels
	return t.hasFailures() || awaitsMPLS
}

// lacks returns the features that the kernel is known to be without.
func (t *table) lacks() rib.Features {
	lacks := rib.Features{SRv6: t.hasSRv6 != nil && !*t.hasSRv6}
	if t.pusher == nil {
		lacks.LabelTable = !t.switchesLabels
		lacks.LabelPush = !t.pushesLabels
	}
	return lacks
}

// note returns the gravest way in which the kernel differs from an entry's route, or "".
func (t *table) note(e *entry) string {
	route := e.route
	if route == nil {
		return ""
	}
	if refusal := t.whyRefused(e); refusal != "" {
		return "not in the kernel: " + refusal
	}

	lacks := t.lacks()
	lacks.SRv6 = route.UsesSRv6() && !t.supportsSRv6()
	if absent := lacks.WhyAbsent(route); absent != "" {
		return absent
	}
	if e.lostNextHop {
		return dataplane.FailureNote(route, t.alive)
	}
	return lacks.WhyReduced(route)
}

// whyRefused says why a wanted route is not in this table, or returns "" if nothing but a missing feature keeps it out.
func (t *table) whyRefused(e *entry) string {
	if refusal := t.failed[e.slotFor(primaryGroup)]; refusal != nil {
		return explain(refusal)
	}
	if t.belongsToMainTable(e.route) {
		return "only the main table has labels and SIDs"
	}
	return ""
}
