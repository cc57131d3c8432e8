package isisdata

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// The TLVs in this file follow from the configuration. They are here, and not in the engine, because a
// configuration is valid only if each of them fits in an LSP.

// The sizes, in bytes, of the largest entries that cannot be split over several LSPs.
const (
	// largestPrefix is an IPv6 host prefix with both algorithms' SIDs, its flags and both source router IDs.
	largestPrefix = 68
	// largestSRv6Link is a link with both its addresses, its identifiers and a LAN End.X SID.
	largestSRv6Link = 84
	// topologyFieldSize is what the MT ID adds to either.
	topologyFieldSize = 2
)

// Room returns how many bytes an LSP or SNP may have before its authentication TLV is added.
func (c *Config) Room() int {
	level1 := packet.Authenticator{Keys: c.Keys[packet.Level1]}
	level2 := packet.Authenticator{Keys: c.Keys[packet.Level2]}
	return c.LSPSize - max(level1.Size(), level2.Size())
}

// MinLSPSize returns the size of the smallest LSP that can hold any one thing that the instance must advertise.
// It also describes the largest such thing, for an error message. The size must not be more than Room.
func (c *Config) MinLSPSize() (size int, largest string) {
	consider := func(itemSize int, item string) {
		if itemSize > size {
			size = itemSize
			largest = item
		}
	}

	prefixSize := largestPrefix + c.flexibleSIDsSize()
	consider(largestPrefix, "a prefix")
	consider(prefixSize, "a prefix with the SIDs of all Flexible Algorithms")
	if c.SRv6 != nil {
		consider(largestSRv6Link, "a link with an SRv6 SID")
	}
	for _, i := range c.Interfaces {
		tagged := prefixSize
		for _, tlv := range TagTLVs(i.Tags, i.Tags64) {
			tagged += packet.Size(tlv)
		}
		consider(tagged, "a prefix with the tags of "+i.Name)
		consider(c.largestLinkWithASLA(&i), "a link with the attributes of "+i.Name)
	}
	if c.Topologies[IPv6Unicast] {
		size += topologyFieldSize
	}

	bothFamilies := inet.FamilySet{true, true}
	bothIDs := [2]netip.Addr{netip.IPv4Unspecified(), netip.IPv6Unspecified()}
	for _, tlv := range c.IdentityTLVs(c.Areas, bothFamilies, bothIDs, c.FlexAlgos.Algorithms()) {
		consider(packet.Size(tlv), "the "+packet.Name(tlv)+" TLV")
	}
	for _, definition := range c.FlexAlgos.Advertised() {
		largestPart := CapabilityTLV(bothIDs, DefinitionSubTLVs(definition)[0])
		consider(packet.Size(largestPart), fmt.Sprint("the definition of algorithm ", uint8(definition.Algorithm)))
	}
	return packet.LSPHeaderSize + size, largest
}

// TagTLVs returns the sub-TLVs that carry a prefix's administrative tags (RFC 5130 3).
func TagTLVs(tags []uint32, tags64 []uint64) packet.TLVs {
	var tlvs packet.TLVs
	if len(tags) > 0 {
		tlvs = append(tlvs, packet.Tags(tags))
	}
	if len(tags64) > 0 {
		tlvs = append(tlvs, packet.Tags64(tags64))
	}
	return tlvs
}

// IdentityTLVs returns the TLVs by which a router describes itself: its areas, the families that it forwards,
// its host name, its router IDs and its capabilities. Those that must be in LSP number zero come first.
// flexAlgorithms is the Flexible Algorithms that it takes part in.
func (c *Config) IdentityTLVs(
	areas []packet.Area, families inet.FamilySet, routerIDs [2]netip.Addr, flexAlgorithms []spf.Algorithm,
) packet.TLVs {
	tlvs := packet.TLVs{packet.Areas(areas)}
	if protocols := ProtocolsTLV(families); len(protocols) > 0 {
		tlvs = append(tlvs, protocols)
	}
	if c.Hostname != "" {
		tlvs = append(tlvs, packet.Hostname(c.Hostname))
	}
	for _, id := range routerIDs {
		if id.IsValid() {
			tlvs = append(tlvs, packet.RouterID{Addr: id})
		}
	}
	if c.SR != nil || c.SRv6 != nil {
		tlvs = append(tlvs, CapabilityTLV(routerIDs, c.segmentRoutingSubTLVs(families, flexAlgorithms)...))
	}
	return tlvs
}

