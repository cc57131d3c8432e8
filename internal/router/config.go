package router

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/protocol/stamp"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/internal/router/static"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Config is a router's whole configuration, in the types that it works with.
// Management makes it from YANG data. It is never changed once shared.
type Config struct {
	// VRF names the Linux VRF that this is the configuration of. It is empty for the default one, which has those of
	// the others in VRFs, in order of name.
	VRF  string
	VRFs []*Config
	// Owners names the instances of a VRF other than the default one, static ones too.
	Owners []igp.Owner

	Interfaces []iface.Config
	Instances  []InstanceConfig
	Static     []static.Route
	// LDP is nil unless it is configured, which it can be only in the default VRF.
	LDP *ldpdata.Config
	// SRPolicies can be configured only there too.
	SRPolicies []srpolicydata.Policy
	// Policies is the route policies. It is nil if none is defined.
	Policies *policy.Library

	// RouterID is that of the whole router, if one is configured, and ConnectedSIDs the Prefix-SIDs of its own
	// prefixes. They tell which of its addresses are the router's alone.
	RouterID      netip.Addr
	ConnectedSIDs []spf.Mapping

	// KeyChains has every chain by its name, whether or not anything uses it.
	KeyChains map[string]keychain.Chain
	// BFDAuthentication has an entry for each interface whose BFD sessions have keys, by its name.
	BFDAuthentication map[string]*iface.BFDAuthentication
	// STAMP has an entry for each interface that measures its delay or answers a neighbour that does, by its name.
	STAMP map[string]stamp.Settings
	// OAM says which pings and traceroutes are answered. Only the default VRF has it.
	OAM oam.Settings

	// SRLB is the block that Adj-SIDs are drawn from, and StaticLabels the Adj-SIDs and binding SIDs that are configured.
	SRLB         mpls.Block
	StaticLabels []mpls.Label
	// AdminGroupNames holds the names that administrative groups have been given, by bit.
	AdminGroupNames map[uint32]string
	// HideTTL keeps the TTL from being copied between IP and MPLS headers.
	HideTTL bool

	// SRv6 is set if Segment Routing over IPv6 is enabled.
	SRv6 bool
	// TunnelSource is the source of the outer header that SRv6 puts on a packet.
	TunnelSource netip.Addr

	// Appearance is how routes look in the kernel.
	Appearance rib.Appearance

	// Inactive is the settings that have no effect on any host, and InactiveChecks find those that have none on some.
	Inactive       []InactiveSetting
	InactiveChecks []InactiveCheck
	// LocalSIDs is the SIDs for redistributed prefixes, whose effect depends on the routes of the moment.
	LocalSIDs []ConfiguredSID
}

// InstanceConfig is one protocol instance: its engine's configuration, and what the RIB does on its behalf.
type InstanceConfig struct {
	igp.Config
	// Redistribution is nil if the instance advertises no routes from elsewhere.
	Redistribution *policy.Redistribution
	// Installation judges which of its routes enter the RIB. It is nil if all do.
	Installation *policy.Chain
	// Avoidance is how long its routes avoid micro-loops after a change.
	Avoidance resolve.Avoidance
	// NonStop has its state kept outside the process, for the next run to resume from.
	NonStop bool
}

// options returns the settings that package resolve needs.
func (c *InstanceConfig) options() resolve.Options {
	options := resolve.Options{Avoidance: c.Avoidance}
	if c.Installation != nil {
		options.Import = c.Installation
		options.Classifier = c.Classifier()
	}
	return options
}

// Classifier returns what gives the instance's routes their types, or nil for a protocol that policies do not know.
func (c *InstanceConfig) Classifier() policy.Classifier {
	classifier, _ := c.Config.(policy.Classifier)
	return classifier
}

// Instance returns the configuration of an instance, or nil if there is no such instance.
func (c *Config) Instance(owner igp.Owner) *InstanceConfig {
	for i := range c.Instances {
		if c.Instances[i].Owner() == owner {
			return &c.Instances[i]
		}
	}
	return nil
}

// ConfigsOf returns the configurations of one protocol's instances, given that protocol's type.
func ConfigsOf[T igp.Config](c *Config) []T {
	var configs []T
	for _, instance := range c.Instances {
		if config, ok := instance.Config.(T); ok {
			configs = append(configs, config)
		}
	}
	return configs
}
