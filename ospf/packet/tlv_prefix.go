package packet

import (
	"fmt"
	"net/netip"
)

// PrefixOptions is RFC 5340 A.4.1.1 and RFC 8362 3.1.
type PrefixOptions uint8

// The options of an OSPFv3 prefix.
const (
	PrefixNoUnicast    PrefixOptions = 0x01
	PrefixLocalAddress PrefixOptions = 0x02
	PrefixPropagate    PrefixOptions = 0x08
	PrefixNode         PrefixOptions = 0x20
)

// ExternalFlags is those of an external route.
type ExternalFlags uint8

// Type2 marks a metric that outweighs any path inside the AS.
const Type2 ExternalFlags = 0x04

// Prefix is a route of any type. An external one has its forwarding address and tag as sub-TLVs.
type Prefix struct {
	Prefix   netip.Prefix  `json:"prefix"`
	Metric   uint32        `json:"metric"`
	Options  PrefixOptions `json:"options,omitempty"`
	Flags    ExternalFlags `json:"flags,omitempty"`
	Topology uint8         `json:"topology,omitempty"`
	Nested
}

// codePrefix is RFC 5340 A.4.1, whose second half-word each LSA has its own use for.
func codePrefix[T integer](c *coder, p *Prefix, other *T) {
	length := p.Prefix.Bits()
	field(c, &length, 1)
	field(c, &p.Options, 1)
	field(c, other, 2)
	c.prefix(&p.Prefix, length)
}

func (p *Prefix) codeV3(c *coder, referenced *LSType) {
	field(c, &p.Flags, 1)
	field(c, &p.Metric, 3)
	codePrefix(c, p, referenced)
}

func (p *Prefix) code(c *coder) {
	p.codeV3(c, new(LSType(0)))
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
	return text + letters(" options ", uint8(p.Options), "", "", "N", "DN", "P", "", "LA", "NU")
}

// letters names the flags that are set, from the top bit down.
func letters(lead string, flags uint8, names ...string) (text string) {
	for i, name := range names {
		if flags&(0x80>>i) != 0 && name != "" {
			text = text + lead + name
			lead = ","
		}
	}
	return text
}

// RouteTag is RFC 8362 3.12.
type RouteTag uint32

func (t *RouteTag) code(c *coder) { field(c, t, 4) }

// InterAreaRouter is a route to an ASBR in another area.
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
	c.tlvs(&r.Sub, nil)
}

func (r *InterAreaRouter) String() string { return fmt.Sprintf("%s metric %d", r.Router, r.Metric) }

// ExtendedPrefixFlags is the flags of an ExtendedPrefix.
type ExtendedPrefixFlags uint8

// The flags of an ExtendedPrefix.
const (
	ExtendedPrefixAttach ExtendedPrefixFlags = 0x80
	ExtendedPrefixNode   ExtendedPrefixFlags = 0x40
)

// ExtendedPrefix is the attributes of an OSPFv2 route (RFC 7684 2.1).
type ExtendedPrefix struct {
	// Route is the kind of LSA that has the route, with RouterLSA for any within the area, or UnknownLSA for any at all.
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
	return fmt.Sprintf("%s route-type %d%s", p.Prefix, uint8(p.Route), letters(" flags ", uint8(p.Flags), "A", "N"))
}

// RangeFlags is the flags of a PrefixRange.
type RangeFlags uint8

// RangeInterArea flags an OSPFv2 PrefixRange that a border router has passed on.
const RangeInterArea RangeFlags = 0x80

// PrefixRange is a mapping server's entry (RFC 8665 4, RFC 8666 5).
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
	return fmt.Sprintf("%s size %d%s", p.Prefix, p.Size, letters(" flags ", uint8(p.Flags), "IA"))
}
