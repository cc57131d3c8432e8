package packet

import (
	"fmt"
	"net/netip"
)

// PrefixOptions is the options of an OSPFv3 prefix (RFC 5340 A.4.1.1, RFC 8362 3.1).
type PrefixOptions uint8

// The NU, LA, P, DN and N bits.
const (
	PrefixNoUnicast    PrefixOptions = 0x01
	PrefixLocalAddress PrefixOptions = 0x02
	PrefixPropagate    PrefixOptions = 0x08
	PrefixDN           PrefixOptions = 0x10
	PrefixNode         PrefixOptions = 0x20
)

// ExternalFlags is the flags of an external route.
type ExternalFlags uint8

// Type2 is the E bit. It marks a type 2 external metric, which counts as larger than any path inside the AS.
const Type2 ExternalFlags = 0x04

// Prefix is an intra-area, inter-area or external route, as the LSA that holds it decides (RFC 8362 3.4, 3.6,
// 3.7). An external route has its forwarding address and its RouteTag as sub-TLVs, in either version.
//
// OSPFv2 does not encode the Prefix field: it takes the prefix from the LSA's link state ID and Body.Mask.
type Prefix struct {
	Prefix   netip.Prefix  `json:"prefix"`
	Metric   uint32        `json:"metric"`
	Options  PrefixOptions `json:"options,omitempty"`
	Flags    ExternalFlags `json:"flags,omitempty"`
	Topology uint8         `json:"topology,omitempty"`
	Nested
}

// codePrefix codes an OSPFv3 prefix (RFC 5340 A.4.1). Each LSA has its own use for the two bytes after the
// options, which are coded as other.
func codePrefix[T integer](c *coder, p *Prefix, other *T) {
	length := p.Prefix.Bits()
	field(c, &length, 1)
	field(c, &p.Options, 1)
	field(c, other, 2)
	c.prefix(&p.Prefix, length)
}

// codeV3 codes the flags, the metric and the prefix. Only an external LSA that is not extended has a
// referenced LS type.
func (p *Prefix) codeV3(c *coder, referenced *LSType) {
	field(c, &p.Flags, 1)
	field(c, &p.Metric, 3)
	codePrefix(c, p, referenced)
}

func (p *Prefix) code(c *coder) {
	var reserved LSType
	p.codeV3(c, &reserved)
	c.tlvs(&p.Sub, prefixSubTLVs[V3])
}

// Tag returns the route's tag, or zero.
func (p *Prefix) Tag() uint32 {
	if tag, found := First[RouteTag](p.Sub); found {
		return uint32(*tag)
	}
	return 0
}

func (p *Prefix) String() string {
	text := fmt.Sprintf("%s metric %d", p.Prefix, p.Metric)
	if p.Flags&Type2 != 0 {
		text += " type 2"
	}
	return text + formatFlags(" options ", uint8(p.Options), "", "", "N", "DN", "P", "", "LA", "NU")
}

// RouteTag is the tag of an external route, which OSPF carries but does not use (RFC 8362 3.12).
type RouteTag uint32

func (t *RouteTag) code(c *coder) { field(c, t, 4) }

// InterAreaRouter is a route to an AS boundary router in another area (RFC 2328 A.4.4, RFC 8362 3.5). OSPFv2
// does not encode Router, which is the LSA's link state ID.
type InterAreaRouter struct {
	Router   ID      `json:"router_id"`
	Metric   uint32  `json:"metric"`
	Options  Options `json:"options,omitempty"`
	Topology uint8   `json:"topology,omitempty"`
	Nested
}

func (r *InterAreaRouter) codeV3(c *coder) {
	c.reserved(1)
	field(c, &r.Options, 3)
	c.reserved(1)
	field(c, &r.Metric, 3)
	field(c, &r.Router, 4)
}

func (r *InterAreaRouter) code(c *coder) {
	r.codeV3(c)
	c.tlvs(&r.Sub, asbrSubTLVs[V3])
}

func (r *InterAreaRouter) String() string { return fmt.Sprintf("%s metric %d", r.Router, r.Metric) }

// ExtendedPrefixFlags is the flags of an ExtendedPrefix.
type ExtendedPrefixFlags uint8

// The A and N flags (RFC 7684 2.1).
const (
	ExtendedPrefixAttach ExtendedPrefixFlags = 0x80
	ExtendedPrefixNode   ExtendedPrefixFlags = 0x40
)

// ExtendedPrefix is the Extended Prefix TLV, which adds flags and sub-TLVs to an OSPFv2 route (RFC 7684 2.1).
type ExtendedPrefix struct {
	// Route is the route type, given as the kind of LSA that advertises the route. RouterLSA stands for any
	// intra-area route, and UnknownLSA for a route of any type.
	Route  Kind                `json:"route_type"`
	Family uint8               `json:"address_family"`
	Flags  ExtendedPrefixFlags `json:"flags"`
	Prefix netip.Prefix        `json:"prefix"`
	Nested
}

func (p *ExtendedPrefix) code(c *coder) {
	length := p.Prefix.Bits()
	field(c, &p.Route, 1)
	field(c, &length, 1)
	field(c, &p.Family, 1)
	field(c, &p.Flags, 1)
	c.prefix(&p.Prefix, length)
	c.tlvs(&p.Sub, prefixSubTLVs[V2])
}

func (p *ExtendedPrefix) String() string {
	return fmt.Sprintf("%s route-type %d%s", p.Prefix, uint8(p.Route), formatFlags(" flags ", uint8(p.Flags), "A", "N"))
}

// RangeFlags is the flags of a PrefixRange.
type RangeFlags uint8

// RangeInterArea is the IA flag of OSPFv2: an area border router has passed the range on from another area.
const RangeInterArea RangeFlags = 0x80

// PrefixRange is the Extended Prefix Range TLV (RFC 8665 4, RFC 8666 5). With it a mapping server gives
// consecutive SIDs to Size consecutive prefixes, of which Prefix is the first.
type PrefixRange struct {
	Family uint8        `json:"address_family"`
	Size   uint16       `json:"size"`
	Flags  RangeFlags   `json:"flags"`
	Prefix netip.Prefix `json:"prefix"`
	Nested
}

func (p *PrefixRange) code(c *coder) {
	length := p.Prefix.Bits()
	field(c, &length, 1)
	field(c, &p.Family, 1)
	field(c, &p.Size, 2)
	field(c, &p.Flags, 1)
	c.reserved(3)
	c.prefix(&p.Prefix, length)
	c.tlvs(&p.Sub, prefixSubTLVs[c.Version])
}

func (p *PrefixRange) String() string {
	return fmt.Sprintf("%s size %d%s", p.Prefix, p.Size, formatFlags(" flags ", uint8(p.Flags), "IA"))
}
