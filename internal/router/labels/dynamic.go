package labels

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Dynamic hands out labels that mean nothing by their value, as LDP's do. It passes over all that belongs to Segment
// Routing, so that each incoming label has one meaning (RFC 8661 2). Configure must come first.
type Dynamic struct {
	manager *Manager
	within  mpls.Range
	// configured is the labels that are set aside by the configuration, and srgbs the blocks of the instances.
	configured, srgbs mpls.Block
	foreign           []mpls.Label // those that other programs hold, in order

	taken []uint64 // a bit for each label, up to the highest that has been taken
	// next is where the search for a label that has never been taken goes on.
	next mpls.Label
	// returned is the labels that have been given back, the earliest first.
	returned []mpls.Label
}

const wordBits = 64

// Configure sets the range to take labels from, the SRLB, and the Adj-SIDs that are configured outside it.
// It reports whether labels that were usable may have ceased to be, or others have become so.
func (d *Dynamic) Configure(within mpls.Range, srlb mpls.Block, static []mpls.Label) (changed bool) {
	configured := slices.Clone(srlb)
	for _, label := range static {
		configured = append(configured, mpls.Range{First: label, Last: label})
	}
	if within == d.within && slices.Equal(configured, d.configured) {
		return false
	}
	d.within = within
	d.configured = configured
	d.searchAfresh()
	return true
}

// Follow takes note of the SRGBs of a manager's instances. It must follow each change to those, and its result is
// that of Configure.
func (d *Dynamic) Follow(manager *Manager) (changed bool) {
	d.manager = manager
	var srgbs mpls.Block
	for _, instance := range manager.instances {
		if instance.Config != nil {
			srgbs = append(srgbs, instance.Config.SRGB...)
		}
	}
	if slices.Equal(srgbs, d.srgbs) {
		return false
	}
	d.srgbs = srgbs
	d.searchAfresh()
	return true
}

func (d *Dynamic) searchAfresh() {
	d.next = d.within.First
	d.returned = nil
}

// SetForeign takes all the labels that other programs are known to hold, in order.
func (d *Dynamic) SetForeign(labels []mpls.Label) {
	d.foreign = labels
	d.searchAfresh()
}

// Usable reports whether a label is in the range, outside the blocks of Segment Routing, and no other program's.
func (d *Dynamic) Usable(label mpls.Label) bool {
	inRange := d.within.First <= label && label <= d.within.Last
	_, isForeign := slices.BinarySearch(d.foreign, label)
	return inRange && !isForeign && !d.configured.Contains(label) && !d.srgbs.Contains(label)
}

// IsSID reports whether a SID has a label, as one that is advertised as an absolute value can anywhere.
func (d *Dynamic) IsSID(label mpls.Label) bool {
	route := d.manager.table.Shared(rib.Destination{Label: label})
	return route != nil && route.Owner.Protocol != igp.LDP
}

// Take returns a free label, and reports whether there is one. It uses those that were given back first, which
// keeps the data plane's table dense.
func (d *Dynamic) Take() (mpls.Label, bool) {
	for len(d.returned) > 0 {
		label := d.returned[0]
		d.returned = d.returned[1:]
		if d.takeIfFree(label) {
			return label, true
		}
	}
	for d.next <= d.within.Last {
		label := d.next
		d.next++
		if d.takeIfFree(label) {
			return label, true
		}
	}
	return 0, false
}

func (d *Dynamic) takeIfFree(label mpls.Label) bool {
	if d.isTaken(label) || !d.Usable(label) || d.IsSID(label) {
		return false
	}
	d.Reserve(label)
	return true
}

func (d *Dynamic) isTaken(label mpls.Label) bool {
	word := int(label / wordBits)
	return word < len(d.taken) && d.taken[word]&(1<<(label%wordBits)) != 0
}

// Reserve takes a particular label, such as one that an earlier run had.
func (d *Dynamic) Reserve(label mpls.Label) {
	word := int(label / wordBits)
	if missing := word + 1 - len(d.taken); missing > 0 {
		d.taken = append(d.taken, make([]uint64, missing)...)
	}
	d.taken[word] |= 1 << (label % wordBits)
}

// Return gives a label back. It does nothing for one that is not taken.
func (d *Dynamic) Return(label mpls.Label) {
	if d.isTaken(label) {
		d.taken[label/wordBits] &^= 1 << (label % wordBits)
		d.returned = append(d.returned, label)
	}
}
