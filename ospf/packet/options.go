package packet

// Options is the Options field of either version (RFC 2328 A.2, RFC 5340 A.2).
type Options uint32

// The options. Those that both versions have are in the same place.
const (
	OptionV6       Options = 0x01  // OSPFv3's V6 bit: the router routes IPv6
	OptionExternal Options = 0x02  // the E bit: the area carries AS-external-LSAs
	OptionNSSA     Options = 0x08  // the N bit: the area is an NSSA; in an OSPFv2 NSSA-LSA, the P bit
	OptionRouter   Options = 0x10  // OSPFv3's R bit: the router forwards transit traffic
	OptionOpaque   Options = 0x40  // OSPFv2's O bit: the router floods opaque LSAs
	OptionDN       Options = 0x80  // OSPFv2's DN bit, in an LSA's header: a VPN's provider edge has sent it (RFC 4576)
	OptionAF       Options = 0x100 // OSPFv3's AF bit: the router supports address families (RFC 5838)
	OptionTrailer  Options = 0x400 // OSPFv3's AT bit: packets have an authentication trailer (RFC 7166 2.1)
)

// OptionLLS returns the L bit, which says that a link-local signalling block follows a hello or a database
// description (RFC 5613 2.1). Each version has it in another place.
func (v Version) OptionLLS() Options {
	if v == V2 {
		return 0x10
	}
	return 0x200
}

// options returns the Options field of a hello or a database description. Other packets have none.
func (p *Packet) options() Options {
	switch {
	case p.Hello != nil:
		return p.Hello.Options
	case p.Description != nil:
		return p.Description.Options
	}
	return 0
}
