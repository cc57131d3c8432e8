package importer

import (
	"net/netip"
)

// span is the prefixes within one that have a length in some range. It is an entry of a prefix set (RFC 9067).
type span struct {
	prefix            netip.Prefix
	shortest, longest int
}

// within returns the span of a prefix and all those inside it.
func within(prefix netip.Prefix) span { return span{prefix, prefix.Bits(), prefix.Addr().BitLen()} }

// exactly returns the span of a prefix alone.
func exactly(prefix netip.Prefix) span { return span{prefix, prefix.Bits(), prefix.Bits()} }

// and returns what two spans have in common, if they have anything.
func (s span) and(other span) (common span, found bool) {
	common = span{s.prefix, max(s.shortest, other.shortest), min(s.longest, other.longest)}
	if other.prefix.Bits() > s.prefix.Bits() {
		common.prefix = other.prefix
	}
	return common, s.prefix.Overlaps(other.prefix) && common.shortest <= common.longest
}

// without returns spans that together have what one has and another lacks.
func (s span) without(other span) (left []span) {
	common, found := s.and(other)
	if !found {
		return []span{s}
	}
	if s.shortest < common.shortest {
		left = append(left, span{s.prefix, s.shortest, common.shortest - 1})
	}
	if s.longest > common.longest {
		left = append(left, span{s.prefix, common.longest + 1, s.longest})
	}
	// At the lengths that both have, what is left is the other half at each step from the wider prefix to the narrower.
	for bits := s.prefix.Bits() + 1; bits <= common.prefix.Bits(); bits++ {
		octets := common.prefix.Addr().AsSlice()
		octets[(bits-1)/8] ^= 0x80 >> ((bits - 1) % 8)
		half, _ := netip.AddrFromSlice(octets)
		left = append(left, span{netip.PrefixFrom(half, bits).Masked(), common.shortest, common.longest})
	}
	return left
}
