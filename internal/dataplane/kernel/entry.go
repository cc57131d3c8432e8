package kernel

import (
	"net/netip"
	"slices"
	"unique"

	"github.com/segue-routing/segue/internal/router/rib"
)

const (
	// primaryMetric is the kernel metric of our IP routes. Unless the cost is exposed, and added to it, a new IGP
	// metric alone changes nothing, and any other change is one atomic replace.
	primaryMetric = 20
	// standbyMetric is that of an IP route's repair, which the kernel turns to on carrier loss. It is always the next.
	standbyMetric = primaryMetric + 1
)

// slot is the key by which the kernel tells the routes of one table apart.
type slot struct {
	rib.Destination
	metric uint32 // zero for a label
	tos    uint8  // zero in all of ours
}

// fitsSegue reports whether a route of ours could be in the slot, with some appearance.
func (s slot) fitsSegue() bool { return s.IsLabel() || s.tos == 0 && s.metric >= primaryMetric }

// forwarding is the content of a kernel route. The zero value is no route. A label without next hops is
// popped, and its packet delivered locally.
type forwarding struct {
	nextHops []rib.NextHop
	extras   unique.Handle[extras] // zero if it has none
	protocol uint8
	special  rib.Special
	unknown  bool     // a write failed, or the route names another program's object, so it matches nothing
	shared   bool     // its next hops may be in a next-hop object
	object   objectID // the next-hop object that it names in the kernel, or in a message
}

// extras is what most routes do without, or have in common. It is kept apart so that they stay small.
type extras struct {
	action seg6Action // of a local SID's route
	source netip.Addr // the preferred one, for the host's own packets
}

func (f forwarding) present() bool { return f.protocol != 0 }

func (f forwarding) hasExtras() bool { return f.extras != unique.Handle[extras]{} }

func (f forwarding) hasAction() bool { return f.hasExtras() && f.extras.Value().action != seg6Action{} }

func (f forwarding) hasSource() bool { return f.hasExtras() && f.extras.Value().source.IsValid() }

func (f forwarding) labelled() bool { return anyLabelled(f.nextHops) }

func anyLabelled(hops []rib.NextHop) bool {
	return slices.ContainsFunc(hops, func(hop rib.NextHop) bool { return len(hop.Labels) > 0 })
}

// satisfiedBy reports whether a route in the kernel forwards as f asks, and so needs no write. It ignores the
// order of the next hops, and whatever the kernel does not keep.
func (f forwarding) satisfiedBy(have forwarding, isLabel bool) bool {
	if have.unknown {
		return false
	}
	// A route may do without an object that it could use, but must give up one that it should not use.
	if have.shared && !f.shared {
		return false
	}
	sameKind := f.protocol == have.protocol && f.special == have.special && f.extras == have.extras
	return sameKind && sameHops(f.nextHops, have.nextHops, isLabel)
}

// sameHops compares two lists of next hops, in any order. A next hop may be repeated to give it weight, so the number
// of copies counts too.
func sameHops(a, b []rib.NextHop, isLabel bool) bool {
	if len(a) == 1 && len(b) == 1 {
		return sameHop(&a[0], &b[0], isLabel)
	}
	for _, hops := range [...][]rib.NextHop{a, b} {
		for i := range hops {
			inA := weightOf(a, &hops[i], isLabel)
			inB := weightOf(b, &hops[i], isLabel)
			// The kernel does not tell the weight of an IP route's only next hop.
			isAlone := !isLabel && inA == len(a) && inB == len(b)
			if inA == 0 || inB == 0 || inA != inB && !isAlone {
				return false
			}
		}
	}
	return true
}

// weightOf returns how often a next hop is among some. In an IP route, two neighbours that claim one address count once.
func weightOf(hops []rib.NextHop, hop *rib.NextHop, isLabel bool) (weight int) {
	var first *rib.NextHop
	for i := range hops {
		if !sameHop(&hops[i], hop, isLabel) {
			continue
		}
		if first == nil {
			first = &hops[i]
		}
		if isLabel || hops[i].Neighbor == first.Neighbor {
			weight++
		}
	}
	return weight
}

func sameHop(a, b *rib.NextHop, isLabel bool) bool {
	return a.Index == b.Index && a.Gateway == b.Gateway &&
		(isLabel || a.OnLink == b.OnLink) && // the label table has no on-link flag
		slices.Equal(a.Labels, b.Labels) && a.Tunnel.Equal(b.Tunnel)
}

// entry is all that is known of a destination: the route that is wanted, and our routes that the kernel has.
// An entry without a wanted route is stale, or about to be pruned.
type entry struct {
	rib.Destination
	route            *rib.Route
	primary, standby forwarding
	metric           uint32 // of the primary slot
	lostNextHop      bool   // when the primary was last staged, one of the route's next hops was down
	inCrowd          bool   // many prefixes share the route
	scope            heldScope
}

// slotFor returns the entry's primary or standby slot. A label has no standby.
func (e *entry) slotFor(which purpose) slot {
	if which == standbyGroup {
		return slot{Destination: e.Destination, metric: e.metric + 1}
	}
	return slot{Destination: e.Destination, metric: e.metric}
}

// slotContent returns what the kernel has in that slot.
func (e *entry) slotContent(which purpose) *forwarding {
	if which == standbyGroup {
		return &e.standby
	}
	return &e.primary
}

// hasSlot reports whether a slot of the entry's destination is its primary or its standby.
func (e *entry) hasSlot(s slot) bool {
	return s.tos == 0 && (s.metric == e.metric || s.metric == e.metric+1)
}

// purposeOf says which of the two it is.
func (e *entry) purposeOf(s slot) purpose {
	if s.metric == e.metric+1 {
		return standbyGroup
	}
	return primaryGroup
}

// installed returns the content of one of the entry's slots.
func (e *entry) installed(s slot) *forwarding { return e.slotContent(e.purposeOf(s)) }

// primaryKnownCurrent is a shortcut that says, without reading any next hop, that the primary slot needs no
// write. It pays because the RIB sends every protected route twice, the second time with its repairs and the
// same slice of next hops.
//
// It relies on one promise, which [dataplane.Plane.Update] asks for: next hops are never changed once they have
// been handed over. So if the slot was written from the very slice that the route has, it holds those next
// hops. A false answer is always safe: the slot is then compared in full, and still not written if it is equal.
func (t *table) primaryKnownCurrent(e *entry) bool {
	// A route that has gained repairs may have to leave its group, though its next hops are the same.
	if e.route == nil || e.lostNextHop || e.primary.shared {
		return false
	}
	return rib.Identical(e.primary.nextHops, e.route.NextHops) && e.metric == t.metricOf(e) &&
		e.primary.protocol == protocolNumber(e.route.Owner.Protocol, &t.appearance)
}
