package kernel

import (
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"
)

// dumpAll lists the IP routes of every program in the main table. That may be the whole
// Internet, so a switch-over does not wait for the end.
func (f *FIB) dumpAll(found func(slot, forwarding)) error {
	for _, family := range addressFamilies {
		err := f.kernel.reader.dumpFamily(family, unix.RTPROT_UNSPEC, func(s slot, content forwarding) {
			found(s, content)
			f.switchOver()
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// foreign returns the prefixes that other programs have usable routes to.
func (f *FIB) foreign() (prefixes []netip.Prefix, err error) {
	err = f.dumpAll(func(s slot, found forwarding) {
		if found.isForeign() && !found.dead {
			prefixes = append(prefixes, s.Prefix)
		}
	})
	slices.SortFunc(prefixes, netip.Prefix.Compare)
	return slices.Compact(prefixes), err
}

// findRivals yields to the routes that were put beside ours while we were not listening.
func (f *FIB) findRivals() {
	if !f.deaf.Swap(false) {
		return
	}
	var slots []slot
	err := f.dumpAll(func(s slot, found forwarding) {
		if f.table.rivalled(s, found) {
			slots = append(slots, s)
		}
	})
	f.table.yield(slots)
	if err != nil {
		f.deaf.Store(true)
	}
}

// rivalled reports whether a route in a dump is, or includes, another program's in a slot that we fill.
func (t *table) rivalled(s slot, found forwarding) bool {
	e := t.entries[s.Destination]
	if e == nil || !s.expected() || !e.in(s).present() {
		return false
	}
	// IPv6 shows it only as one more next hop of ours.
	return !ourProtocol(found.protocol) || s.Prefix.Addr().Is6() && !e.in(s).unknown && len(found.nextHops) > len(e.in(s).nextHops)
}

// isForeign leaves out the kernel's own routes, which are to connected subnets.
func (f forwarding) isForeign() bool {
	return !ourProtocol(f.protocol) && f.protocol != unix.RTPROT_KERNEL
}

// WatchForeign has report called with the prefixes that other programs route, now and when they change. Nil ends that.
func (f *FIB) WatchForeign(report func([]netip.Prefix)) {
	if report == nil {
		f.reportForeign.Store(nil)
		return
	}
	f.reportForeign.Store(&report)
	f.foreignChanged.Put(struct{}{})
}

// FindForeign is for a caller that cannot wait for the first report. It must be called before Run.
func (f *FIB) FindForeign(report func([]netip.Prefix)) {
	f.WatchForeign(report)
	f.readForeign()
}

func (f *FIB) readForeign() {
	report := f.reportForeign.Load()
	if report == nil {
		return
	}
	if prefixes, err := f.foreign(); err != nil {
		f.table.log.Error("cannot read other programs' routes", "error", err)
	} else if !slices.Equal(prefixes, f.lastForeign) {
		f.lastForeign = prefixes
		(*report)(prefixes)
	}
}
