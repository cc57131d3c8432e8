package srv6alloc

import (
	"encoding/binary"
	"net/netip"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// noFunction stands for the locator itself, which is the form of a compressed End SID (RFC 9800 5.3).
const noFunction = 0

// newSID returns the SID that has a function in a locator.
func newSID(l *srv6.Locator, function uint16, behavior endpoint.Behavior) spf.SRv6SID {
	structure := endpoint.Structure{Block: l.Block, Node: uint8(l.Prefix.Bits()) - l.Block}
	address := l.Prefix.Addr().As16()
	if function != noFunction {
		structure.Function = srv6.FunctionBits
		copy(address[l.Prefix.Bits()/8:], binary.BigEndian.AppendUint16(nil, function))
	}
	// The argument of a compressed SID is the rest of its container. Nothing can follow one that decapsulates.
	if l.Compressed && behavior.Function() != endpoint.EndDT6 {
		structure.Argument = 128 - structure.Block - structure.Node - structure.Function
	}
	return spf.SRv6SID{Address: netip.AddrFrom16(address), Behavior: behavior, Structure: structure}
}

// behaviorIn returns a function with the flavor that a locator's format gives it.
func behaviorIn(l *srv6.Locator, function endpoint.Function) endpoint.Behavior {
	if l.Compressed {
		return function.With(endpoint.NextCSID)
	}
	return function.With(0)
}

// scopeOf names the addresses within which a locator's functions must be unique. A compressed function is also
// used straight after the block (RFC 9800 5.2), so all the locators of a block share one scope.
func scopeOf(l *srv6.Locator) string {
	if l.Compressed {
		return "block " + netip.PrefixFrom(l.Prefix.Addr(), int(l.Block)).Masked().String()
	}
	return l.Prefix.String()
}
