package kernel

import (
	"slices"
	"sync"

	"github.com/segue-routing/segue/internal/router/igp"
)

// protocolStatic marks our static routes and our next-hop objects. The number is unassigned. We cannot use the
// kernel's own "static", because other programs do, and we would take their routes for ours.
const protocolStatic = 213

// installingProtocols returns the protocols whose routes segue puts in the kernel.
func installingProtocols() []igp.Protocol { return append(igp.Protocols(), igp.Static) }

// protocolNumber returns the number that marks a protocol's routes in the kernel, or zero if segue installs none.
func protocolNumber(protocol igp.Protocol) uint8 {
	if protocol == igp.Static {
		return protocolStatic
	}
	return protocol.Declaration().KernelNumber
}

// ourProtocols lists each of those numbers once. It is worked out on first use, when every protocol has been declared.
var ourProtocols = sync.OnceValue(func() []uint8 {
	var numbers []uint8
	for _, protocol := range installingProtocols() {
		numbers = append(numbers, protocolNumber(protocol))
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
})

// ourProtocol reports whether the kernel's routes with this number are segue's to change.
func ourProtocol(number uint8) bool { return slices.Contains(ourProtocols(), number) }

// installedProtocols returns the protocols whose number is on some primary route in the kernel.
func (t *table) installedProtocols() (protocols []igp.Protocol) {
	numbers := map[uint8]bool{}
	for _, e := range t.entries {
		numbers[e.primary.protocol] = true
	}
	for _, protocol := range installingProtocols() {
		if numbers[protocolNumber(protocol)] {
			protocols = append(protocols, protocol)
		}
	}
	return protocols
}
