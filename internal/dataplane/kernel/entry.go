package kernel

import (
	"slices"
	"sync"
	"unique"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
)

// routeMetric is the kernel metric of our IP routes. It is fixed, so that a new
// IGP metric alone changes nothing, and any other change is one atomic replace.
const routeMetric = 20

// standbyMetric is that of an IP route's repair, which the kernel turns to on carrier loss.
const standbyMetric = routeMetric + 1

// protocolStatic is a number that is not assigned. The kernel's own "static" is used by other programs, whose routes must stay.
const protocolStatic = 213

// protocolNumber returns the number that marks a protocol's routes in the kernel, or zero if segue installs none of them.
func protocolNumber(protocol igp.Protocol) uint8 {
	if protocol == igp.Static {
		return protocolStatic
	}
	return protocol.Declaration().KernelNumber
}

// ourProtocols lists each of those numbers once. It waits for its first use, by when every protocol is declared.
var ourProtocols = sync.OnceValue(func() []uint8 {
	var numbers []uint8
	for _, protocol := range append(igp.Protocols(), igp.Static) {
		numbers = append(numbers, protocolNumber(protocol))
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
})

func ourProtocol(number uint8) bool { return slices.Contains(ourProtocols(), number) }

// slot is what the kernel tells routes apart by.
type slot struct {
	rib.Destination
	metric uint32 // zero for a label
	tos    uint8  // zero in all of ours
}

func slotOf(destination rib.Destination) slot {
	if destination.IsLabel() {
		return slot{Destination: destination}
	}
	return slot{Destination: destination, metric: routeMetric}
}

func standbyOf(destination rib.Destination) slot {
	return slot{Destination: destination, metric: standbyMetric}
}

// expected reports whether segue would ever use the slot.
func (s slot) expected() bool { return s == slotOf(s.Destination) || s == standbyOf(s.Destination) }

// forwarding is the content of a kernel route. Without next hops, a label is popped and delivered locally.
type forwarding struct {
	nextHops []rib.NextHop
	action   unique.Handle[action] // zero unless it is a SID's
	protocol uint8
	special  rib.Special
	dead     bool     // a dump found all its links down
	unknown  bool     // a write failed, or it names another program's object, and the route matches nothing
	shared   bool     // its next hops may be in an object
	copies   int32    // how many routes of ours a dump found in the slot
	object   objectID // the one that it names in a message
}

func (f forwarding) present() bool { return f.protocol != 0 }

func (f forwarding) acts() bool { return f.action != unique.Handle[action]{} }

// entry is all that is known of a destination: the route that is wanted, and ours that the kernel has.
type entry struct {
	rib.Destination
	route            *rib.Route
	primary, standby forwarding
	switched         bool // the route has lost a next hop
}

// in returns the content of an expected slot.
func (e *entry) in(s slot) *forwarding {
	if s.metric == standbyMetric {
		return &e.standby
	}
	return &e.primary
}

// inPlace reports whether the kernel has the route's very next hops, as after a change of its repairs alone.
func (e *entry) inPlace() bool {
	return e.route != nil && !e.switched && !e.primary.shared && rib.Identical(e.primary.nextHops, e.route.NextHops)
}

// matches reports whether the kernel's other will do for f. It ignores the order of next hops, and what the kernel does not keep.
func (f forwarding) matches(other forwarding, isLabel bool) bool {
	return f.protocol == other.protocol && f.special == other.special && f.action == other.action && !other.unknown && (f.shared || !other.shared) &&
		sameHops(f.nextHops, other.nextHops, isLabel)
}

func sameHops(a, b []rib.NextHop, isLabel bool) bool {
	if len(a) == 1 && len(b) == 1 {
		return sameHop(&a[0], &b[0], isLabel)
	}
	copies := func(hops []rib.NextHop, hop *rib.NextHop) (count int) {
		for i := range hops {
			if sameHop(&hops[i], hop, isLabel) {
				count++
			}
		}
		return count
	}
	for _, hops := range [...][]rib.NextHop{a, b} {
		for i := range hops {
			// Only in a label's entry is a next hop repeated, to give it weight.
			if inA, inB := copies(a, &hops[i]), copies(b, &hops[i]); inA == 0 || inB == 0 || isLabel && inA != inB {
				return false
			}
		}
	}
	return true
}

func sameHop(a, b *rib.NextHop, isLabel bool) bool {
	return a.Index == b.Index && a.Gateway == b.Gateway && (isLabel || a.OnLink == b.OnLink) && slices.Equal(a.Labels, b.Labels) && a.Tunnel.Equal(b.Tunnel)
}

func (f forwarding) labelled() bool {
	return slices.ContainsFunc(f.nextHops, func(hop rib.NextHop) bool { return len(hop.Labels) > 0 })
}

// stripper takes labels and SIDs off next hops. What is left is the same for many routes, so it keeps its last few results.
type stripper [8][]rib.NextHop

func (recent *stripper) strip(f forwarding) forwarding {
	sameExit := func(a, b rib.NextHop) bool { return *a.Exit == *b.Exit }
	at := slices.IndexFunc(recent[:], func(hops []rib.NextHop) bool { return slices.EqualFunc(hops, f.nextHops, sameExit) })
	if at < 0 {
		copy(recent[1:], recent[:])
		at = 0
		recent[0] = make([]rib.NextHop, len(f.nextHops))
		for i, hop := range f.nextHops {
			recent[0][i].Exit = hop.Exit
		}
	}
	f.nextHops = recent[at]
	return f
}

// operation is what a write does.
type operation uint8

const (
	create  operation = iota // fails rather than displace another program's route
	replace                  // only for a route known to be ours
	remove
)

// write is one change to the kernel, and afterwards its outcome.
type write struct {
	slot
	forwarding
	operation operation
	scope     uint8 // of a labelled IPv4 route
	err       error
}

// scopeOf spreads labelled IPv4 routes over the scopes that rtnetlink(7) leaves to the user, none of which
// affects forwarding. Linux searches all next hops of one scope, metric and interface for each that it is
// given, and every label makes another, so that in one scope a table takes quadratic time. An object
// for each would move that cost to the loss of a carrier, when the kernel walks the table for every one.
func scopeOf(route *rib.Route) uint8 {
	// A small network stays in the usual scope. Routes that are written together share one, whose search is then in the cache.
	const sharing = 16
	return uint8(max(0, route.Place()/sharing-1) % unix.RT_SCOPE_SITE)
}

// kernel is the edge to the operating system.
type kernel interface {
	// write performs the writes in order and sets their errors.
	write(writes []write)
	// dump returns the routes of our protocols.
	dump() (map[slot]forwarding, error)
	// hasMPLS reports whether there is a label table.
	hasMPLS() bool
	// prepareSRv6 says why there can be no SRv6 routes, if there cannot.
	prepareSRv6() error
}
