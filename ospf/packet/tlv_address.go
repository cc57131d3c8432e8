package packet

import "net/netip"

// IPv4Address is a TLV that holds one IPv4 address. Its meaning depends on where it is: the link-local address in
// a link-LSA (RFC 8362 3.9), the forwarding address of a Prefix (RFC 8362 3.11), the router address in a TE LSA
// (RFC 3630 2.4.1), or the interface address in a grace-LSA.
type IPv4Address struct {
	netip.Addr
	Nested
}

func (t *IPv4Address) code(c *coder) { codeAddress(c, &t.Addr, ipv4Size, &t.Sub) }

// IPv6Address is like IPv4Address, for IPv6 (RFC 8362 3.8, 3.10, RFC 5329 3).
type IPv6Address struct {
	netip.Addr
	Nested
}

func (t *IPv6Address) code(c *coder) { codeAddress(c, &t.Addr, ipv6Size, &t.Sub) }

// codeAddress codes an address TLV. Only a link-local address has sub-TLVs, and none is defined yet.
func codeAddress(c *coder, addr *netip.Addr, size int, sub *TLVs) {
	c.address(addr, size, size == ipv4Size)
	if c.kind == LinkLSA {
		c.tlvs(sub, nil)
	}
}

// AddressTLV returns an *IPv4Address or an *IPv6Address, as the address needs.
func AddressTLV(addr netip.Addr) TLV {
	if addr.Is4() {
		return &IPv4Address{Addr: addr}
	}
	return &IPv6Address{Addr: addr}
}

// Address returns the first IPv4Address in the list if ipv4 is set, and otherwise the first IPv6Address.
// If there is none, the address is not valid.
func (tlvs TLVs) Address(ipv4 bool) netip.Addr {
	if t, found := First[IPv4Address](tlvs); found && ipv4 {
		return t.Addr
	}
	if t, found := First[IPv6Address](tlvs); found && !ipv4 {
		return t.Addr
	}
	return netip.Addr{}
}
