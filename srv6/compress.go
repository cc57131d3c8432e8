package srv6

import (
	"net/netip"

	"github.com/segue-routing/segue/srv6/endpoint"
)

// Encode returns the list for some steps, of which there must be one at least, or nil if it is too deep for one of their routers.
func Encode(steps []Step) *List {
	addresses, positions := compress(steps)
	if !withinDepths(steps, positions) {
		return nil
	}
	return &List{SIDs: addresses}
}

// compress packs SIDs into as few addresses as it can (RFC 9800 6.2). A NEXT-CSID container is an address
// that holds a block once, and then the node and function of each SID in turn. positions has the index of
// each step's address.
func compress(steps []Step) (addresses []netip.Addr, positions []int) {
	positions = make([]int, len(steps))
	var openBlock netip.Prefix // that of the last address, while more SIDs may be added to it
	usedBits := 0

	for i, s := range steps {
		if s.fitsIn(openBlock, usedBits) {
			whole := s.Address.As16()
			csid := whole[s.Structure.Block/8:][:s.csidBits()/8]
			container := &addresses[len(addresses)-1]
			*container = overwrite(*container, usedBits, csid)
			usedBits += s.csidBits()
		} else {
			addresses = append(addresses, s.Address)
			openBlock = netip.PrefixFrom(s.Address, int(s.Structure.Block))
			usedBits = int(matchedBits(s.Structure))
		}

		positions[i] = len(addresses) - 1
		if !s.allowsFollowers() {
			openBlock = netip.Prefix{}
		}
	}
	return addresses, positions
}

// withinDepths reports whether every router on the way can handle the header that compress has laid
// out (RFC 9352 4).
func withinDepths(steps []Step, positions []int) bool {
	last := len(steps) - 1
	inSRH := positions[last] // all the addresses but the first
	if inSRH > int(OwnDepths.Encaps) || inSRH > int(steps[last].EndD) {
		return false
	}

	for i, s := range steps {
		segmentsLeft := inSRH - positions[i]
		if segmentsLeft > int(s.SegmentsLeft) {
			return false
		}
		// With PSP, the router that moves on to the last address pops the header.
		pops := segmentsLeft == 1 && s.Behavior.Flavors().Has(endpoint.PSP) && positions[i+1] != positions[i]
		if pops && inSRH > int(s.EndPop) {
			return false
		}
	}
	return true
}

// csidBits returns the length of the SID in a container.
func (s Step) csidBits() int { return int(s.Structure.Node + s.Structure.Function) }

// fitsIn reports whether the SID can be added to a container of a block, of which some bits are used.
func (s Step) fitsIn(block netip.Prefix, usedBits int) bool {
	needed := s.csidBits()
	if !s.allowsFollowers() {
		needed += int(s.Structure.Argument)
	}
	sameBlock := int(s.Structure.Block) == block.Bits() && block.Contains(s.Address)
	return sameBlock && s.compressible() && usedBits+needed <= addressBits
}

// compressible reports whether the SID can be put in a container. Its structure must be known, be in
// whole bytes, and cover every bit that is set. Some bit after the block must be set, since zero ends a
// container (RFC 9800 5).
func (s Step) compressible() bool {
	known := s.Structure.Block > 0 && s.csidBits() > 0
	wholeBytes := s.Structure.Block%8 == 0 && s.csidBits()%8 == 0
	return known && wholeBytes && s.zeroAfter(matchedBits(s.Structure)) && !s.zeroAfter(s.Structure.Block)
}

// zeroAfter reports whether all of the SID but its first bits is zero.
func (s Step) zeroAfter(bits uint8) bool {
	return netip.PrefixFrom(s.Address, int(bits)).Masked().Addr() == s.Address
}

// allowsFollowers reports whether other SIDs may follow this one in its container. Its owner must shift them
// up, so it needs the NEXT-CSID flavor and an argument that fills the address (RFC 9800 6.1).
func (s Step) allowsFollowers() bool {
	fillsAddress := int(matchedBits(s.Structure))+int(s.Structure.Argument) == addressBits
	return s.Behavior.Flavors().Has(endpoint.NextCSID) && s.compressible() && fillsAddress
}
