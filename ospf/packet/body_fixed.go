package packet

import (
	"math/bits"
	"net/netip"
	"slices"
)

const toTheEnd = -1

// entries is count items of a fixed format, which become TLVs.
func entries[T any, P pointer[T]](c *coder, tlvs *TLVs, count int, code func(P)) {
	if !c.reading() {
		for entry := range All[T, P](*tlvs) {
			code(entry)
		}
		return
	}
	for ; count != 0 && !c.in.Failed() && (count > 0 || c.in.More()); count-- {
		entry := P(new(T))
		code(entry)
		*tlvs = append(*tlvs, entry)
	}
}

func count[T any, P pointer[T]](tlvs TLVs) int { return len(slices.Collect(All[T, P](tlvs))) }

// Mask returns an IPv4 prefix's mask.
func Mask(prefix netip.Prefix) ID { return ^ID(0) << (32 - prefix.Bits()) }

// PrefixFrom joins an address and a mask. The result is not valid if the mask has holes.
func PrefixFrom(address, mask ID) netip.Prefix {
	if length := bits.OnesCount32(uint32(mask)); length == bits.LeadingZeros32(uint32(^mask)) {
		return netip.PrefixFrom((address & mask).Addr(), length)
	}
	return netip.Prefix{}
}

// codeV2 follows RFC 2328 A.4.2 to A.4.5.
func (b *Body) codeV2(c *coder, kind Kind, id ID) {
	if kind == RouterLSA {
		links := count[Link](b.TLVs)
		field(c, &b.Flags, 1)
		c.reserved(1)
		field(c, &links, 2)
		entries(c, &b.TLVs, links, func(l *Link) { l.codeV2(c) })
		return
	}
	field(c, &b.Mask, 4)
	switch kind {
	case NetworkLSA:
		entries(c, &b.TLVs, 1, func(a *AttachedRouters) { a.code(c) })
	case InterAreaRouterLSA:
		entries(c, &b.TLVs, toTheEnd, func(r *InterAreaRouter) {
			field(c, &r.Topology, 1)
			field(c, &r.Metric, 3)
			r.Router = id
		})
	default:
		entries(c, &b.TLVs, toTheEnd, func(p *Prefix) {
			p.codeV2(c, kind != InterAreaPrefixLSA)
			if c.reading() {
				p.Prefix = PrefixFrom(id, b.Mask)
			}
		})
	}
	if c.reading() && len(b.TLVs) == 0 {
		c.fail("it has no metric")
	}
}

func (l *Link) codeV2(c *coder) {
	field(c, &l.ID, 4)
	field(c, &l.Data, 4)
	field(c, &l.Type, 1)
	more := len(l.Topologies)
	field(c, &more, 1)
	field(c, &l.Metric, 2)
	if c.reading() && more > 0 {
		l.Topologies = make([]TopologyMetric, more)
	}
	for i := range l.Topologies {
		field(c, &l.Topologies[i].Topology, 1)
		c.reserved(1)
		field(c, &l.Topologies[i].Metric, 2)
	}
}

func (p *Prefix) codeV2(c *coder, external bool) {
	const type2 = 0x80
	first := p.Topology
	if p.Flags&Type2 != 0 {
		first |= type2
	}
	field(c, &first, 1)
	field(c, &p.Metric, 3)
	if external && first&type2 != 0 {
		p.Flags, first = Type2, first&^type2
	}
	p.Topology = first
	if external {
		p.codeAttributes(c, hasForwarding|hasTag, 4)
	}
}

// The flags that say which optional fields an OSPFv3 external LSA has.
const (
	hasTag ExternalFlags = 1 << iota
	hasForwarding
)

// codeAttributes is the fields that RFC 8362 turns into sub-TLVs.
func (p *Prefix) codeAttributes(c *coder, present ExternalFlags, addressSize int) {
	if present&hasForwarding != 0 {
		forwarding := p.Sub.Address(c.IPv4)
		c.address(&forwarding, addressSize, c.IPv4)
		if c.reading() {
			p.Sub = append(p.Sub, AddressTLV(forwarding))
		}
	}
	if present&hasTag != 0 {
		tag := RouteTag(p.Tag())
		tag.code(c)
		if c.reading() {
			p.Sub = append(p.Sub, &tag)
		}
	}
}

// codeV3 follows RFC 5340 A.4.3 to A.4.10.
func (b *Body) codeV3(c *coder, kind Kind) {
	prefixes := count[Prefix](b.TLVs)
	b.codeStart(c, kind, &prefixes)
	switch kind {
	case RouterLSA:
		entries(c, &b.TLVs, toTheEnd, func(l *Link) { l.codeV3(c) })
	case NetworkLSA:
		entries(c, &b.TLVs, 1, func(a *AttachedRouters) { a.code(c) })
	case InterAreaPrefixLSA:
		entries(c, &b.TLVs, 1, func(p *Prefix) { p.codeV3(c, new(LSType(0))) })
	case InterAreaRouterLSA:
		entries(c, &b.TLVs, 1, func(r *InterAreaRouter) { r.codeV3(c) })
	case ExternalLSA, NSSALSA:
		entries(c, &b.TLVs, 1, func(p *Prefix) { p.codeExternal(c, &b.Reference) })
	case LinkLSA:
		address := b.TLVs.Address(c.IPv4)
		c.address(&address, 16, c.IPv4)
		if c.reading() {
			b.TLVs = TLVs{AddressTLV(address)}
		}
		field(c, &prefixes, 4)
		entries(c, &b.TLVs, prefixes, func(p *Prefix) { codePrefix(c, p, new(0)) })
	case IntraAreaPrefixLSA:
		entries(c, &b.TLVs, prefixes, func(p *Prefix) { codePrefix(c, p, &p.Metric) })
	}
}

func (p *Prefix) codeExternal(c *coder, reference *Key) {
	if p.Sub.Address(c.IPv4).IsValid() {
		p.Flags |= hasForwarding
	}
	if has[RouteTag](p.Sub) {
		p.Flags |= hasTag
	}
	p.codeV3(c, &reference.Type)
	p.codeAttributes(c, p.Flags, 16)
	p.Flags &^= hasForwarding | hasTag
	if reference.Type != 0 {
		field(c, &reference.ID, 4)
	}
}
