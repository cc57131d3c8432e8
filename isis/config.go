package isis

import (
	"math"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// MetricStyle says which reachability TLVs a router sends.
type MetricStyle struct{ Narrow, Wide bool }

// Config is the whole configuration of an instance. It is never changed once handed over.
type Config struct {
	Name     string
	Enabled  bool
	SystemID *packet.SystemID // nil derives one from the router ID
	Areas    []packet.Area
	MaxAreas uint8
	Levels   packet.Levels
	Families inet.FamilySet
	Hostname string
	// RouterIDs is by family. A missing one is taken from the loopbacks.
	RouterIDs [2]netip.Addr
	Overload  bool
	// MaxMetric is how long links are advertised as a last resort, from when it takes this value.
	MaxMetric  time.Duration
	Topologies PerTopology[bool]
	NodeTags   []uint32

	ReferenceBandwidth uint32 // in Mbit/s; zero without auto-cost

	MetricStyle PerLevel[MetricStyle]
	LSPSize     int
	LSPLifetime time.Duration
	LSPRefresh  time.Duration
	SPFDelays   spf.Delays
	Preference  Preference
	MaxPaths    int                      // zero for no limit
	Keys        PerLevel[keychain.Chain] // for LSPs and SNPs
	NamePurges  bool                     // RFC 6232
	Restart     RestartConfig
	Limits      Size // of each level's database

	Leak      *policy.Filter // the routes of level 2 that go into level 1; nil for none
	Summaries []Summary
	// AlwaysDefault is the levels that get a default route whether or not the router has one.
	AlwaysDefault PerLevel[bool]

	SR         *srmpls.Config // nil with SR off
	SRv6       *srv6.Config   // likewise
	Interfaces []InterfaceConfig
}

// Summary stands in one level for the other's prefixes within it, while there are any.
type Summary struct {
	Prefix    netip.Prefix
	Into      packet.Level
	Advertise bool    // otherwise they are hidden
	Metric    *uint32 // nil takes the lowest of theirs
	Tag       uint32
}

// RestartConfig is the settings of graceful restart (RFC 8706).
type RestartConfig struct {
	Enabled, Helper bool
	Interval        time.Duration // the longest that a restart of ours may take
}

// signals reports whether hellos carry the restart TLV.
func (c RestartConfig) signals() bool { return c.Enabled || c.Helper }

// Forever is a Config.MaxMetric that does not end.
const Forever time.Duration = math.MaxInt64

// Preference ranks routes against those of other protocols.
type Preference struct{ Internal, External uint8 }

func (p Preference) of(prefix *spf.Prefix) uint8 {
	if prefix.External {
		return p.External
	}
	return p.Internal
}

// InterfaceTopology is a circuit's part in one topology.
type InterfaceTopology struct {
	Enabled bool
	Metric  PerLevel[Metric]
}

// Metric is a circuit's configured cost.
type Metric struct {
	Value   uint32
	Default bool // it is not set on the interface, so auto-cost replaces it
}

// Mesh limits flooding on a point-to-point circuit (RFC 2973). The zero value does not.
type Mesh struct {
	State MeshState
	Group uint8 // with MeshSet
}

// MeshState is whether a circuit is in a mesh group.
type MeshState uint8

// The mesh states.
const (
	MeshInactive MeshState = iota
	MeshSet
	MeshBlocked
)

// InterfaceConfig is the configuration of one circuit.
type InterfaceConfig struct {
	Name         string
	Enabled      bool
	Passive      bool
	PointToPoint bool
	Levels       packet.Levels
	// Families is what may run here. Unless Unnumbered is set for it, a family
	// also needs an address on the interface.
	Families, Unnumbered inet.FamilySet

	Topologies PerTopology[InterfaceTopology]
	Tags       []uint32
	Tags64     []uint64
	NodeFlag   *bool // for host prefixes; nil sets it on loopbacks

	Priority        PerLevel[uint8]
	HelloInterval   PerLevel[time.Duration]
	HelloMultiplier PerLevel[uint16]
	HelloPadding    bool
	Keys            PerLevel[keychain.Chain]

	CSNPInterval       time.Duration
	RetransmitInterval time.Duration
	PacingInterval     time.Duration // zero floods in short bursts
	Mesh               Mesh

	Protection PerLevel[spf.Protection]
	SRLGs      []uint32
	BFD        iface.BFD
	AdjSIDs    srmpls.LinkConfig
}

// MinLSPSize returns the smallest LSP that holds each thing the instance must
// advertise, and names the largest of them.
func (c *Config) MinLSPSize() (size int, largest string) {
	// An IPv6 host prefix with both algorithms' SIDs, its flags and both source router IDs.
	const largestPrefix = 68
	size = largestPrefix
	largest = "a prefix"
	if c.SRv6 != nil {
		// One with both its addresses, its identifiers and a LAN End.X SID.
		const largestLink = 84
		size = largestLink
		largest = "a link with an SRv6 SID"
	}
	for _, i := range c.Interfaces {
		tags := prefixSubTLVs(spf.Prefix{Origin: &spf.PrefixOrigin{Tags: i.Tags, Tags64: i.Tags64}})
		tagged := largestPrefix
		for _, tlv := range tags {
			tagged += packet.Size(tlv)
		}
		if tagged > size {
			size = tagged
			largest = "a prefix with the tags of " + i.Name
		}
	}
	if c.Topologies[IPv6Unicast] {
		size += topologyFieldSize
	}
	ids := [2]netip.Addr{netip.IPv4Unspecified(), netip.IPv6Unspecified()}
	for _, tlv := range identityTLVs(c, c.Areas, inet.FamilySet{true, true}, ids) {
		if packet.Size(tlv) > size {
			size = packet.Size(tlv)
			largest = "the " + packet.Name(tlv) + " TLV"
		}
	}
	return packet.LSPHeaderSize + size, largest
}

// Room is the size of an LSP or SNP before it is signed.
func (c *Config) Room() int {
	return c.LSPSize - max(packet.Authenticator{Keys: c.Keys[packet.Level1]}.Size(), packet.Authenticator{Keys: c.Keys[packet.Level2]}.Size())
}

// Owner names the instance.
func (c *Config) Owner() igp.Owner { return igp.Owner{Protocol: isisdata.Protocol, Name: c.Name} }

// withHostname returns the configuration with the host's name, unless it has a name of its own or its first LSP has no room.
func (c *Config) withHostname(hostname string) *Config {
	if c.Hostname != "" {
		return c
	}
	named := *c
	named.Hostname = hostname
	if size, _ := named.MinLSPSize(); size > named.Room() {
		return c
	}
	return &named
}
