package kernel

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// Other programs' routes matter in two ways. The router may redistribute them, and so is told their prefixes.
// And one may have the same prefix and metric as one of ours. That is a conflict, and ours gives way.
//
// Linux ends many routes without announcing it: those of a next-hop object that is deleted, of a link that goes
// down, and of an address that is removed. So their prefixes are never tracked one by one, but read again after
// any of those events. An IPv6 route that expires is announced only when it is collected, up to a minute later.

// clockTick is the unit in which the kernel reports times (USER_HZ).
const clockTick = 10 * time.Millisecond

// WatchForeign has report called with the prefixes that other programs route, now and when they change.
func (p *Plane) WatchForeign(report func([]netip.Prefix)) {
	if report == nil {
		p.reportForeign.Store(nil)
		return
	}
	p.reportForeign.Store(&report)
	p.foreignChanged.Put(struct{}{})

	p.startMutex.Lock()
	defer p.startMutex.Unlock()
	if !p.running {
		p.readForeign()
	}
}

// noteForeignChange is called by the kernel's watcher when another program adds or removes a route.
func (p *Plane) noteForeignChange(s slot) {
	if s.usedBySegue() {
		p.conflicts.Put(s)
	}
	p.rereadForeign()
}

// rereadForeign has other programs' routes read again soon, if they are watched.
func (p *Plane) rereadForeign() {
	if p.reportForeign.Load() != nil {
		p.foreignChanged.Put(struct{}{})
	}
}

// noteMissed is called by the kernel's watcher when notifications have been lost.
func (p *Plane) noteMissed() {
	p.missedConflict.Store(true)
	p.Recheck()
}

// readForeign reports the prefixes that other programs have usable routes to, if they are watched and have changed.
func (p *Plane) readForeign() {
	p.foreignDue = nil
	report := p.reportForeign.Load()
	if report == nil {
		return
	}

	var prefixes []netip.Prefix
	var firstExpiry time.Duration
	err := p.dumpAll(func(s slot, found forwarding) {
		if !found.isForeign() || found.linkDown || found.expires < 0 {
			return
		}
		prefixes = append(prefixes, s.Prefix)
		if left := time.Duration(found.expires) * clockTick; left > 0 {
			firstExpiry = min(left, cmp.Or(firstExpiry, left))
		}
	})
	if err != nil {
		p.log.Error("cannot read other programs' routes", "error", err)
		p.foreignDue.start(retryDelay)
		return
	}
	if firstExpiry > 0 {
		p.foreignDue.start(firstExpiry + settleDelay)
	}

	slices.SortFunc(prefixes, netip.Prefix.Compare)
	prefixes = slices.Compact(prefixes)
	if !slices.Equal(prefixes, p.lastForeign) {
		p.lastForeign = prefixes
		(*report)(prefixes)
	}
}

// isForeign reports whether a route is another program's. The kernel's own routes, to connected subnets, are not.
func (f forwarding) isForeign() bool {
	return !ourProtocol(f.protocol) && f.protocol != unix.RTPROT_KERNEL
}

// dumpAll visits the IP routes of every program. That may be the whole Internet, so it serves switch-overs
// as it goes.
func (p *Plane) dumpAll(visit func(slot, forwarding)) error {
	return p.kernel.dumpAll(func(s slot, found forwarding) {
		visit(s, found)
		p.applySwitchOvers()
	})
}

// findConflicts gives way to the routes that were put beside ours while we were not listening.
func (p *Plane) findConflicts() {
	if missed := p.missedConflict.Swap(false); !missed {
		return
	}

	var conflicts []slot
	err := p.dumpAll(func(s slot, found forwarding) {
		if p.table.conflictsWith(s, found) {
			conflicts = append(conflicts, s)
		}
	})
	p.table.yield(conflicts)
	if err != nil {
		p.missedConflict.Store(true)
	}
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
// hit the wrong one.
func (t *table) yield(slots []slot) {
	for _, s := range slots {
		e := t.entries[s.Destination]
		if e == nil {
			continue
		}
		if have := e.installed(s); have.present() {
			// The next hops are named, so that IPv6 deletes only ours from a merged route.
			t.batch = append(t.batch, write{slot: s, forwarding: *have, operation: remove})
			*have = forwarding{}
		}
		t.stage(e, s)
	}
	t.flush()
}
