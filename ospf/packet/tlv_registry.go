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
	16: of[Definition](),
}

// definitionSubTLVs is the sub-TLVs of a Definition (RFC 9350 7).
var definitionSubTLVs = registry{
	1: of[ExcludeGroups](),
	2: of[IncludeAnyGroups](),
	3: of[IncludeAllGroups](),
	4: of[DefinitionFlags](),
	5: of[ExcludeSRLGs](),
}

// rangeSubTLVs is the sub-TLVs of a GlobalRange or a LocalRange (RFC 8665 3.2, 3.3).
var rangeSubTLVs = registry{1: of[SID]()}

// opaqueTLVs is the TLVs of OSPFv2's other opaque LSAs. OSPFv3's grace-LSA has the same as OSPFv2's.
var opaqueTLVs = map[Kind]registry{
	TELSA:             {1: of[IPv4Address](), 2: of[TELink]()},
	ExtendedPrefixLSA: {1: of[ExtendedPrefix](), 2: of[PrefixRange]()},
	ExtendedLinkLSA:   {1: of[Link]()},
	ExtendedASBRLSA:   {1: of[ExtendedASBR]()},
	GraceLSA:          {1: of[GracePeriod](), 2: of[RestartReason](), 3: of[IPv4Address]()},
}

// teTLVsV3 is the TLVs of OSPFv3's TE LSA (RFC 5329 3).
var teTLVsV3 = registry{2: of[TELink](), 3: of[IPv6Address]()}

// teLinkSubTLVs is the sub-TLVs of a TELink (RFC 3630 2.5, RFC 4203 1, RFC 5329 4, RFC 7308 2.1, RFC 7471 4).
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
	18: of[NeighborID](),
	19: of[LocalIPv6Addresses](),
	20: of[RemoteIPv6Addresses](),
	26: of[ExtendedAdminGroup](),
	27: of[Delay](),
	28: of[DelayRange](),
	29: of[DelayVariation](),
	30: of[Loss](),
	31: of[ResidualBandwidth](),
	32: of[AvailableBandwidth](),
	33: of[UtilizedBandwidth](),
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
	V2: {2: of[PrefixSID](), 3: of[AlgorithmPrefixMetric]()},
	V3: {1: of[IPv6Address](), 2: of[IPv4Address](), 3: of[RouteTag](), 4: of[PrefixSID](), 26: of[AlgorithmPrefixMetric]()},
}

// asbrSubTLVs is the sub-TLVs of an ExtendedASBR, or of OSPFv3's InterAreaRouter (RFC 9350 10.2).
var asbrSubTLVs = map[Version]registry{
	V2: {1: of[AlgorithmASBRMetric]()},
	V3: {33: of[AlgorithmASBRMetric]()},
}

// linkSubTLVs is the sub-TLVs of a Link.
var linkSubTLVs = map[Version]registry{
	V2: {2: of[AdjSID](), 3: of[LANAdjSID](), 6: of[MSDs](), 10: of[ApplicationAttributes](), 23: of[MaxBandwidth]()},
	V3: {
		5: of[AdjSID](), 6: of[LANAdjSID](), 9: of[MSDs](), 11: of[ApplicationAttributes](), 23: of[MaxBandwidth](),
		24: of[LocalIPv6Addresses](), 25: of[RemoteIPv6Addresses](),
	},
}

// applicationSubTLVs is the sub-TLVs of ApplicationAttributes (RFC 9492 6).
var applicationSubTLVs = map[Version]registry{
	V2: {
		11: of[SRLGs](),
		12: of[Delay](),
		13: of[DelayRange](),
		14: of[DelayVariation](),
		15: of[Loss](),
		16: of[ResidualBandwidth](),
		17: of[AvailableBandwidth](),
		18: of[UtilizedBandwidth](),
		19: of[AdminGroup](),
		20: of[ExtendedAdminGroup](),
		22: of[TEMetric](),
	},
	V3: {
		12: of[SRLGs](),
		13: of[Delay](),
		14: of[DelayRange](),
		15: of[DelayVariation](),
		16: of[Loss](),
		17: of[ResidualBandwidth](),
		18: of[AvailableBandwidth](),
		19: of[UtilizedBandwidth](),
		20: of[AdminGroup](),
		21: of[ExtendedAdminGroup](),
		22: of[TEMetric](),
	},
}

// llsTLVs is the TLVs of a link-local signalling block.
var llsTLVs = registry{
	1:             of[ExtendedOptions](),
	llsDigestType: of[llsDigest](),
	18:            of[LocalInterfaceID](),
	19:            of[ReverseMetric](),
	20:            of[ReverseTEMetric](),
}

