package inet

import "net/netip"

// Family is an IP version. It can index a two-element array.
type Family uint8

// The address families.
const (
	IPv4 Family = iota
	IPv6
)

// Families lists both families, for ranging over. It must not be changed.
var Families = [2]Family{IPv4, IPv6}

// FamilyOf returns the family of an address. An IPv4-mapped IPv6 address is IPv6, and so is the zero Addr.
func FamilyOf(addr netip.Addr) Family {
	if addr.Is4() {
		return IPv4
	}
	return IPv6
}

// Default returns the prefix of the family's default route: 0.0.0.0/0 or ::/0.
func (f Family) Default() netip.Prefix {
	if f == IPv4 {
		return netip.PrefixFrom(netip.IPv4Unspecified(), 0)
	}
	return netip.PrefixFrom(netip.IPv6Unspecified(), 0)
}

// String returns "ipv4" or "ipv6".
func (f Family) String() string { return [...]string{"ipv4", "ipv6"}[f] }

// FamilySet says for each Family whether it is included. The zero value is empty.
type FamilySet [2]bool

// And returns the families that are in both sets.
func (s FamilySet) And(other FamilySet) FamilySet {
	return FamilySet{s[IPv4] && other[IPv4], s[IPv6] && other[IPv6]}
}
