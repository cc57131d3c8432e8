package kernel

import "github.com/segue-routing/segue/srmpls/mpls"

// Another program's route may have the same prefix and metric as one of ours. That is a conflict, and ours gives way.

// yield gives way in the slots where another program has added or removed a route.
func (p *Plane) yield(slots []slot) {
	p.revision += uint64(len(slots))
	if held := p.table.yield(slots); held {
		// What the kernel has said of the other route may have had our next hops in it.
		p.foreign.doubt()
	}
}

// findRivals returns the routes that may share a slot with one of ours. It is for when notifications have been
// lost, and reads the routes of every program.
func (p *Plane) findRivals(ours map[slot]int) (rivals []dumpedRoute, err error) {
	claim := p.kernel.claim()
	err = p.kernel.dumpAll(addressFamilies[:], func(message []byte) {
		s, ok := parseSlot(message, p.id)
		_, filled := ours[s]
		if !ok || !filled && !claim.mayUse(s) {
			return
		}
		// IPv6 shows two routes in a slot as one, under the protocol of either.
		if s.Prefix.Addr().Is6() || filled && !claim.owns(protocolOf(message)) {
			_, f, _ := parseRoute(message, p.id)
			rivals = append(rivals, dumpedRoute{slot: s, forwarding: f})
		}
	})
	return rivals, err
}

// giveWay yields to the routes that were put beside ours while we were not listening.
func (p *Plane) giveWay(r *reading) {
	if r.soughtRivals && r.err != nil {
		p.missedConflict.Store(true)
	}
	var conflicts []slot
	for _, rival := range r.rivals {
		if p.table.conflictsWith(rival.slot, rival.forwarding) {
			conflicts = append(conflicts, rival.slot)
		}
	}
	p.yield(conflicts)
}

// conflictsWith reports whether a route in a dump shows another program's route in a slot that we fill.
func (t *table) conflictsWith(s slot, found forwarding) bool {
	ours := t.routeIn(s)
	if ours == nil {
		return false
	}
	if !t.kernel.claim().owns(found.protocol) {
		return true
	}
	// IPv6 merges the other route into ours, where it shows only as one more next hop.
	return s.Prefix.Addr().Is6() && !ours.unknown && len(found.nextHops) > len(ours.nextHops)
}

// yield takes our route out of each slot where another program has added or removed one, and tries to create
// it again. That succeeds only if the slot is then empty. If two routes shared a slot, our next replace could
// hit the wrong one. It reports whether any of the slots held a route of ours.
func (t *table) yield(slots []slot) (held bool) {
	var labels []*entry
	for _, s := range slots {
		e := t.entries[s.Destination]
		if e == nil || !e.hasSlot(s) {
			continue
		}
		if e.IsLabel() {
			labels = append(labels, e)
			continue
		}
		if have := e.installed(s); have.present() {
			// The next hops are named, so that IPv6 deletes only ours from a merged route.
			t.batch = append(t.batch, write{slot: s, forwarding: *have, operation: remove})
			*have = forwarding{}
			held = true
		}
		t.stage(e, e.purposeOf(s))
	}
	t.yieldLabels(labels)
	t.flush()
	return held
}

// yieldLabels is yield for labels. A label has just one entry, so if another program has made one, ours is gone
// already. We must not delete it to be sure, since Linux would delete the other whatever protocol we name.
func (t *table) yieldLabels(entries []*entry) {
	var holders map[mpls.Label]uint8
	if len(entries) > 0 {
		holders = t.kernel.labelHolders()
	}
	for _, e := range entries {
		if !t.kernel.claim().owns(holders[e.Label]) {
			e.primary = forwarding{}
		}
	}
	for _, e := range entries {
		t.stage(e, primaryGroup)
	}
}
