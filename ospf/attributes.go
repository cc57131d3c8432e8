package ospf

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// This file advertises our links' attributes for traffic engineering. The legacy encoding has a TE LSA for each link
// (RFC 3630, RFC 5329). The application-specific one has sub-TLVs beside the link's Adj-SIDs (RFC 9492).

// lastResortTEMetric is the TE metric of a link that is costed out. RFC 9350 15.3 has 2^32-1, but with that every path
// over the link has the same length, and a router whose links are all costed out could not choose among them.
const lastResortTEMetric = 1<<24 - 1

// linkAdvertisement returns the attributes of one of a circuit's links, in both encodings.
func (in *instance) linkAdvertisement(c *circuit, link *routerLink) igp.LinkAdvertisement {
	hasFlexAlgos := len(in.config.FlexAlgos) > 0
	advertisement := c.config.Attributes.Advertisement(in.measuredInterface(c), in.config.LinkEncoding, hasFlexAlgos)
	advertisement.Revise(func(attributes *igp.LinkAttributes) { in.reviseAttributes(c, link, attributes) })
	return advertisement
}

// flexAttributes returns those with which we ourselves compute a link's cost in a Flexible Algorithm, or nil.
func (in *instance) flexAttributes(c *circuit, link *routerLink) *spf.TEAttributes {
	if len(in.config.FlexAlgos) == 0 {
		return nil
	}
	attributes := c.config.Attributes.For(igp.AppFlexAlgo, in.measuredInterface(c))
	in.reviseAttributes(c, link, &attributes)
	return attributes.ForGraph()
}

// reviseAttributes applies the reverse TE metric that a link's neighbour asks for (RFC 9339 6). It then makes a link that
// is costed out the last resort of every algorithm (RFC 9350 15.3).
func (in *instance) reviseAttributes(c *circuit, link *routerLink, attributes *igp.LinkAttributes) {
	if request := link.neighbors[0].reverseTEMetric; request != nil && attributes.TEMetric != nil && c.acceptsReverseMetrics() {
		attributes.TEMetric = new(applyReverseTEMetric(request, *attributes.TEMetric))
	}
	if in.costsOut(c) {
		attributes.CostOut(lastResortTEMetric)
	}
}

// measuredInterface returns a circuit's interface with its latest delay, or nil if it has none. The circuit's own copy is
// not replaced for a new delay alone.
func (in *instance) measuredInterface(c *circuit) *iface.Interface {
	if c.link == nil {
		return nil
	}
	return in.interfaces.Named(c.link.Name)
}

// attributeTLVs returns the sub-TLVs for the attributes that an application may have its own of. That is all but the
// bandwidth (RFC 9492 7).
func attributeTLVs(attributes *igp.LinkAttributes) (tlvs packet.TLVs) {
	if attributes.TEMetric != nil {
		tlvs = append(tlvs, new(packet.TEMetric(*attributes.TEMetric)))
	}
	if len(attributes.AdminGroups) > 0 {
		// Some routers read only the one form, and some only the other (RFC 7308 2.3.1).
		tlvs = append(tlvs, new(packet.AdminGroup(attributes.AdminGroups[0])), new(packet.ExtendedAdminGroup(attributes.AdminGroups)))
	}
	if len(attributes.SRLGs) > 0 {
		tlvs = append(tlvs, new(packet.SRLGs(attributes.SRLGs)))
	}
	return append(tlvs, delayTLVs(attributes.Delay)...)
}

// delayTLVs returns a sub-TLV for each figure of a delay that is known (RFC 7471 4.1 to 4.3).
func delayTLVs(delay iface.Delay) (tlvs packet.TLVs) {
	measurement := func(microseconds uint32, anomalous bool) packet.Measurement {
		return packet.Measurement{Value: min(microseconds, iface.MaxDelay), Anomalous: anomalous}
	}
	if delay.Average != 0 {
		tlvs = append(tlvs, &packet.Delay{Measurement: measurement(delay.Average, delay.Anomalous)})
	}
	if delay.Min != 0 {
		tlvs = append(tlvs, &packet.DelayRange{Min: measurement(delay.Min, delay.Anomalous), Max: measurement(delay.Max, false)})
	}
	if delay.Variation != 0 {
		tlvs = append(tlvs, &packet.DelayVariation{Measurement: measurement(delay.Variation, false)})
	}
	return tlvs
}

// applicationTLVs returns the sub-TLVs of a link in the application-specific encoding (RFC 9492 5, 7).
func applicationTLVs(all []igp.ApplicationAttributes) (tlvs packet.TLVs) {
	for _, entry := range all {
		var mask packet.Applications
		for _, application := range entry.Applications {
			mask |= packet.ForRSVPTE >> application
		}
		if attributes := attributeTLVs(&entry.LinkAttributes); len(attributes) > 0 {
			tlvs = append(tlvs, packet.NewApplicationAttributes(mask, attributes))
		}
	}
	if len(all) > 0 && all[0].Bandwidth != 0 { // It is the same for all applications.
		tlvs = append(tlvs, new(packet.MaxBandwidth(all[0].BandwidthBits())))
	}
	return tlvs
}

