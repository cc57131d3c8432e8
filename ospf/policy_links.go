package ospf

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// This file gives links what SR policies read of them. It is used only on a router that has any.

// readPolicyLink returns that for a link in a router-LSA, given its sub-TLVs. SR Policy is one of the applications that
// may use the TE LSAs, and does where there are no attributes for it by name (RFC 9492 12.1).
func (l *decodedLSAs) readPolicyLink(link *packet.Link, subTLVs packet.TLVs) *spf.PolicyLink {
	var legacy packet.TLVs
	for teLink := range packet.All[packet.TELink](l.te) {
		if l.mayDescribe(teLink, link) {
			legacy = append(legacy, teLink.Sub...)
		}
	}
	attributes := attributesFor(packet.ForSRPolicy, subTLVs)
	if len(attributes) == 0 {
		attributes = legacy
	}

	end := &spf.PolicyLink{ID: linkIdentifier(l.Version, link)}
	if te := readTEAttributes(attributes); te != nil {
		end.TEAttributes = *te
	}
	if average, found := packet.First[packet.Delay](attributes); found {
		end.FallBackOnDelay(average.Value)
	}
	if end.ID == 0 {
		end.Local = []netip.Addr{link.Data.Addr()}
	}
	if addresses, found := packet.First[packet.LocalIPv6Addresses](legacy); found {
		end.Local = append(end.Local, *addresses...)
	}
	return end
}

// linkIdentifier returns the Interface ID of a link, or zero for one of OSPFv2 that has an address instead.
func linkIdentifier(version packet.Version, link *packet.Link) uint32 {
	if version == packet.V2 && isNumbered(link.Data) {
		return 0
	}
	return uint32(link.Data)
}

// policyLink returns what our own SR policies read of one of a circuit's links, or nil if there are none.
func (in *instance) policyLink(c *circuit, link *routerLink) *spf.PolicyLink {
	if !in.config.SRPolicies {
		return nil
	}
	attributes := c.config.Attributes.For(igp.AppSRPolicy, in.measuredInterface(c))
	in.reviseAttributes(c, link, &attributes)
	return attributes.ForPolicies(c.link, linkIdentifier(c.version, &link.Link))
}
