package isis

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// This file gives links what SR policies read of them. It is used only on a router that has any.

// addPolicyLinks does so for the wide links of readLinks. SR Policy is one of the applications that may use the legacy
// attributes, and does where there are none for it by name (RFC 9479 6.1).
func addPolicyLinks(links []spf.Link, tlvs packet.TLVs, t isisdata.Topology) {
	srlgs := readSRLGs(tlvs)
	subTLVs := subTLVsByLink(tlvs, t)
	for i, link := range wideLinks(tlvs, t) {
		all := subTLVs[nameOfLink(link, i)]
		attributes, _ := packet.AttributesFor(all, packet.AppSRPolicy)
		if len(attributes) == 0 {
			attributes = all
		}

		end := readLinkEnds(all)
		if te := readTEAttributes(attributes, srlgs.forApplication(link, packet.AppSRPolicy, true)); te != nil {
			end.TEAttributes = *te
		}
		if average, found := packet.First[packet.Delay](attributes); found {
			end.FallBackOnDelay(average.Value)
		}
		links[i].SetPolicy(end)
	}
}

// readLinkEnds returns a link with the addresses and the identifier among its sub-TLVs.
func readLinkEnds(sub packet.TLVs) *spf.PolicyLink {
	link := &spf.PolicyLink{}
	for _, tlv := range sub {
		switch tlv := tlv.(type) {
		case packet.LocalAddress:
			link.Local = append(link.Local, tlv.Addr)
		case packet.LocalIPv6Address:
			link.Local = append(link.Local, tlv.Addr)
		case packet.RemoteAddress:
			link.Remote = append(link.Remote, tlv.Addr)
		case packet.RemoteIPv6Address:
			link.Remote = append(link.Remote, tlv.Addr)
		case packet.LinkIDs:
			link.ID = tlv.Local
		}
	}
	return link
}

// policyLink returns what our own SR policies read of a circuit's link, or nil if there are none.
func (in *instance) policyLink(c *circuit) *spf.PolicyLink {
	if !in.config.SRPolicies {
		return nil
	}
	attributes := c.config.Attributes.For(igp.AppSRPolicy, c.link)
	c.reviseAttributes(&attributes)
	advertised := readLinkEnds(in.linkIdentitySubTLVs(c))
	link := attributes.ForPolicies(c.link, advertised.ID)
	link.Remote = advertised.Remote
	return link
}
