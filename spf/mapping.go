package spf

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
)

// DefaultMappingPreference is that of a mapping server that advertises none (RFC 8661 3.2.3).
const DefaultMappingPreference = 128

// Mapping gives consecutive SIDs to Count consecutive prefixes of one length (RFC 9020).
type Mapping struct {
	First   netip.Prefix
	Count   uint32
	SID     PrefixSID
	Anycast bool
	// The rest is for a mapping server's (RFC 8661 3.2).
	Preference   uint8 // the highest wins, and zero is never used
	Readvertised bool  // it comes from another level or area
}

// Offset returns the position of a prefix in the mapping.
func (m Mapping) Offset(prefix netip.Prefix) (offset uint32, covered bool) {
	first := m.First.Addr()
	addr := prefix.Addr()
	if prefix.Bits() != m.First.Bits() || addr.Is4() != first.Is4() || addr.Less(first) {
		return 0, false
	}
	a, b := addr.As16(), first.As16()
	low, borrow := bits.Sub64(binary.BigEndian.Uint64(a[8:]), binary.BigEndian.Uint64(b[8:]), 0)
	high, _ := bits.Sub64(binary.BigEndian.Uint64(a[:8]), binary.BigEndian.Uint64(b[:8]), borrow)
	if shift := addr.BitLen() - prefix.Bits(); shift >= 64 {
		high, low = 0, high>>(shift-64)
	} else {
		high, low = high>>shift, low>>shift|high<<(64-shift)
	}
	return uint32(low), high == 0 && low < uint64(m.Count)
}
