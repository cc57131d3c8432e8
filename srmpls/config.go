package srmpls

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Config is one protocol instance's SR-MPLS settings.
type Config struct {
	SRGB, SRLB      mpls.Block
	Connected       []spf.Mapping
	Advertised      []spf.Mapping // as a mapping server
	Local           []spf.Mapping // for redistributed prefixes
	Preference      *uint8        // as a mapping server; nil advertises none
	OwnMappingsOnly bool          // other mapping servers are ignored
	MaxDepth        uint8         // the most labels to put on a packet (RFC 8491)
	AdjSIDHold      time.Duration
}

// LinkConfig is an interface's Adj-SID settings (RFC 9020). The zero value gives each adjacency one label from the SRLB.
type LinkConfig struct {
	Static []StaticSID
	Groups []uint32 // parallel links with a group in common share one more SID
	Dual   bool     // a protected adjacency has an unprotected SID too
}

// StaticSID is a configured Adj-SID.
type StaticSID struct {
	Value     uint32
	Absolute  bool
	Label     mpls.Label
	Protected bool
	Shared    bool // other interfaces have it too
	Weight    uint8
	Neighbor  *spf.Key // on a LAN
}

// PrefixWith returns the first prefix of the entry that gives one of our own prefixes a label.
func (c *Config) PrefixWith(label mpls.Label) (netip.Prefix, bool) {
	index, global := c.SRGB.Index(label)
	for _, m := range slices.Concat(c.Connected, c.Local) {
		if m.SID.Absolute && uint32(label)-m.SID.Value < m.Count || !m.SID.Absolute && global && index-m.SID.Value < m.Count {
			return m.First, true
		}
	}
	return netip.Prefix{}, false
}

// SIDs returns the SIDs to advertise with a connected prefix, and whether it is anycast.
func (c *Config) SIDs(prefix netip.Prefix) (sids []spf.PrefixSID, anycast bool) {
	return c.lookUp(c.Connected, prefix)
}

// LocalSIDs returns the SIDs to advertise with a redistributed prefix.
func (c *Config) LocalSIDs(prefix netip.Prefix) []spf.PrefixSID {
	sids, _ := c.lookUp(c.Local, prefix)
	return sids
}

func (c *Config) lookUp(mappings []spf.Mapping, prefix netip.Prefix) (sids []spf.PrefixSID, anycast bool) {
	for _, m := range mappings {
		if offset, covered := m.Offset(prefix); covered {
			m.SID.Value += offset
			m.SID.SID = c.AsIndex(m.SID.SID)
			sids = append(sids, m.SID)
			anycast = anycast || m.Anycast
		}
	}
	return sids, anycast
}

// AsIndex rewrites an absolute SID inside the SRGB as its index, which every
// vendor's routers understand.
func (c *Config) AsIndex(sid spf.SID) spf.SID {
	if index, inside := c.SRGB.Index(mpls.Label(sid.Value)); sid.Absolute && inside {
		sid.Value = index
		sid.Absolute = false
	}
	return sid
}

// Algorithms is what segue supports, in the order it advertises them.
var Algorithms = []spf.Algorithm{spf.ShortestPath, spf.StrictSPF}
