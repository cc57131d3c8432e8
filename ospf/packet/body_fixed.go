package packet

// toTheEnd is the count of entries that go on to the end of the LSA.
const toTheEnd = -1

// entries codes the entries of an LSA that has no TLVs on the wire, by calling code for each. Decoding reads count
// entries, and appends them to tlvs. Encoding writes every TLV of type T, whatever the count.
func entries[T any, P pointer[T]](c *coder, tlvs *TLVs, count int, code func(P)) {
	if !c.decoding() {
		for entry := range All[T, P](*tlvs) {
			code(entry)
		}
		return
	}

	for done := 0; done != count && !c.in.Failed(); done++ {
		if count == toTheEnd && !c.in.More() {
			return
		}
		entry := P(new(T))
		code(entry)
		*tlvs = append(*tlvs, entry)
	}
}

// codeV2 codes the body of an OSPFv2 LSA that is not opaque (RFC 2328 A.4.2 to A.4.5). The destination of a
// summary-LSA or an external LSA is its link state ID, and it has an entry for each topology.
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
			if c.decoding() {
				p.Prefix = PrefixFrom(id, b.Mask)
			}
		})
	}
	if c.decoding() && len(b.TLVs) == 0 {
		c.fail("it has no metric")
	}
}

// codeV2 codes one link of a router-LSA (RFC 2328 A.4.2).
func (l *Link) codeV2(c *coder) {
	field(c, &l.ID, 4)
	field(c, &l.Data, 4)
	field(c, &l.Type, 1)
	topologies := len(l.Topologies)
	field(c, &topologies, 1)
	field(c, &l.Metric, 2)
	if c.decoding() && topologies > 0 {
		l.Topologies = make([]TopologyMetric, topologies)
	}
	for i := range l.Topologies {
		field(c, &l.Topologies[i].Topology, 1)
		c.reserved(1)
		field(c, &l.Topologies[i].Metric, 2)
	}
}

// codeV2 codes one entry of a summary-LSA or an external LSA (RFC 2328 A.4.4, A.4.5). Its first byte is the
// topology, except that in an external LSA the top bit is the E bit.
func (p *Prefix) codeV2(c *coder, external bool) {
	const eBit = 0x80
	first := p.Topology
	if p.Flags&Type2 != 0 {
		first |= eBit
	}
	field(c, &first, 1)
	field(c, &p.Metric, 3)

	p.Topology = first
	if !external {
		return
	}
	if first&eBit != 0 {
		p.Flags = Type2
		p.Topology &^= eBit
	}
	p.codeAttributes(c, hasForwarding|hasTag, ipv4Size)
}

// The T and F bits, which say which optional fields an OSPFv3 external LSA has (RFC 5340 A.4.7).
const (
	hasTag ExternalFlags = 1 << iota
	hasForwarding
)

// codeAttributes codes an external route's forwarding address and tag, if they are present. A Prefix holds
// them as the sub-TLVs that RFC 8362 makes of them.
func (p *Prefix) codeAttributes(c *coder, present ExternalFlags, addressSize int) {
	if present&hasForwarding != 0 {
		forwarding := p.Sub.Address(c.IPv4)
		c.address(&forwarding, addressSize, c.IPv4)
		if c.decoding() {
			p.Sub = append(p.Sub, AddressTLV(forwarding))
		}
	}
	if present&hasTag != 0 {
		tag := RouteTag(p.Tag())
		tag.code(c)
		if c.decoding() {
			p.Sub = append(p.Sub, &tag)
		}
	}
}

// codeV3 codes the body of an OSPFv3 LSA that is not extended (RFC 5340 A.4.3 to A.4.10).
func (b *Body) codeV3(c *coder, kind Kind) {
	prefixes := count[Prefix](b.TLVs)
	b.codeStart(c, kind, &prefixes)

	var reserved LSType
	switch kind {
	case RouterLSA:
		entries(c, &b.TLVs, toTheEnd, func(l *Link) { l.codeV3(c) })
	case NetworkLSA:
		entries(c, &b.TLVs, 1, func(a *AttachedRouters) { a.code(c) })
	case InterAreaPrefixLSA:
		entries(c, &b.TLVs, 1, func(p *Prefix) { p.codeV3(c, &reserved) })
	case InterAreaRouterLSA:
		entries(c, &b.TLVs, 1, func(r *InterAreaRouter) { r.codeV3(c) })
	case ExternalLSA, NSSALSA:
		entries(c, &b.TLVs, 1, func(p *Prefix) { p.codeExternal(c, &b.Reference) })
	case LinkLSA:
		address := b.TLVs.Address(c.IPv4)
		c.address(&address, ipv6Size, c.IPv4)
		if c.decoding() {
			b.TLVs = TLVs{AddressTLV(address)}
		}
		field(c, &prefixes, 4)
		entries(c, &b.TLVs, prefixes, func(p *Prefix) { codePrefix(c, p, &reserved) })
	case IntraAreaPrefixLSA:
		entries(c, &b.TLVs, prefixes, func(p *Prefix) { codePrefix(c, p, &p.Metric) })
	}
}

// codeExternal codes the route of an OSPFv3 AS-external-LSA or NSSA-LSA (RFC 5340 A.4.7). The F and T bits
// follow from the sub-TLVs, so they are not left in Flags.
func (p *Prefix) codeExternal(c *coder, reference *Key) {
	if p.Sub.Address(c.IPv4).IsValid() {
		p.Flags |= hasForwarding
	}
	if has[RouteTag](p.Sub) {
		p.Flags |= hasTag
	}

	p.codeV3(c, &reference.Type)
	p.codeAttributes(c, p.Flags, ipv6Size)
	p.Flags &^= hasForwarding | hasTag
	if reference.Type != 0 {
		field(c, &reference.ID, 4)
	}
}
