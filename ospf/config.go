package ospf

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
)

const (
	statusDown           = ospfdata.InterfaceDown
	statusLoopback       = ospfdata.InterfaceLoopback
	statusWaiting        = ospfdata.InterfaceWaiting
	statusPaired         = ospfdata.InterfacePointToPoint
	statusDR             = ospfdata.InterfaceDR
	statusBackup         = ospfdata.InterfaceBackup
	statusDROther        = ospfdata.InterfaceDROther
	badVersion           = ospfdata.BadVersion
	areaMismatch         = ospfdata.AreaMismatch
	unknownVirtualEnd    = ospfdata.UnknownVirtualNeighbor
	authTypeMismatch     = ospfdata.AuthTypeMismatch
	authFailure          = ospfdata.AuthFailure
	maskMismatch         = ospfdata.NetMaskMismatch
	helloMismatch        = ospfdata.HelloIntervalMismatch
	deadMismatch         = ospfdata.DeadIntervalMismatch
	optionMismatch       = ospfdata.OptionMismatch
	mtuMismatch          = ospfdata.MTUMismatch
	duplicateRouterID    = ospfdata.DuplicateRouterID
	unnamedMismatch      = ospfdata.UnnamedMismatch
	lsaChanged           = ospfdata.LSAChanged
	lsaPurged            = ospfdata.LSAPurged
	extentExternal       = ospfdata.ExtentExternal
	extentInterArea      = ospfdata.ExtentInterArea
	extentIntraArea      = ospfdata.ExtentIntraArea
	extentTrees          = ospfdata.ExtentFull
	originated           = ospfdata.Originated
	requested            = ospfdata.Requested
	flooded              = ospfdata.Flooded
	noTranslator         = ospfdata.TranslatorDisabled
	electedTranslator    = ospfdata.TranslatorElected
	configuredTranslator = ospfdata.TranslatorEnabled
	intraArea            = ospfdata.IntraArea
	interArea            = ospfdata.InterArea
	external1            = ospfdata.Type1External
	external2            = ospfdata.Type2External
)

func srInNoArea(c *Config) bool {
	return c.SR != nil && !slices.ContainsFunc(c.Areas, func(a AreaConfig) bool { return a.SR })
}

// withHostname returns the configuration with the host's name, unless it has a name of its own.
func withHostname(c *Config, hostname string) *Config {
	named := *c
	named.Hostname = cmp.Or(c.Hostname, hostname)
	return &named
}
