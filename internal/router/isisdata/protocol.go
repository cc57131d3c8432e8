package isisdata

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// Protocol is IS-IS, among the sources of routes.
const Protocol igp.Protocol = 1

// kernelNumber is Linux's RTPROT_ISIS.
const kernelNumber = 187

func init() {
	igp.Declare(Protocol, igp.Declaration{
		Name:         "isis",
		Keyword:      "isis",
		KernelNumber: kernelNumber,
		Carrier:      igp.Carrier{MACGroups: []inet.MAC{packet.AllL1ISs, packet.AllL2ISs, packet.AllISs}},
	})
}

// RoutedFamilies returns the address families that the instance routes, which are none while it is disabled.
func (c *Config) RoutedFamilies() inet.FamilySet {
	if !c.Enabled {
		return inet.FamilySet{}
	}
	return c.Families
}
