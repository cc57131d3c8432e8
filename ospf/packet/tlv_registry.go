package packet

import "reflect"

// A registry gives the Go type of each TLV that may appear in one place, by its type number there. The same Go
// type can have other numbers in other places.
type registry map[uint16]reflect.Type

// of returns the Go type of a TLV.
func of[T any, P pointer[T]]() reflect.Type { return reflect.TypeFor[T]() }

// newTLV returns an empty TLV to decode a value into.
func (r registry) newTLV(tlvType uint16) TLV {
	goType, known := r[tlvType]
	if !known {
		return &Unknown{Type: tlvType}
	}
	return reflect.New(goType).Interface().(TLV)
}

// typeOf returns the type number of a TLV. It panics if the TLV may not appear here, which is a mistake in the
// program that built the list, and cannot follow from decoding.
func (r registry) typeOf(tlv TLV) uint16 {
	if unknown, ok := tlv.(*Unknown); ok {
		return unknown.Type
	}
	wanted := reflect.TypeOf(tlv).Elem()
	for tlvType, goType := range r {
		if goType == wanted {
			return tlvType
		}
	}
	panic("ospf/packet: the " + Name(tlv) + " TLV is not defined for the place where it was put")
}

// routerInformationTLVs is the TLVs of a router information LSA.
var routerInformationTLVs = registry{
	1:  of[Capabilities](),
	2:  of[Functions](),
	7:  of[Hostname](),
	8:  of[Algorithms](),
	9:  of[GlobalRange](),
	10: of[NodeTags](),
	11: of[Discriminators](),
	12: of[MSDs](),
	14: of[LocalRange](),
	15: of[SRMSPreference](),
}

// rangeSubTLVs is the sub-TLVs of a GlobalRange or a LocalRange (RFC 8665 3.2, 3.3).
var rangeSubTLVs = registry{1: of[SID]()}

// opaqueTLVs is the TLVs of OSPFv2's other opaque LSAs. OSPFv3's grace-LSA has the same as OSPFv2's.
var opaqueTLVs = map[Kind]registry{
	TELSA:             {1: of[IPv4Address](), 2: of[TELink]()},
	ExtendedPrefixLSA: {1: of[ExtendedPrefix](), 2: of[PrefixRange]()},
	ExtendedLinkLSA:   {1: of[Link]()},
	GraceLSA:          {1: of[GracePeriod](), 2: of[RestartReason](), 3: of[IPv4Address]()},
}

// teTLVsV3 is the TLVs of OSPFv3's TE LSA (RFC 5329 3).
var teTLVsV3 = registry{3: of[IPv6Address]()}

// teLinkSubTLVs is the sub-TLVs of a TELink (RFC 3630 2.5, RFC 4203 1).
var teLinkSubTLVs = registry{
	1:  of[LinkType](),
	2:  of[LinkID](),
	3:  of[LocalAddresses](),
	4:  of[RemoteAddresses](),
	5:  of[TEMetric](),
	6:  of[MaxBandwidth](),
	7:  of[ReservableBandwidth](),
	8:  of[UnreservedBandwidth](),
	9:  of[AdminGroup](),
	11: of[InterfaceIDs](),
	16: of[SRLGs](),
}

// extendedTLVs is the TLVs of OSPFv3's extended LSAs (RFC 8362 3, RFC 8666 5).
var extendedTLVs = map[Kind]registry{
	RouterLSA:          {1: of[Link]()},
	NetworkLSA:         {2: of[AttachedRouters]()},
	InterAreaPrefixLSA: {3: of[Prefix](), 9: of[PrefixRange]()},
	InterAreaRouterLSA: {4: of[InterAreaRouter]()},
	ExternalLSA:        {5: of[Prefix](), 9: of[PrefixRange]()},
	NSSALSA:            {5: of[Prefix](), 9: of[PrefixRange]()},
	LinkLSA:            {6: of[Prefix](), 7: of[IPv6Address](), 8: of[IPv4Address]()},
	IntraAreaPrefixLSA: {6: of[Prefix](), 9: of[PrefixRange]()},
}

// prefixSubTLVs is the sub-TLVs of a Prefix, an ExtendedPrefix or a PrefixRange.
var prefixSubTLVs = map[Version]registry{
	V2: {2: of[PrefixSID]()},
	V3: {1: of[IPv6Address](), 2: of[IPv4Address](), 3: of[RouteTag](), 4: of[PrefixSID]()},
}

// linkSubTLVs is the sub-TLVs of a Link.
var linkSubTLVs = map[Version]registry{
	V2: {2: of[AdjSID](), 3: of[LANAdjSID](), 6: of[MSDs]()},
	V3: {5: of[AdjSID](), 6: of[LANAdjSID](), 9: of[MSDs]()},
}

// llsTLVs is the TLVs of a link-local signalling block.
var llsTLVs = registry{
	1:             of[ExtendedOptions](),
	llsDigestType: of[llsDigest](),
	18:            of[LocalInterfaceID](),
	19:            of[ReverseMetric](),
	20:            of[ReverseTEMetric](),
}

// Name returns a TLV's name, such as "lan-adj-sid".
func Name(tlv TLV) string { return tlvNames[reflect.TypeOf(tlv).Elem()] }

// tlvNames has a name for every type of TLV. The names appear in JSON output, so they must not change.
var tlvNames = map[reflect.Type]string{
	of[AdjSID]():              "adj-sid",
	of[AdminGroup]():          "admin-group",
	of[Algorithms]():          "algorithms",
	of[AttachedRouters]():     "attached-routers",
	of[Capabilities]():        "capabilities",
	of[Discriminators]():      "discriminators",
	of[ExtendedOptions]():     "extended-options",
	of[ExtendedPrefix]():      "extended-prefix",
	of[Functions]():           "functions",
	of[GlobalRange]():         "global-range",
	of[GracePeriod]():         "grace-period",
	of[Hostname]():            "hostname",
	of[InterAreaRouter]():     "boundary-router",
	of[InterfaceIDs]():        "interface-ids",
	of[IPv4Address]():         "ipv4-address",
	of[IPv6Address]():         "ipv6-address",
	of[LANAdjSID]():           "lan-adj-sid",
	of[Link]():                "link",
	of[LinkID]():              "link-id",
	of[LinkType]():            "link-type",
	of[llsDigest]():           "block-digest",
	of[LocalAddresses]():      "local-addresses",
	of[LocalInterfaceID]():    "local-interface-id",
	of[LocalRange]():          "local-range",
	of[MaxBandwidth]():        "max-bandwidth",
	of[MSDs]():                "msd",
	of[NodeTags]():            "node-tags",
	of[Prefix]():              "prefix",
	of[PrefixRange]():         "prefix-range",
	of[PrefixSID]():           "prefix-sid",
	of[Range]():               "range",
	of[RemoteAddresses]():     "remote-addresses",
	of[ReservableBandwidth](): "reservable-bandwidth",
	of[RestartReason]():       "restart-reason",
	of[ReverseMetric]():       "reverse-metric",
	of[ReverseTEMetric]():     "reverse-te-metric",
	of[RouteTag]():            "route-tag",
	of[SID]():                 "sid",
	of[SRLGs]():               "srlgs",
	of[SRMSPreference]():      "srms-preference",
	of[TELink]():              "te-link",
	of[TEMetric]():            "te-metric",
	of[Unknown]():             "unknown",
	of[UnreservedBandwidth](): "unreserved-bandwidth",
}
