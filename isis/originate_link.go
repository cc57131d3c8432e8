package isis

import (
	"bytes"
	"slices"

	"github.com/segue-routing/segue/isis/packet"
)

// When nothing has changed but the delays of some links, only the LSPs that hold those links are packed again.

// repackLinks packs again each fragment in which a link's entry has changed, and puts its new body in repacked. It
// reports false if that is not enough, because there are other entries than before or one no longer fits.
func (in *instance) repackLinks(l *level, repacked map[uint8][]byte) (done bool) {
	placed := l.layouts[routerNode(in.systemID)]
	items := in.ownLinkItems(l.number)
	if len(items) != l.packed.linkItems {
		return false
	}

	var stale []uint8
	for _, fresh := range items {
		at, found := placed[fresh.key()]
		if !found {
			return false
		}
		others := l.packed.fragments[at.fragment].others
		old := &others[slices.IndexFunc(others, func(i item) bool { return i.key() == fresh.key() })]
		if !bytes.Equal(packet.Value(old.tlv), packet.Value(fresh.tlv)) {
			*old = fresh
			stale = append(stale, at.fragment)
		}
	}

	slices.Sort(stale)
	for _, number := range slices.Compact(stale) {
		fragment := &l.packed.fragments[number]
		body, fits := placed.packOne(in.config.Room(), l.packed.first, number, in.itemsIn(l, number, fragment.prefixes))
		if !fits {
			return false
		}
		fragment.size = len(body)
		repacked[number] = body
	}
	return true
}

// countLinks returns how many of some items are entries of links.
func countLinks(items []item) (count int) {
	for _, i := range items {
		switch i.tlv.(type) {
		case packet.Neighbors, packet.NarrowNeighbors:
			count++
		}
	}
	return count
}
