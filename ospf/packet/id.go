package packet

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
)

// ID is a 32-bit value that OSPF writes like an IPv4 address: a router ID, an area ID, a link state ID, or in
// OSPFv2 an address or a mask.
type ID uint32

// IDFrom returns the ID with the same bits as an IPv4 address. For any other address it returns zero.
func IDFrom(addr netip.Addr) ID {
	if !addr.Is4() {
		return 0
	}
	return ID(binary.BigEndian.Uint32(addr.AsSlice()))
}

// Addr returns the IPv4 address with the same bits.
func (id ID) Addr() netip.Addr {
	return netip.AddrFrom4([4]byte{byte(id >> 24), byte(id >> 16), byte(id >> 8), byte(id)})
}

func (id ID) String() string { return id.Addr().String() }

// MarshalText gives the dotted form.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads the dotted form.
func (id *ID) UnmarshalText(text []byte) error {
	addr, err := netip.ParseAddr(string(text))
	*id = IDFrom(addr)
	return err
}

// Mask returns the network mask of an IPv4 prefix.
func Mask(prefix netip.Prefix) ID { return ^ID(0) << (32 - prefix.Bits()) }

// PrefixFrom returns the IPv4 prefix with this address and mask, with its host bits cleared. The prefix is not
// valid if the mask is not contiguous.
func PrefixFrom(address, mask ID) netip.Prefix {
	length := bits.OnesCount32(uint32(mask))
	if length != bits.LeadingZeros32(uint32(^mask)) {
		return netip.Prefix{}
	}
	network := address & mask
	return netip.PrefixFrom(network.Addr(), length)
}
