package ospf

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// Backbone is the ID of the backbone area.
const Backbone packet.ID = 0

// Config is the whole configuration of an instance. It is never changed once handed over.
type Config struct {
	packet.Format
	Name         string
	Enabled      bool
	RouterID     netip.Addr // taken from the loopbacks if missing
	Hostname     string
	StubRouter   bool
	ExtendedLSAs bool // for LSAs of AS scope
	SPFDelays    spf.Delays
	Preferences  [external1 + 1]uint8 // by path type, with both external types alike
	MaxPaths     int
	Limit        Size   // on the LSAs that others send
	Reference    uint32 // the bandwidth in Mbit/s that costs 1; zero without auto-cost
	NodeTags     []uint32
	TEAddress    netip.Addr
	Restart      RestartConfig
	// AlwaysDefault says that an imported default route may have no route of ours behind it.
	AlwaysDefault bool

	SR         *srmpls.Config // nil with SR off
	Areas      []AreaConfig
	Interfaces []InterfaceConfig // of all areas, and the virtual links
}

// RestartConfig is RFC 3623 B.
type RestartConfig struct {
	Enabled   bool
	Unplanned bool // also after a crash
	Interval  time.Duration
	Helper    bool
	Strict    bool // a change of topology ends our help
}

// Family is the one that the instance routes.
func (c *Config) Family() inet.Family {
	if c.IPv4 {
		return inet.IPv4
	}
	return inet.IPv6
}

// Area returns an area's configuration, or nil.
func (c *Config) Area(id packet.ID) *AreaConfig {
	for i := range c.Areas {
		if c.Areas[i].ID == id {
			return &c.Areas[i]
		}
	}
	return nil
}

func (c *Config) srInNoArea() bool {
	return c.SR != nil && !slices.ContainsFunc(c.Areas, func(a AreaConfig) bool { return a.SR })
}

// AreaType says which external routes an area has.
type AreaType uint8

// The area types.
const (
	NormalArea AreaType = iota
	StubArea
	NSSA
)

func (t AreaType) String() string { return [...]string{"normal", "stub", "nssa"}[t] }

// AreaConfig is the configuration of one area.
type AreaConfig struct {
	ID              packet.ID
	Type            AreaType
	Summaries       bool // whether other areas' routes are advertised into it
	DefaultCost     uint32
	Ranges          []Range
	AlwaysTranslate bool
	ExtendedLSAs    bool // RFC 8362's full mode; otherwise they are sent only for SR
	SR              bool
}

// Range stands for an area's prefixes within it.
type Range struct {
	Prefix    netip.Prefix
	Advertise bool
	Cost      *uint32 // nil for the highest of the prefixes'
	External  bool    // it is for an NSSA's external routes (RFC 3101 2.2)
}

// NetworkType is how the routers on an interface are connected.
type NetworkType uint8

// The network types.
const (
	Broadcast NetworkType = iota
	NonBroadcast
	Hybrid // it elects and floods like a LAN, and is advertised as point-to-multipoint (RFC 6845)
	PointToMultipoint
	PointToPoint
	VirtualLink
)

func (t NetworkType) String() string {
	return [...]string{"broadcast", "non-broadcast", "hybrid", "point-to-multipoint", "point-to-point", "virtual-link"}[t]
}

func (t NetworkType) elects() bool { return t <= Hybrid }
func (t NetworkType) isLAN() bool  { return t <= NonBroadcast }
func (t NetworkType) isMesh() bool { return t == Hybrid || t == PointToMultipoint }
func (t NetworkType) paired() bool { return t >= PointToPoint }

// InterfaceConfig is the configuration of one circuit.
type InterfaceConfig struct {
	Name       string
	Area       packet.ID
	Enabled    bool
	Passive    bool
	Type       NetworkType
	Cost       *uint16 // nil for the default
	Priority   uint8
	InstanceID uint8
	// Secondary marks an adjacency in another area than the interface's own (RFC 5185).
	Secondary  bool
	IgnoreMTU  bool
	LLS        bool  // link-local signalling (RFC 5613)
	Suppressed bool  // its prefixes are not advertised (RFC 6860)
	NodeFlag   bool  // its host prefixes identify the router, loopback or not
	MaxHops    uint8 // for TTL security (RFC 5082); zero without

	Hello, Dead, Retransmit, TransmitDelay time.Duration

	Authentication packet.Authenticator
	Neighbors      []StaticNeighbor
	Virtual        VirtualEnd

	AdjSIDs srmpls.LinkConfig
	// AdjSIDNeighbors has, for each of its static SIDs, the router ID or address of the neighbour. One that is not valid means all.
	AdjSIDNeighbors []netip.Addr

	Protection spf.Protection
	SRLGs      []uint32
	BFD        iface.BFD
}

// VirtualEnd is the far end of a virtual link.
type VirtualEnd struct{ Transit, Peer packet.ID }

// StaticNeighbor is a router that multicast does not reach.
type StaticNeighbor struct {
	Address      netip.Addr
	Cost         *uint16
	PollInterval time.Duration
	Eligible     bool
}

// Owner names the instance.
func (c *Config) Owner() igp.Owner {
	return igp.Owner{Protocol: ospfdata.ProtocolOf(c.Version), Name: c.Name}
}

// withHostname returns the configuration with the host's name, unless it has a name of its own.
func (c *Config) withHostname(hostname string) *Config {
	named := *c
	named.Hostname = cmp.Or(c.Hostname, hostname)
	return &named
}
