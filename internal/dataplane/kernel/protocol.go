package kernel

import (
	"slices"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
)

// protocolStatic marks our next-hop objects, and by default the routes of all but the IGPs. We cannot use the
// kernel's own "static", because other programs do, and we would take their routes for ours.
const protocolStatic = uint8(linux.SegueProtocol)

// installingProtocols returns the protocols whose routes segue puts in the kernel.
func installingProtocols() []igp.Protocol {
	return append(igp.Protocols(), igp.SRPolicy, igp.LDP, igp.Static)
}

// protocolNumber returns the number that marks a protocol's routes in the kernel, or zero if segue installs none.
func protocolNumber(protocol igp.Protocol, appearance *rib.Appearance) uint8 {
	switch {
	case appearance.Protocol != 0:
		return appearance.Protocol
	case protocol.BorrowsNextHops():
		return protocolStatic
	}
	return protocol.Declaration().KernelNumber
}

// numberSet is protocol numbers, in order. It is never changed.
type numberSet []uint8

// numbersOf returns all the numbers that routes get with an appearance.
func numbersOf(appearance rib.Appearance) (numbers numberSet) {
	for _, protocol := range installingProtocols() {
		numbers = numbers.with(protocolNumber(protocol, &appearance))
	}
	return numbers
}

func (s numberSet) with(numbers ...uint8) numberSet {
	all := slices.Concat(s, numbers)
	slices.Sort(all)
	return slices.Compact(all)
}

// claim says which of the routes in a table concern its plane.
type claim struct {
	// numbers marks the routes that are ours to change. After a change of appearance it has the former numbers too,
	// for as long as a route may bear one.
	numbers numberSet
	// anyMetric is set while the cost is exposed, so that our routes are not just at two metrics.
	anyMetric bool
}

// owns reports whether the kernel's routes with this number are ours.
func (c *claim) owns(number uint8) bool { return slices.Contains(c.numbers, number) }

// mayUse reports whether one of our routes could be in a slot.
func (c *claim) mayUse(s slot) bool {
	return s.fitsSegue() && (c.anyMetric || s.metric <= standbyMetric)
}

// installedProtocols returns the protocols that some primary route in the kernel may belong to.
func (t *table) installedProtocols() (protocols []igp.Protocol) {
	numbers := map[uint8]bool{}
	for _, e := range t.entries {
		if e.primary.present() {
			numbers[e.primary.protocol] = true
		}
	}
	// A number that was configured has marked the routes of every protocol. The one that static routes have by
	// default was configured if it is all that we claim.
	claimed := t.kernel.claim().numbers
	defaults := numbersOf(rib.Appearance{})
	markedAlike := slices.ContainsFunc(claimed, func(number uint8) bool {
		return numbers[number] && (len(claimed) == 1 || !slices.Contains(defaults, number))
	})

	for _, protocol := range installingProtocols() {
		if markedAlike || numbers[protocolNumber(protocol, &rib.Appearance{})] {
			protocols = append(protocols, protocol)
		}
	}
	return protocols
}
