package isisdata

import (
	"math"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/backoff"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// Config is the whole configuration of an instance. It is never changed once it has been handed to the engine.
type Config struct {
	Name     string
	Enabled  bool
	SystemID *packet.SystemID // nil derives one from the IPv4 router ID
	Areas    []packet.Area
	MaxAreas uint8 // maximumAreaAddresses, on which neighbours must agree
	Levels   packet.Levels
	Families inet.FamilySet
	Hostname string // empty takes the host's own
	// RouterIDs is indexed by address family. A missing one is taken from the loopback interfaces.
	RouterIDs [2]netip.Addr
	// Overload sets the overload bit, so that no traffic passes through the router.
	Overload bool
	Drained  bool // the whole router is drained, which is why Overload is set
	// MaxMetric is how long links are advertised with the highest usable metric, which makes them a last resort.
	// The time counts from when the setting changes or the instance starts. Zero is not at all.
	MaxMetric  time.Duration
	Topologies PerTopology[bool]
	NodeTags   []uint32 // RFC 7917

	// ReferenceBandwidth is the speed, in Mbit/s, of a link that costs 1. Zero turns auto-cost off.
	ReferenceBandwidth uint32

	MetricStyle PerLevel[MetricStyle]
	LSPSize     int // the largest LSP that we originate, in bytes
	LSPLifetime time.Duration
	LSPRefresh  time.Duration
	SPFDelays   backoff.Delays
	Preference  Preference
	MaxPaths    int                      // the most next hops of a route; zero for no limit
	Keys        PerLevel[keychain.Chain] // for LSPs and SNPs; those for hellos are the interface's
	SendOnly    bool                     // LSPs and SNPs are signed, and accepted whether or not they are authentic
	TrustSNPs   bool                     // SNPs are signed, and are not checked

	SendAttached   AttachedWhen
	IgnoreAttached bool // other routers' attached bits give no default route

	NamePurges bool // purges carry the Purge Originator Identification TLV (RFC 6232)
	Restart    RestartConfig
	Limits     Size // of each level's database

	Leak      *policy.Filter // the routes of level 2 that go into level 1; nil for none
	Summaries []Summary
	// PolicyInto judges the routes that go into each level from the other, before any summary stands for them.
	PolicyInto PerLevel[*policy.Chain]
	// AlwaysDefault is set, by address family, for the levels that get a default route whether or not the router has one.
	AlwaysDefault [2]PerLevel[bool]

	SR           *srmpls.Config // nil if SR-MPLS is off
	SRv6         *srv6.Config   // nil if SRv6 is off
	FlexAlgos    igp.FlexAlgos
	LinkEncoding igp.LinkEncoding
	Interfaces   []InterfaceConfig
	// SRPolicies is set if the router has any, which then need to know more of each link.
	SRPolicies bool
}

// Forever is a Config.MaxMetric that does not end.
const Forever time.Duration = math.MaxInt64

// Owner names the instance.
func (c *Config) Owner() igp.Owner { return igp.Owner{Protocol: Protocol, Name: c.Name} }

// MetricStyle says which reachability TLVs a router sends: the narrow ones of ISO 10589 and RFC 1195,
// the wide ones of RFC 5305, or both.
type MetricStyle struct{ Narrow, Wide bool }

// StyleOf returns the style of the TLVs that describe a topology at a level. MT 2 has only wide ones (RFC 5120 7.2).
func (c *Config) StyleOf(level packet.Level, t Topology) MetricStyle {
	if t != Standard {
		return MetricStyle{Wide: true}
	}
	return c.MetricStyle[level]
}

// Preference ranks the instance's routes against those of other protocols. The lowest wins.
type Preference struct{ Internal, External uint8 }

// Of returns the preference of a route, given its best advertisement.
func (p Preference) Of(prefix *spf.Prefix) uint8 {
	if prefix.External {
		return p.External
	}
	return p.Internal
}

// Summary is a prefix that is advertised into one level in place of the other level's prefixes within it,
// for as long as there are any (RFC 1195 3.2).
type Summary struct {
	Prefix    netip.Prefix
	Into      packet.Level
	Advertise bool    // if false, neither the summary nor the prefixes within it are advertised
	Metric    *uint32 // nil takes the lowest metric of the prefixes within it
	Tag       uint32  // zero for none
}

// Covers reports whether the summary takes the place of a prefix that would go into a level.
func (s *Summary) Covers(into packet.Level, prefix netip.Prefix) bool {
	return s.Into == into && s.Prefix.Bits() <= prefix.Bits() && s.Prefix.Contains(prefix.Addr())
}

// Summarized reports whether any summary takes the place of a prefix that would go into a level.
func (c *Config) Summarized(into packet.Level, prefix netip.Prefix) bool {
	for i := range c.Summaries {
		if c.Summaries[i].Covers(into, prefix) {
			return true
		}
	}
	return false
}

// AttachedWhen says when a router of both levels sets the attached bit.
type AttachedWhen uint8

// The first is as ISO 10589 7.2.9.2 has it.
const (
	AttachedToOtherArea AttachedWhen = iota
	AttachedToLevel2
	NeverAttached
)
