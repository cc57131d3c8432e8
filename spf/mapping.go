package spf

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
)

// DefaultMappingPreference is the preference of a mapping server that advertises none (RFC 8661 3.2.3).
const DefaultMappingPreference = 128

// Mapping gives consecutive SIDs to consecutive prefixes of one length. It is an entry of a router's own
// configuration (RFC 9020), or what a mapping server advertises for other routers' prefixes (RFC 8661 3.2).
type Mapping struct {
	First   netip.Prefix
	Count   uint32    // of prefixes, First included
	SID     PrefixSID // of First
	Anycast bool      // other routers have the same prefixes

	// Preference is the mapping server's. The highest wins, and a mapping with zero is never used.
	Preference uint8
	// Readvertised is set if a mapping server's mapping comes from another level or area.
	Readvertised bool
}

// Offset returns the position of a prefix in the mapping, which is what to add to the first SID, and whether the
// mapping covers the prefix at all.
func (m Mapping) Offset(prefix netip.Prefix) (offset uint32, covered bool) {
	first := m.First.Addr()
	addr := prefix.Addr()
	if prefix.Bits() != m.First.Bits() || addr.Is4() != first.Is4() || addr.Less(first) {
		return 0, false
	}

	// Subtract the addresses as 128-bit numbers.
	a, b := addr.As16(), first.As16()
	low, borrow := bits.Sub64(binary.BigEndian.Uint64(a[8:]), binary.BigEndian.Uint64(b[8:]), 0)
	high, _ := bits.Sub64(binary.BigEndian.Uint64(a[:8]), binary.BigEndian.Uint64(b[:8]), borrow)

	// Shift out the host bits, to count in prefixes.
	if hostBits := addr.BitLen() - prefix.Bits(); hostBits >= 64 {
		low = high >> (hostBits - 64)
		high = 0
	} else {
		low = low>>hostBits | high<<(64-hostBits)
		high >>= hostBits
	}
	return uint32(low), high == 0 && low < uint64(m.Count)
}

// UnicastCount returns how many of the mapping's prefixes come before the multicast addresses, 224.0.0.0/3 or
// ff00::/8. No more may be advertised (RFC 8665 4, RFC 8666 5).
func (m Mapping) UnicastCount() uint32 {
	end := netip.AddrFrom16([16]byte{0xff})
	if m.First.Addr().Is4() {
		end = netip.AddrFrom4([4]byte{224})
	}
	if !m.First.Addr().Less(end) {
		return 0
	}
	if offset, covered := m.Offset(netip.PrefixFrom(end, m.First.Bits()).Masked()); covered {
		return max(offset, 1) // The first prefix may be as short as the default route.
	}
	return m.Count
}
