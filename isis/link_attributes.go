package isis

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// linkAdvertisement returns the attributes that our LSPs give a circuit's link.
func (in *instance) linkAdvertisement(c *circuit) igp.LinkAdvertisement {
	advertisement := in.config.LinkAdvertisement(c.config, c.link)
	advertisement.Revise(c.reviseAttributes)
	if in.maxMetric.on {
		advertisement.Revise(costOut)
	}
	return advertisement
}

// flexAttributes returns those with which we ourselves compute the link's cost in a Flexible Algorithm, or nil.
func (in *instance) flexAttributes(c *circuit) *spf.TEAttributes {
	if len(in.config.FlexAlgos) == 0 {
		return nil
	}
	attributes := c.config.Attributes.For(igp.AppFlexAlgo, c.link)
	c.reviseAttributes(&attributes)
	return attributes.ForGraph()
}

// reviseAttributes applies any drain, and a point-to-point neighbour's reverse metric. The TE metric follows only an
// offset of its own (RFC 8500 3.1). There is none for the delay, so a request for the highest metric raises that too.
func (c *circuit) reviseAttributes(attributes *igp.LinkAttributes) {
	if c.config.Drained {
		costOut(attributes)
		return
	}
	if !c.config.PointToPoint || len(c.adjacencies) == 0 {
		return
	}
	request := c.acceptedFrom(c.adjacencies[0])
	teMetric := attributes.TEMetric
	if request.Offset >= maxUsableMetric {
		costOut(attributes)
	}
	if teMetric != nil {
		attributes.TEMetric = new(request.AddToTE(*teMetric))
	}
}

// costOut makes a link the last resort of the algorithms that use its TE metric or its delay (RFC 9350 15.3).
func costOut(attributes *igp.LinkAttributes) { attributes.CostOut(packet.MaxLinkMetric) }

// isEngineered reports whether a circuit's link is advertised with any attribute but legacy SRLGs.
func (in *instance) isEngineered(c *circuit) bool {
	advertisement := in.config.LinkAdvertisement(c.config, c.link)
	return len(advertisement.Specific) > 0 || !advertisement.Legacy.OnlySRLGs()
}

// globalIPv6Address returns the address by which traffic engineering knows our end of a link (RFC 6119 4.2), or the
// zero Addr. A link without attributes has no need of one.
func (in *instance) globalIPv6Address(c *circuit) netip.Addr {
	at := slices.IndexFunc(c.link.Addresses, func(a iface.Address) bool { return a.IP.Is6() && iface.Routable(a.Subnet) })
	if at < 0 || !c.families[inet.IPv6] || c.suppressed() || !in.isEngineered(c) {
		return netip.Addr{}
	}
	return c.link.Addresses[at].IP
}

// ipv6AddressSubTLVs returns the global addresses of a link's ends, as far as there are any (RFC 6119 4.2, 4.3).
func (in *instance) ipv6AddressSubTLVs(c *circuit) (tlvs packet.TLVs) {
	local := in.globalIPv6Address(c)
	if !local.IsValid() {
		return nil
	}
	tlvs = append(tlvs, packet.LocalIPv6Address{Addr: local})
	if remote := c.adjacencies[0].globalIPv6Address; c.config.PointToPoint && remote.IsValid() {
		tlvs = append(tlvs, packet.RemoteIPv6Address{Addr: remote})
	}
	return tlvs
}

// readGlobalIPv6Address returns the first usable one in a hello, or the zero Addr (RFC 6119 4.5).
func readGlobalIPv6Address(tlvs packet.TLVs) netip.Addr {
	for _, address := range packet.Joined[packet.GlobalIPv6Addresses](tlvs) {
		if address.IsGlobalUnicast() && !address.Is4In6() {
			return address
		}
	}
	return netip.Addr{}
}

// followDelay takes in a new state of a circuit's interface if that differs only in the value of its measured delay,
// and reports whether it did. Such a change comes often, and concerns nothing but the link's own entry and its cost.
func (in *instance) followDelay(c *circuit, link *iface.Interface) (done bool) {
	if !iface.OnlyDelayDiffers(c.link, link) || c.link.Delay.Known() != link.Delay.Known() {
		return false
	}

	c.link = link
	if c.config.Attributes.Common.Delay.Known() {
		return true // The configured delay goes on being advertised.
	}
	for _, number := range bothLevels {
		in.levels[number].staleLinks = true
	}
	if len(in.config.FlexAlgos) > 0 || in.config.SRPolicies {
		in.scheduleSPF()
	}
	return true
}
