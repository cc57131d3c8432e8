package srmpls

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/mpls"
	"github.com/segue-routing/segue/spf"
)

// Config is one protocol instance's SR-MPLS settings.
type Config struct {
	SRGB, SRLB      mpls.Block
	Connected       []spf.Mapping
	Advertised      []spf.Mapping // as a mapping server
	OwnMappingsOnly bool          // other mapping servers are ignored
	MaxDepth        uint8         // the most labels to put on a packet (RFC 8491)
	AdjSIDHold      time.Duration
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
