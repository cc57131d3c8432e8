package rib

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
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
