package packet

import (
	"encoding/binary"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
)

// MultipathType is the encoding of a Multipath.
type MultipathType uint8

// The types. The zero value is no multipath information.
const (
	AddressList   MultipathType = 2
	AddressRanges MultipathType = 4
	AddressMask   MultipathType = 8
	LabelMask     MultipathType = 9
)

// MaxAddresses is the most that Addresses returns. A router may answer for only a part of those that it is asked about
// (RFC 8029 3.4.1.1.1), and a range may hold millions.
const MaxAddresses = 256

// Multipath is a set of destination addresses or of labels. In a request it is those that the sender can choose among,
// and in a reply those of them that lead to one downstream router.
type Multipath struct {
	Type MultipathType `json:"type"`
	Data []byte        `json:"data,omitempty"`
}

func readMultipath(r *wire.Reader, kind MultipathType, size int) *Multipath {
	if size > r.Len() {
		r.Fail()
		return nil
	}
	return &Multipath{Type: kind, Data: r.Bytes(size)}
}

// IsEchoDestination reports whether an address is in 127/8, or is the IPv6 form of one that is (RFC 8029 2.1).
func IsEchoDestination(addr netip.Addr) bool { return addr.Unmap().Is4() && addr.Unmap().IsLoopback() }

// Addresses returns the first addresses of the set, which may be nil. Nothing in it says what their family is, so that
// must be the message's own.
func (m *Multipath) Addresses(isIPv6 bool) (addresses []netip.Addr) {
	if m == nil {
		return nil
	}
	r := wire.NewReader(m.Data)
	// add reports whether there is any point in going on.
	add := func(addr netip.Addr) bool {
		if r.Failed() || !IsEchoDestination(addr) || len(addresses) == MaxAddresses {
			return false
		}
		addresses = append(addresses, addr)
		return true
	}

	switch m.Type {
	case AddressList, AddressRanges:
		for r.More() {
			low := readAddress(r, isIPv6)
			high := low
			if m.Type == AddressRanges {
				high = readAddress(r, isIPv6)
			}
			for !high.Less(low) && add(low) {
				low = low.Next()
			}
		}
	case AddressMask:
		addr := readAddress(r, isIPv6)
		for _, octet := range r.Rest() {
			for bit := byte(0x80); bit != 0; bit >>= 1 {
				if octet&bit != 0 && !add(addr) {
					return addresses
				}
				addr = addr.Next()
			}
		}
	}
	return addresses
}

// MultipathOf returns the set of some addresses of one family. It is a mask if they all lie in one block of
// MaxAddresses, and otherwise a list.
func MultipathOf(addresses []netip.Addr) *Multipath {
	const smallestMask = 32
	if len(addresses) == 0 {
		return &Multipath{}
	}
	low32 := func(addr netip.Addr) uint32 { return binary.BigEndian.Uint32(addr.Unmap().AsSlice()) }
	var differing uint32
	list := &Multipath{Type: AddressList}
	for _, addr := range addresses {
		differing |= low32(addr) ^ low32(addresses[0])
		list.Data = append(list.Data, addr.AsSlice()...)
	}
	if differing >= MaxAddresses {
		return list
	}

	size := uint32(smallestMask)
	for size <= differing {
		size *= 2
	}
	base := addresses[0].AsSlice()
	base[len(base)-1] &^= byte(size - 1)
	mask := make([]byte, size/8)
	for _, addr := range addresses {
		position := low32(addr) % size
		mask[position/8] |= 0x80 >> (position % 8)
	}
	return &Multipath{Type: AddressMask, Data: append(base, mask...)}
}
