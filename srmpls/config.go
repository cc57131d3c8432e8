package srmpls

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Config is one protocol instance's SR-MPLS settings (RFC 9020). To compute labels, only the first three matter.
type Config struct {
	SRGB     mpls.Block // this router's labels for the indexes of Prefix-SIDs
	SRLB     mpls.Block // its labels for Adj-SIDs
	MaxDepth uint8      // the most labels that it can put on a packet (RFC 8491)

	Connected []spf.Mapping // the SIDs of its connected prefixes
	Local     []spf.Mapping // the SIDs of the prefixes that it redistributes

	Advertised      []spf.Mapping // what it advertises as a mapping server
	Preference      *uint8        // its preference as a mapping server; nil advertises none
	OwnMappingsOnly bool          // it ignores other mapping servers

	// AdjSIDHold is how long a protected Adj-SID outlives its adjacency.
	AdjSIDHold time.Duration
}

// LinkConfig is an interface's Adj-SID settings (RFC 9020). The zero value gives each adjacency one
// label from the SRLB.
type LinkConfig struct {
	Static []StaticSID
	Groups []uint32 // parallel links with a group in common share one more SID (RFC 8402 3.4.1)
	Dual   bool     // a protected adjacency has an unprotected SID too
}

// StaticSID is a configured Adj-SID.
type StaticSID struct {
	Value     uint32 // as it is advertised: an index in the SRGB, or if Absolute a label
	Absolute  bool
	Label     mpls.Label // what Value comes to on this router
	Protected bool       // it is repaired, if the interface has fast reroute and the SID is not Shared
	Shared    bool       // other interfaces have it too
	Weight    uint8      // this interface's share of the traffic of a Shared one
	Neighbor  *spf.Key   // on a LAN, the router that it is for; nil for any
}

// Algorithms is the algorithms that segue takes part in, in the order that it advertises them. It
// must not be changed.
var Algorithms = []spf.Algorithm{spf.ShortestPath, spf.StrictSPF}

// ConnectedSIDs returns the SIDs to advertise with a connected prefix, and whether it is anycast.
func (c *Config) ConnectedSIDs(prefix netip.Prefix) (sids []spf.PrefixSID, anycast bool) {
	return c.sidsFrom(c.Connected, prefix)
}

// LocalSIDs returns the SIDs to advertise with a redistributed prefix.
func (c *Config) LocalSIDs(prefix netip.Prefix) []spf.PrefixSID {
	sids, _ := c.sidsFrom(c.Local, prefix)
	return sids
}

func (c *Config) sidsFrom(mappings []spf.Mapping, prefix netip.Prefix) (sids []spf.PrefixSID, anycast bool) {
	for _, m := range mappings {
		offset, covered := m.Offset(prefix)
		if !covered {
			continue
		}
		sid := m.SID
		sid.Value += offset
		sid.SID = c.AsIndex(sid.SID)
		sids = append(sids, sid)
		anycast = anycast || m.Anycast
	}
	return sids, anycast
}

// AsIndex rewrites an absolute SID that lies in the SRGB as its index, which every vendor's routers understand.
// It returns any other SID as it is.
func (c *Config) AsIndex(sid spf.SID) spf.SID {
	if index, inside := c.SRGB.Index(mpls.Label(sid.Value)); sid.Absolute && inside {
		sid.Value = index
		sid.Absolute = false
	}
	return sid
}

// IncomingLabel returns the label that a Prefix-SID has on this router, collisions aside. The status is
// Active, or else OutOfRange with the label zero.
func (c *Config) IncomingLabel(sid spf.SID) (mpls.Label, Status) {
	if label, ok := labelIn(c.SRGB, c.SRLB, sid); ok {
		return label, Active
	}
	return 0, OutOfRange
}

// PrefixWithLabel reports whether an entry of Connected or Local gives a label to one of its prefixes, and
// returns the first prefix of that entry.
func (c *Config) PrefixWithLabel(label mpls.Label) (netip.Prefix, bool) {
	index, inSRGB := c.SRGB.Index(label)
	for _, m := range slices.Concat(c.Connected, c.Local) {
		// A value below the first wraps round, to more than any count.
		covers := func(value uint32) bool { return value-m.SID.Value < m.Count }
		if m.SID.Absolute && covers(uint32(label)) || !m.SID.Absolute && inSRGB && covers(index) {
			return m.First, true
		}
	}
	return netip.Prefix{}, false
}
