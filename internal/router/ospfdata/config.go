package ospfdata

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/base/backoff"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// Backbone is the ID of the backbone area (RFC 2328 3.1).
const Backbone packet.ID = 0

// Config is the whole configuration of an instance, with all defaults filled in. It is never changed once
// it has been handed to the engine.
type Config struct {
	packet.Format // the version, and the address family that is routed

	Name    string
	Enabled bool
	// RouterID is taken from a loopback's IPv4 address if it is not valid.
	RouterID netip.Addr
	// Hostname is advertised as in RFC 5642. If it is empty, the host's own name is.
	Hostname string
	// StubRouter gives all links to other routers the highest cost, so that traffic avoids us (RFC 6987).
	StubRouter bool
	// SRPolicies is set if the router has any, which then need to know more of each link.
	SRPolicies bool
	// Drained says that the whole router is drained, which is why StubRouter is set.
	Drained bool
	// LDPSync keeps traffic off the links that LDP is configured on, until it is ready there (RFC 5443).
	LDPSync bool
	// ExtendedLSAs selects RFC 8362's formats for the LSAs of AS scope. Each area has its own setting.
	ExtendedLSAs bool
	SPFDelays    backoff.Delays
	// Preferences has the administrative distance of each PathType. Type 2 external routes share that of
	// type 1.
	Preferences [Type1External + 1]uint8
	// MaxPaths limits the equal-cost next hops of a route. Zero is no limit.
	MaxPaths int
	// Limit is the most that the database holds of the LSAs that other routers send.
	Limit Size
	// Reference is the bandwidth, in Mbit/s, of an interface that costs 1. Zero turns auto-cost off.
	Reference uint32
	// NodeTags is the router's administrative tags (RFC 7777).
	NodeTags []uint32
	// TEAddress is the router address for traffic engineering (RFC 3630 2.4.1), if one is configured.
	TEAddress netip.Addr
	Restart   RestartConfig
	// AlwaysDefault says that the imported default route is advertised even if the router has none itself.
	AlwaysDefault bool
	ProviderEdge  ProviderEdge

	// SR is nil while Segment Routing is off.
	SR           *srmpls.Config
	FlexAlgos    igp.FlexAlgos
	LinkEncoding igp.LinkEncoding
	Areas        []AreaConfig
	// Interfaces has the interfaces of all areas, and the virtual links. Each names one of Areas.
	Interfaces []InterfaceConfig
}

// Owner names the instance.
func (c *Config) Owner() igp.Owner {
	return igp.Owner{Protocol: ProtocolOf(c.Version), Name: c.Name}
}

// Family returns the address family that the instance routes.
func (c *Config) Family() inet.Family {
	if c.IPv4 {
		return inet.IPv4
	}
	return inet.IPv6
}

// Area returns an area's configuration, or nil if the instance has no such area.
func (c *Config) Area(id packet.ID) *AreaConfig {
	for i := range c.Areas {
		if c.Areas[i].ID == id {
			return &c.Areas[i]
		}
	}
	return nil
}

// AreaType says which external routes an area has.
type AreaType uint8

// The area types.
const (
	NormalArea AreaType = iota // AS-external-LSAs are flooded in it
	StubArea                   // it has no external routes (RFC 2328 3.6)
	NSSA                       // it has only those of its own routers (RFC 3101)
)

// String returns the type as the views and the log write it.
func (t AreaType) String() string { return [...]string{"normal", "stub", "nssa"}[t] }

// AreaConfig is the configuration of one area (RFC 2328 C.2, RFC 3101 appendix D).
type AreaConfig struct {
	ID   packet.ID
	Type AreaType
	// Summaries says whether other areas' routes are advertised into this one.
	Summaries bool
	// DefaultCost is the cost of the default route that a border router gives a stub area or an NSSA.
	DefaultCost uint32
	Ranges      []Range
	// Export judges the area's routes before they are summarised for other areas, and Import the summaries that
	// would go into it. Either may be nil.
	Export, Import *policy.Chain
	// AlwaysTranslate makes a border router an NSSA's translator without an election (RFC 3101 3.1).
	AlwaysTranslate bool
	// ExtendedLSAs selects RFC 8362's full mode. Without it, extended LSAs are sent only to carry SIDs.
	ExtendedLSAs bool
	// SR says whether SIDs are advertised and used in the area. It is only set if Config.SR is.
	SR bool
}

// Range is an area address range: a border router advertises it in place of the area's prefixes that lie
// within it (RFC 2328 3.5, 12.4.3).
type Range struct {
	Prefix netip.Prefix
	// Advertise is false for a range that hides its prefixes altogether.
	Advertise bool
	// Cost is nil to take the highest cost of the prefixes.
	Cost *uint32
	// External marks a range for an NSSA's external routes (RFC 3101 2.2).
	External bool
}
