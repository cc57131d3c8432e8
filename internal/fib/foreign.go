package fib

import (
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"
)

// foreign returns the prefixes that other programs have usable routes to in the main table.
func (k *netlinkKernel) foreign() (prefixes []netip.Prefix, err error) {
	for _, family := range addressFamilies {
		err := k.dumpFamily(family, unix.RTPROT_UNSPEC, func(s slot, f forwarding) {
			if f.isForeign() && !f.dead {
				prefixes = append(prefixes, s.Prefix)
			}
		})
		if err != nil {
			return nil, err
		}
	}
	slices.SortFunc(prefixes, netip.Prefix.Compare)
	return slices.Compact(prefixes), nil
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
	if prefixes, err := f.kernel.foreign(); err != nil {
		f.table.log.Error("cannot read other programs' routes", "error", err)
	} else if !slices.Equal(prefixes, f.lastForeign) {
		f.lastForeign = prefixes
		(*report)(prefixes)
	}
}
