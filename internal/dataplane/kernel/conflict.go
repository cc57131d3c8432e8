package kernel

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
	err = p.kernel.dumpAll(addressFamilies[:], func(message []byte) {
		s, ok := parseSlot(message, p.id)
		if !ok || !s.usedBySegue() {
			return
		}
		// IPv6 shows two routes in a slot as one, under the protocol of either.
		_, filled := ours[s]
		if s.Prefix.Addr().Is6() || filled && !ourProtocol(protocolOf(message)) {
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
	e := t.entries[s.Destination]
	if e == nil || !s.usedBySegue() {
		return false
	}
	ours := e.installed(s)
	if !ours.present() {
		return false
	}
	if !ourProtocol(found.protocol) {
		return true
	}
	// IPv6 merges the other route into ours, where it shows only as one more next hop.
	return s.Prefix.Addr().Is6() && !ours.unknown && len(found.nextHops) > len(ours.nextHops)
}

// yield takes our route out of each slot where another program has added or removed one, and tries to create
// it again. That succeeds only if the slot is then empty. If two routes shared a slot, our next replace could
// hit the wrong one. It reports whether any of the slots held a route of ours.
func (t *table) yield(slots []slot) (held bool) {
	for _, s := range slots {
		e := t.entries[s.Destination]
		if e == nil {
			continue
		}
		if have := e.installed(s); have.present() {
			// The next hops are named, so that IPv6 deletes only ours from a merged route.
			t.batch = append(t.batch, write{slot: s, forwarding: *have, operation: remove})
			*have = forwarding{}
			held = true
		}
		t.stage(e, s)
	}
	t.flush()
	return held
}
