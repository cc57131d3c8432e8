package srv6

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// FunctionBits is the length of a SID's function, and of a compressed SID.
const FunctionBits = 16

// RepairHold is how long an End.X SID keeps its repair once its adjacency is lost, while other routers converge.
const RepairHold = time.Minute

// OwnDepths is what segue advertises. Linux has no limit near it.
var OwnDepths = spf.Depths{SegmentsLeft: 16, EndPop: 16, Encaps: 16, EndD: 16}

// Config is one protocol instance's SRv6 settings.
type Config struct {
	Locators   []Locator
	Persistent bool          // an adjacency keeps its End.X SIDs for good
	Hold       time.Duration // otherwise, for this long after it is lost
	TILFA      bool
}

// hold is how long a SID that is not persistent outlives its adjacency.
func (c *Config) hold() time.Duration {
	if c.TILFA {
		return max(c.Hold, RepairHold)
	}
	return c.Hold
}

// Locator is a prefix that this router takes SIDs from.
type Locator struct {
	Name       string
	Prefix     netip.Prefix
	Block      uint8 // the bits that it has in common with other routers' locators
	Compressed bool
	Anycast    bool
	End        endpoint.Behavior // of the node's SID; zero for none
	Functions  []FunctionRange   // those that may be given out
}

// FunctionRange includes both its ends.
type FunctionRange struct{ First, Last uint16 }

// sid returns the SID with a function. A compressed End SID has none: it is the locator itself (RFC 9800 5.3).
func (l *Locator) sid(function uint16, behavior endpoint.Behavior) spf.SRv6SID {
	structure := endpoint.Structure{Block: l.Block, Node: uint8(l.Prefix.Bits()) - l.Block}
	address := l.Prefix.Addr()
	if function != 0 {
		structure.Function = FunctionBits
		address = place(address, l.Prefix.Bits(), binary.BigEndian.AppendUint16(nil, function))
	}
	if l.Compressed && behavior.Function() != endpoint.EndDT6 {
		structure.Argument = 128 - length(structure)
	}
	return spf.SRv6SID{Address: address, Behavior: behavior, Structure: structure}
}

// scope names the addresses in which a function must be unique. A compressed one is also used straight after the block (RFC 9800 5.2).
func (l *Locator) scope() string {
	if l.Compressed {
		return "block " + netip.PrefixFrom(l.Prefix.Addr(), int(l.Block)).Masked().String()
	}
	return l.Prefix.String()
}

// behavior returns a function with the flavor that the locator's format gives it.
func (l *Locator) behavior(function endpoint.Function) endpoint.Behavior {
	if l.Compressed {
		return function.With(endpoint.NextCSID)
	}
	return function.With(0)
}

// length is the bits of a SID that its owner matches.
func length(s endpoint.Structure) uint8 { return s.Block + s.Node + s.Function }

// place writes bytes into an address, at an offset in bits that is a multiple of eight.
func place(address netip.Addr, offset int, data []byte) netip.Addr {
	b := address.As16()
	copy(b[offset/8:], data)
	return netip.AddrFrom16(b)
}
