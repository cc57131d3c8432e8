package srmpls

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/mpls"
	"github.com/segue-routing/segue/spf"
)

// Config is one protocol instance's SR-MPLS settings.
type Config struct {
	SRGB, SRLB mpls.Block
	Connected  []Mapping
	MaxDepth   uint8 // the most labels to put on a packet (RFC 8491)
	AdjSIDHold time.Duration
}

// Mapping gives consecutive SIDs to Count consecutive prefixes of one length (RFC 9020).
type Mapping struct {
	First   netip.Prefix
	Count   uint32
	SID     spf.PrefixSID
	Anycast bool
}

// Offset returns the position of a prefix in the mapping.
func (m Mapping) Offset(prefix netip.Prefix) (offset uint32, covered bool) {
	first, addr := m.First.Addr(), prefix.Addr()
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

// SIDs returns the SIDs to advertise with a connected prefix, and whether it is anycast.
func (c *Config) SIDs(prefix netip.Prefix) (sids []spf.PrefixSID, anycast bool) {
	for _, m := range c.Connected {
		if offset, covered := m.Offset(prefix); covered {
			m.SID.Value += offset
			m.SID.SID = c.AsIndex(m.SID.SID)
			sids, anycast = append(sids, m.SID), anycast || m.Anycast
		}
	}
	return sids, anycast
}

// AsIndex rewrites an absolute SID inside the SRGB as its index, which every
// vendor's routers understand.
func (c *Config) AsIndex(sid spf.SID) spf.SID {
	if index, inside := c.SRGB.Index(mpls.Label(sid.Value)); sid.Absolute && inside {
		sid.Value, sid.Absolute = index, false
	}
	return sid
}

// Algorithms is what segue supports, in the order it advertises them.
var Algorithms = []spf.Algorithm{spf.ShortestPath, spf.StrictSPF}