// Raw returns a sub-TLV as a router that does not know its type would decode it: as its type number and its bytes.
// With a nil parent it does that for a TLV of a router information LSA. It panics if the TLV may not appear there.
func (f Format) Raw(parent, tlv TLV) *Unknown {
	var known registry
	switch parent.(type) {
	case nil:
		known = routerInformationTLVs
	case *Definition:
		known = definitionSubTLVs
	case *TELink:
		known = teLinkSubTLVs
	case *Link:
		known = linkSubTLVs[f.Version]
	case *ApplicationAttributes:
		known = applicationSubTLVs[f.Version]
	case *Prefix, *ExtendedPrefix, *PrefixRange:
		known = prefixSubTLVs[f.Version]
	case *InterAreaRouter, *ExtendedASBR:
		known = asbrSubTLVs[f.Version]
	case *GlobalRange, *LocalRange:
		known = rangeSubTLVs
	}
	c := &coder{Format: f}
	tlv.code(c)
	return &Unknown{Type: known.typeOf(tlv), Value: c.out}
}

// Name returns a TLV's name, such as "lan-adj-sid".
func Name(tlv TLV) string { return tlvNames[reflect.TypeOf(tlv).Elem()] }

// tlvNames has a name for every type of TLV. The names appear in JSON output, so they must not change.
var tlvNames = map[reflect.Type]string{
	of[AdjSID]():                "adj-sid",
	of[AdminGroup]():            "admin-group",
	of[AlgorithmASBRMetric]():   "asbr-metric",
	of[AlgorithmPrefixMetric](): "prefix-metric",
	of[Algorithms]():            "algorithms",
	of[ApplicationAttributes](): "application-attributes",
	of[AttachedRouters]():       "attached-routers",
	of[AvailableBandwidth]():    "available-bandwidth",
	of[Capabilities]():          "capabilities",
	of[Definition]():            "flex-algo-definition",
	of[DefinitionFlags]():       "definition-flags",
	of[Delay]():                 "delay",
	of[DelayRange]():            "delay-range",
	of[DelayVariation]():        "delay-variation",
	of[Discriminators]():        "discriminators",
	of[ExcludeGroups]():         "exclude-any",
	of[ExcludeSRLGs]():          "exclude-srlgs",
	of[ExtendedAdminGroup]():    "extended-admin-group",
	of[ExtendedASBR]():          "extended-asbr",
	of[ExtendedOptions]():       "extended-options",
	of[ExtendedPrefix]():        "extended-prefix",
	of[Functions]():             "functions",
	of[GlobalRange]():           "global-range",
	of[GracePeriod]():           "grace-period",
	of[Hostname]():              "hostname",
	of[IncludeAllGroups]():      "include-all",
	of[IncludeAnyGroups]():      "include-any",
	of[InterAreaRouter]():       "boundary-router",
	of[InterfaceIDs]():          "interface-ids",
	of[IPv4Address]():           "ipv4-address",
	of[IPv6Address]():           "ipv6-address",
	of[LANAdjSID]():             "lan-adj-sid",
	of[Link]():                  "link",
	of[LinkID]():                "link-id",
	of[LinkType]():              "link-type",
	of[llsDigest]():             "block-digest",
	of[LocalAddresses]():        "local-addresses",
	of[LocalInterfaceID]():      "local-interface-id",
	of[LocalIPv6Addresses]():    "local-ipv6-addresses",
	of[LocalRange]():            "local-range",
	of[Loss]():                  "loss",
	of[MaxBandwidth]():          "max-bandwidth",
	of[MSDs]():                  "msd",
	of[NeighborID]():            "neighbor-id",
	of[NodeTags]():              "node-tags",
	of[Prefix]():                "prefix",
	of[PrefixRange]():           "prefix-range",
	of[PrefixSID]():             "prefix-sid",
	of[Range]():                 "range",
	of[RemoteAddresses]():       "remote-addresses",
	of[RemoteIPv6Addresses]():   "remote-ipv6-addresses",
	of[ReservableBandwidth]():   "reservable-bandwidth",
	of[ResidualBandwidth]():     "residual-bandwidth",
	of[RestartReason]():         "restart-reason",
	of[ReverseMetric]():         "reverse-metric",
	of[ReverseTEMetric]():       "reverse-te-metric",
	of[RouteTag]():              "route-tag",
	of[SID]():                   "sid",
	of[SRLGs]():                 "srlgs",
	of[SRMSPreference]():        "srms-preference",
	of[TELink]():                "te-link",
	of[TEMetric]():              "te-metric",
	of[Unknown]():               "unknown",
	of[UnreservedBandwidth]():   "unreserved-bandwidth",
	of[UtilizedBandwidth]():     "utilized-bandwidth",
}