// NLPID returns the network layer protocol identifier of an address family.
func NLPID(family inet.Family) packet.NLPID {
	if family == inet.IPv6 {
		return packet.NLPIDIPv6
	}
	return packet.NLPIDIPv4
}

// ProtocolsTLV returns the Protocols Supported TLV for some address families (RFC 1195 5.2, RFC 5308 4).
func ProtocolsTLV(families inet.FamilySet) packet.Protocols {
	var protocols packet.Protocols
	for _, family := range inet.Families {
		if families[family] {
			protocols = append(protocols, NLPID(family))
		}
	}
	return protocols
}

// CapabilityTLV returns a Router CAPABILITY TLV that holds some sub-TLVs. A router without an IPv4 router ID
// writes 0.0.0.0 in its place, and names itself by its IPv6 one in a further sub-TLV (RFC 7981 3).
func CapabilityTLV(routerIDs [2]netip.Addr, subTLVs ...packet.TLV) packet.RouterCapability {
	tlv := packet.RouterCapability{RouterID: routerIDs[inet.IPv4], Sub: subTLVs}
	if tlv.RouterID.IsValid() && !tlv.RouterID.IsUnspecified() {
		return tlv
	}

	tlv.RouterID = netip.IPv4Unspecified()
	if id := routerIDs[inet.IPv6]; id.IsValid() {
		tlv.Sub = append(tlv.Sub, packet.SourceRouterID{Addr: id})
	}
	return tlv
}

// SRFamilyFlag returns the flag by which a router says that it handles MPLS packets of a family (RFC 8667 3.1).
func SRFamilyFlag(family inet.Family) packet.SRFlags {
	if family == inet.IPv6 {
		return packet.SRIPv6
	}
	return packet.SRIPv4
}

// segmentRoutingSubTLVs announces SR-MPLS (RFC 8667 3), SRv6 (RFC 9352 2) or both, with the maximum SID
// depths of each (RFC 8491 2, RFC 9352 4).
func (c *Config) segmentRoutingSubTLVs(families inet.FamilySet, flexAlgorithms []spf.Algorithm) packet.TLVs {
	var algorithms packet.Algorithms
	for _, algorithm := range slices.Concat(srmpls.Algorithms, flexAlgorithms) {
		algorithms = append(algorithms, packet.Algorithm(algorithm))
	}
	subTLVs := packet.TLVs{algorithms}
	depths := packet.NodeMSD{}

	if c.SR != nil {
		capability := packet.SRCapability{SRGB: packet.NewLabelRanges(c.SR.SRGB)}
		for _, family := range inet.Families {
			if families[family] {
				capability.Flags |= SRFamilyFlag(family)
			}
		}
		localBlock := packet.SRLocalBlock{SRLB: packet.NewLabelRanges(c.SR.SRLB)}
		subTLVs = packet.TLVs{capability, algorithms, localBlock}
		depths = append(depths, packet.MSD{Type: packet.BaseMPLSImposition, Value: c.SR.MaxDepth})
	}

	if c.SRv6 != nil {
		subTLVs = append(subTLVs, packet.SRv6Capability{})
		depths = append(depths,
			packet.MSD{Type: packet.MaxSegmentsLeft, Value: srv6.OwnDepths.SegmentsLeft},
			packet.MSD{Type: packet.MaxEndPop, Value: srv6.OwnDepths.EndPop},
			packet.MSD{Type: packet.MaxHEncaps, Value: srv6.OwnDepths.Encaps},
			packet.MSD{Type: packet.MaxEndD, Value: srv6.OwnDepths.EndD},
		)
	}
	return append(subTLVs, depths)
}
