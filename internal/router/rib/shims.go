package rib

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/policy"
)

type (
	Protocol = igp.Protocol
	Owner    = igp.Owner
)

const (
	Direct = igp.Direct
	Static = igp.Static
	Kernel = igp.Kernel
	ISIS   = isisdata.Protocol
	OSPFv2 = ospfdata.ProtocolV2
	OSPFv3 = ospfdata.ProtocolV3
)

type (
	Redistribution  = policy.Redistribution
	Rule            = policy.Rule
	Summary         = policy.Summary
	SIDCollision    = igp.SIDCollision
	IndexOutOfRange = igp.IndexOutOfRange
	SRGBCollision   = igp.SRGBCollision
)

// These two repeat static.Route and static.Hop, since that package imports this one. When this file goes,
// take the "=" out of their declarations there.
type (
	StaticRoute = struct {
		Owner      *Owner
		Prefix     netip.Prefix
		Special    Special
		NextHops   []StaticHop
		Preference uint8
		Tag        uint32
	}
	StaticHop = struct {
		Interface string
		Gateway   netip.Addr
	}
)
