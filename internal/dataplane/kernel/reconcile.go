package kernel

import (
	"maps"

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

	err := t.kernel.resolve(found)
	t.dumpFailed = err != nil
	if err != nil {
		return err
	}
	t.adopt(found, stale)
	t.listNamers()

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

	for _, e := range t.entries {
		t.prune(e)
	}
	return nil
}

// adopt replaces what we believed of the kernel by a dump. It stages the removal of the routes that no entry
// can stand for: those that share a slot, and those in a slot that segue never uses.
func (t *table) adopt(found []dumpedRoute, stale stalePolicy) {
	for _, e := range t.entries {
		e.primary = forwarding{}
		e.standby = forwarding{}
	}
	maps.DeleteFunc(t.failed, func(s slot, _ error) bool { return !t.wants(s.Destination) || !s.usedBySegue() })

	contested := t.fillSlots(found)
	// A removal that names no object takes the first route of its protocol, so they must go in the kernel's order.
	for _, route := range found {
		s := route.slot
		unwanted := !s.usedBySegue() && (stale == removeStale || t.wants(s.Destination))
		if contested[s] || unwanted {
			t.batch = append(t.batch, removal(s, route.forwarding))
		}
	}
}

// fillSlots gives the entries, whose slots are empty, the routes of a dump. It returns the slots that have more
// than one, and leaves those empty.
func (t *table) fillSlots(found []dumpedRoute) (contested map[slot]bool) {
	contested = map[slot]bool{}
	unused := map[slot]bool{} // those that have been found, and that no entry stands for
	for _, route := range found {
		s := route.slot
		if !s.usedBySegue() {
			contested[s] = unused[s]
			unused[s] = true
			continue
		}
		have := t.entry(s.Destination).installed(s)
		if have.present() || contested[s] {
			contested[s] = true
			*have = forwarding{}
		} else {
			*have = route.forwarding
		}
	}
	return contested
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
	return rib.Features{LabelTable: !t.switchesLabels, LabelPush: !t.pushesLabels, SRv6: t.hasSRv6 != nil && !*t.hasSRv6}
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
	if refusal := t.failed[primarySlot(e.Destination)]; refusal != nil {
		return explain(refusal)
	}
	if t.belongsToMainTable(e.route) {
		return "only the main table has labels and SIDs"
	}
	return ""
}
