package ospfdata

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// The two versions of OSPF, among the sources of routes.
const (
	ProtocolV2 igp.Protocol = 2
	ProtocolV3 igp.Protocol = 3
)

// kernelNumber is Linux's RTPROT_OSPF, which serves both versions.
const kernelNumber = 188

func init() {
	for _, version := range []packet.Version{packet.V2, packet.V3} {
		groups := []netip.Addr{version.AllSPFRouters(), version.AllDRouters()}
		igp.Declare(ProtocolOf(version), igp.Declaration{
			Name:         version.String(),
			Keyword:      "ospf",
			KernelNumber: kernelNumber,
			Carrier:      igp.Carrier{IPProtocol: packet.Protocol, IPGroups: groups},
		})
	}
}

// ProtocolOf returns the source of the routes that a version of OSPF computes.
func ProtocolOf(version packet.Version) igp.Protocol {
	if version == packet.V2 {
		return ProtocolV2
	}
	return ProtocolV3
}

// RoutedFamilies returns the one address family that the instance routes, or none while it is disabled.
func (c *Config) RoutedFamilies() (families inet.FamilySet) {
	families[c.Family()] = c.Enabled
	return families
}
