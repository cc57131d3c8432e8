package packet

import "slices"

// Split spreads a link over as many entries as its sub-TLVs need, in LSPs of a
// size (RFC 8667 2.2.2, RFC 9352 8). Each repeats what tells it from parallel links.
func (n Neighbor) Split(lspSize int, topology *Topology) (entries []Neighbor) {
	subs := n.Sub
	n.Sub = nil
	for _, n.Sub = range spread(subs, roomIn(Neighbors{topology, []Neighbor{n}}, lspSize),
		subLinkIDs, subLocalAddress, subRemoteAddress, subLocalIPv6Address, subRemoteIPv6Address) {
		entries = append(entries, n)
	}
	return entries
}

// Split spreads a locator over as many entries as its sub-TLVs need, in LSPs of
// a size (RFC 9352 7.2). Each repeats the attribute flags.
func (l Locator) Split(lspSize int) (entries []Locator) {
	subs := l.Sub
	l.Sub = nil
	for _, l.Sub = range spread(subs, roomIn(Locators{Locators: []Locator{l}}, lspSize), subPrefixFlags) {
		entries = append(entries, l)
	}
	return entries
}

// roomIn returns the bytes by which a TLV can grow.
func roomIn(t TLV, lspSize int) int {
	return min(lspSize-LSPHeaderSize, tlvHeaderSize+maxTLVValue) - Size(t)
}

// spread makes at least one group of sub-TLVs. Those with the repeated codes start each group that has room for them.
func spread(subs TLVs, room int, repeated ...uint8) (groups []TLVs) {
	var lead, rest TLVs
	for _, sub := range subs {
		if slices.Contains(repeated, Code(sub)) {
			lead = append(lead, sub)
		} else {
			rest = append(rest, sub)
		}
	}
	var group TLVs
	used := 0
	leadSize := len(lead.Encode())
	for i, sub := range slices.Concat(lead, rest) {
		size := Size(sub)
		if used+size > room && used > 0 {
			groups = append(groups, group)
			group = nil
			used = 0
			if i >= len(lead) && leadSize+size <= room {
				group = slices.Clone(lead)
				used = leadSize
			}
		}
		group = append(group, sub)
		used = used + size
	}
	return append(groups, group)
}
