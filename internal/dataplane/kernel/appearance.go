package kernel

import (
	"net/netip"
	"slices"
	"unique"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// The appearance of the routes may change while they carry traffic. A new protocol number or source address is one
// replace for each route. The metric is part of a route's key, so for a new one the route is first created in its new
// slot, and then deleted from the old: see stageRelocation.

// maxCost keeps a kernel metric within 24 bits. FRR's zebra reads the top byte as an administrative distance.
const maxCost = 1<<24 - 1 - standbyMetric

// metricOf returns the kernel metric that the primary slot of a wanted entry should have.
func (t *table) metricOf(e *entry) uint32 {
	switch {
	case e.IsLabel():
		return 0
	case t.appearance.ExposeCost && len(e.route.NextHops) > 0:
		return primaryMetric + min(e.route.Metric, maxCost)
	}
	return primaryMetric
}

// takeAppearance makes the newest appearance that of all later writes, and reports whether one was waiting.
func (p *Plane) takeAppearance() (taken bool) {
	waiting := p.appearances.Take()
	if len(waiting) == 0 {
		return false
	}
	appearance := waiting[len(waiting)-1]
	p.table.appearance = appearance
	p.newNumbers = p.newNumbers.with(slices.DeleteFunc(numbersOf(appearance), p.kernel.claim().owns)...)
	p.setClaim(claim{numbers: p.kernel.claim().numbers.with(numbersOf(appearance)...), anyMetric: appearance.ExposeCost})
	return true
}

// applyAppearance rewrites the routes if there is a new appearance.
func (p *Plane) applyAppearance() {
	before := p.table.appearance
	if taken := p.takeAppearance(); !taken || p.table.appearance == before {
		return
	}
	p.table.findSources()
	p.restage()
}

// restage rewrites every wanted route that is not as it should be. The reading that follows deletes the next-hop
// objects that this has freed, and finds whether a former protocol number can be given up.
func (p *Plane) restage() {
	p.revision++
	p.table.stageAll(keepStale, p.applySwitchOvers)
	p.recheck()
}

func (p *Plane) setClaim(c claim) {
	renumbered := !slices.Equal(c.numbers, p.kernel.claim().numbers)
	if err := p.kernel.setClaim(c); err != nil {
		p.log.Error("cannot listen for changes to the kernel's routes", "error", err)
	}
	if renumbered {
		p.recheck()
		p.foreign.doubt()
	}
}

// hasFormerNumbers reports whether a number is still claimed that no new route gets.
func (p *Plane) hasFormerNumbers() bool {
	return p.sweeping.Load() && !slices.Equal(p.kernel.claim().numbers, numbersOf(p.table.appearance))
}

// releaseFormerNumbers follows a sweep. If no route bears a former number any more, other programs may have those.
func (p *Plane) releaseFormerNumbers() {
	if !p.hasFormerNumbers() {
		return
	}
	current := claim{numbers: numbersOf(p.table.appearance), anyMetric: p.table.appearance.ExposeCost}
	isFormer := func(f *forwarding) bool { return f.present() && !current.owns(f.protocol) }
	for _, e := range p.table.entries {
		if isFormer(&e.primary) || isFormer(&e.standby) {
			return
		}
	}
	// A removal that was refused has left a route that no entry stands for.
	for s := range p.table.failed {
		if e := p.table.entries[s.Destination]; e == nil || !e.hasSlot(s) {
			return
		}
	}
	p.setClaim(current)
	p.owner.claimShrank()
}

// findSources gives later writes those of the preferred sources that the host has, and reports whether that is a
// change. The kernel refuses a route with any other. They are addresses of the default VRF, so no other table has them.
func (t *table) findSources() (changed bool) {
	before := t.sources
	for family, source := range t.appearance.Sources {
		t.sources[family] = unique.Handle[extras]{}
		if source.IsValid() && t.isMain && t.kernel.hasAddress(source) {
			t.sources[family] = unique.Make(extras{source: source})
		}
	}
	return t.sources != before
}

// followSources rewrites the routes when a preferred source has come or gone. When one goes, Linux deletes the IPv4
// routes that name it, and they should not wait for a reading.
func (p *Plane) followSources(events []linkEvent) {
	var concerned, lost bool
	for _, event := range events {
		family := slices.Index(p.table.appearance.Sources[:], event.address)
		if !event.address.IsValid() || family < 0 {
			continue
		}
		concerned = true
		if !event.gainedAddress {
			p.table.sources[family] = unique.Handle[extras]{}
			lost = true
		}
	}
	// The routes are gone even if the address is back by now, so they are first written without it.
	if lost {
		p.restage()
	}
	if concerned && p.table.findSources() {
		p.restage()
	}
}

// hasAddress looks for the address's local route. That is there once the address may be used, and is in another
// table if its interface is in a VRF.
func (k *netlinkKernel) hasAddress(address netip.Addr) (found bool) {
	const table dataplane.TableID = unix.RT_TABLE_LOCAL
	wanted := rib.Destination{Prefix: netip.PrefixFrom(address, address.BitLen())}
	k.writer.awaitChanges()
	// If the dump fails, the routes do without their source.
	_ = k.writer.dumpRoutes(table, addressFamilies[inet.FamilyOf(address)], unix.RTPROT_KERNEL, func(message []byte) {
		if s, f, ok := parseRoute(message, table); ok && s.Destination == wanted && f.special == rib.Receive {
			found = true
		}
	})
	return found
}
