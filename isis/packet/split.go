package packet

import "slices"

// linkIdentifiers is the codes of the sub-TLVs that tell a link from parallel links.
var linkIdentifiers = []uint8{subLinkIDs, subLocalAddress, subRemoteAddress, subLocalIPv6Address, subRemoteIPv6Address}

// Split divides a link into as many entries as its sub-TLVs need (RFC 8667 2.2.2, RFC 9352 8). Each entry fits in
// a Neighbors TLV with this topology, in an LSP of lspSize bytes, and repeats the link's addresses and identifiers.
// It also repeats the attributes for Flexible Algorithm, because some routers take each entry for a link of its own.
func (n Neighbor) Split(lspSize int, topology *Topology) (entries []Neighbor) {
	subs := n.Sub
	n.Sub = nil
	room := roomIn(Neighbors{Topology: topology, Neighbors: []Neighbor{n}}, lspSize)

	isRepeated := func(sub TLV) bool {
		asla, _ := sub.(ApplicationAttributes)
		return slices.Contains(linkIdentifiers, Code(sub)) || asla.Applications.Has(AppFlexAlgo)
	}
	for _, group := range groupSubTLVs(subs, room, isRepeated) {
		n.Sub = group
		entries = append(entries, n)
	}
	return entries
}

// Split divides a locator into as many entries as its sub-TLVs need (RFC 9352 7.2). Each entry fits in a
// Locators TLV, in an LSP of lspSize bytes, and repeats the prefix attribute flags.
func (l Locator) Split(lspSize int) (entries []Locator) {
	subs := l.Sub
	l.Sub = nil
	room := roomIn(Locators{Locators: []Locator{l}}, lspSize)

	for _, group := range groupSubTLVs(subs, room, func(sub TLV) bool { return Code(sub) == subPrefixFlags }) {
		l.Sub = group
		entries = append(entries, l)
	}
	return entries
}

// roomIn returns the number of bytes by which a TLV can grow in an LSP of lspSize bytes.
func roomIn(t TLV, lspSize int) int {
	largestTLV := min(lspSize-LSPHeaderSize, MaxTLVSize)
	return largestTLV - Size(t)
}

// groupSubTLVs divides sub-TLVs into groups of at most room bytes, and returns at least one group. The sub-TLVs
// that are to be repeated come first, and start every later group too if they leave room for another.
func groupSubTLVs(subs TLVs, room int, isRepeated func(TLV) bool) (groups []TLVs) {
	var repeated, others TLVs
	for _, sub := range subs {
		if isRepeated(sub) {
			repeated = append(repeated, sub)
		} else {
			others = append(others, sub)
		}
	}
	repeatedSize := len(repeated.Encode())

	var group TLVs
	used := 0
	for i, sub := range slices.Concat(repeated, others) {
		size := Size(sub)
		if used > 0 && used+size > room {
			groups = append(groups, group)
			group = nil
			used = 0
			if i >= len(repeated) && repeatedSize+size <= room {
				group = slices.Clone(repeated)
				used = repeatedSize
			}
		}
		group = append(group, sub)
		used += size
	}
	return append(groups, group)
}