// addLinkAttributeLSAs adds the LSAs that say more about one link of our router-LSA: in OSPFv2 an Extended Link LSA for its
// sub-TLVs (RFC 7684 3), and a TE LSA for its legacy attributes.
func (in *instance) addLinkAttributeLSAs(l *layout, c *circuit, link *routerLink, legacy *igp.LinkAttributes) {
	subject := c.config.Name
	if c.config.Type.IsMultipoint() {
		subject = fmt.Sprint(subject, " ", link.ID)
	}
	if c.version == packet.V2 && len(link.Sub) > 0 {
		form := packet.Form{Kind: packet.ExtendedLinkLSA}
		l.add(form, l.hashedID(form, subject), bodyWith(&link.Link))
	}
	if !in.needsTELSA(legacy) {
		return
	}

	if address := in.teAddress(c.area); address.IsValid() {
		l.addTEAddressLSA(address)
	}
	tlv := &packet.TELink{}
	tlv.Sub = slices.Concat(teLinkIdentity(c, link, legacy), attributeTLVs(legacy))
	if legacy.Bandwidth != 0 {
		tlv.Sub = append(tlv.Sub, new(packet.MaxBandwidth(legacy.BandwidthBits())))
	}
	form := packet.Form{Kind: packet.TELSA}
	l.add(form, l.hashedID(form, subject), bodyWith(tlv))
}

// needsTELSA reports whether a link with some legacy attributes has a TE LSA. In OSPFv3, shared risk link groups alone do
// not bring one about unless an encoding has been chosen, since few routers know that LSA.
func (in *instance) needsTELSA(legacy *igp.LinkAttributes) bool {
	if in.config.Version == packet.V3 && in.config.LinkEncoding == igp.EncodingLegacy {
		return !legacy.OnlySRLGs()
	}
	return !legacy.Empty()
}

// teAddress returns our router address for traffic engineering. In OSPFv3 it must be an IPv6 address, and we may have none.
func (in *instance) teAddress(a *area) netip.Addr {
	switch {
	case in.config.Version == packet.V2:
		return cmp.Or(in.config.TEAddress, in.id.Addr())
	case in.config.IPv4:
		return in.config.TEAddress
	}
	return cmp.Or(in.config.TEAddress, in.stableAddress(a))
}

// addTEAddressLSA adds the TE LSA that gives our router address (RFC 3630 2.4.1, RFC 5329 3).
func (l *layout) addTEAddressLSA(address netip.Addr) {
	l.add(packet.Form{Kind: packet.TELSA}, 0, bodyWith(packet.AddressTLV(address)))
}

// teLinkIdentity returns the sub-TLVs by which a TE LSA names a link and its ends (RFC 3630 2.5, RFC 4203 1.1, RFC 5329 4).
func teLinkIdentity(c *circuit, link *routerLink, legacy *igp.LinkAttributes) packet.TLVs {
	if c.version == packet.V3 {
		tlvs := packet.TLVs{&link.Type, &packet.NeighborID{Interface: link.NeighborInterface, Router: link.ID}}
		if addresses := c.globalIPv6Addresses(); len(addresses) > 0 {
			tlvs = append(tlvs, &addresses)
		}
		return tlvs
	}

	tlvs := packet.TLVs{&link.Type, &packet.LinkID{ID: link.ID}}
	if c.isUnnumbered() {
		ids := &packet.InterfaceIDs{Local: uint32(link.Data)}
		if n := c.neighborByID(link.ID); n != nil {
			ids.Remote = n.SignalledID
		}
		return append(tlvs, ids)
	}
	tlvs = append(tlvs, &packet.LocalAddresses{link.Data})
	// A path computation needs the far end's address to pair the two directions. Repairs, which read only the groups, do not.
	if link.Type == packet.PointToPoint && !legacy.OnlySRLGs() {
		tlvs = append(tlvs, &packet.RemoteAddresses{packet.IDFrom(link.neighbors[0].Address)})
	}
	return tlvs
}

// globalIPv6Addresses returns those of the circuit's interface, unless its prefixes are hidden.
func (c *circuit) globalIPv6Addresses() (addresses packet.LocalIPv6Addresses) {
	if c.suppressed() {
		return nil
	}
	for _, address := range c.link.Addresses {
		if address.IP.Is6() && iface.Routable(address.Subnet) {
			addresses = append(addresses, address.IP)
		}
	}
	return addresses
}
