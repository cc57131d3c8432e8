package isis

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// When nothing has changed but a few imported or readvertised prefixes, only the LSPs that hold them are packed again.

// maxStalePrefixes is the most that are worth it. More touch most of the LSPs anyway.
const maxStalePrefixes = 32

// packing is what the router's own LSPs were last packed from, but for the imported and readvertised prefixes, of
// which it has only the names.
type packing struct {
	first     packet.TLVs
	flags     packet.LSPFlags // the status flags of LSP number zero
	connected []spf.Prefix    // in order
	fragments []packedFragment
	// nextOrder is above that of every position in the layout.
	nextOrder int
	// linkItems is how many entries our links have.
	linkItems int
}

// packedFragment is the contents of one LSP.
type packedFragment struct {
	prefixes []netip.Prefix
	others   []item
	size     int // of its body
}

func (i item) isPlainPrefix() bool { return i.subject.prefix.IsValid() && i.subject.name == "" }

// sortIntoFragments returns the contents of each of some bodies, given the items that were packed and their layout.
func sortIntoFragments(bodies [][]byte, items []item, placed layout) []packedFragment {
	fragments := make([]packedFragment, len(bodies))
	for number := range fragments {
		fragments[number].size = len(bodies[number])
	}
	for _, i := range items {
		at, fits := placed[i.key()]
		if !fits {
			continue
		}
		f := &fragments[at.fragment]
		if !i.isPlainPrefix() {
			f.others = append(f.others, i)
		} else if len(f.prefixes) == 0 || f.prefixes[len(f.prefixes)-1] != i.subject.prefix {
			f.prefixes = append(f.prefixes, i.subject.prefix)
		}
	}
	return fragments
}

// followPrefixes has the LSPs of a level worked out again as far as a change of imported or readvertised prefixes needs.
func followPrefixes[T any](l *level, delta igp.Delta[T]) {
	if delta.Complete || len(l.stalePrefixes)+len(delta.Changed) > maxStalePrefixes {
		l.ownLSPsStale = true
		return
	}
	l.stalePrefixes = slices.AppendSeq(l.stalePrefixes, maps.Keys(delta.Changed))
}

// updateStaleEntries issues the LSPs that hold the stale prefixes or links, or are to. It reports whether anything is
// flooded as a result, and whether it could do them all. If not, all our LSPs have to be worked out again.
func (in *instance) updateStaleEntries(l *level) (changed, done bool) {
	if l.packed.fragments == nil || len(l.leftOut) > 0 || l.othersLeftOut > 0 {
		return false, false // What a prefix frees may be room for one of those.
	}
	slices.SortFunc(l.stalePrefixes, netip.Prefix.Compare)
	repacked := map[uint8][]byte{}
	for _, prefix := range slices.Compact(l.stalePrefixes) {
		if !in.repack(l, prefix, repacked) {
			return false, false
		}
	}
	if l.staleLinks && !in.repackLinks(l, repacked) {
		return false, false
	}

	node := routerNode(in.systemID)
	for _, number := range slices.Sorted(maps.Keys(repacked)) {
		id := node.LSP(number)
		content := lspContent{flags: in.isTypeFlags(), body: repacked[number]}
		if number == 0 {
			content.flags |= l.packed.flags
		}
		if len(content.body) > 0 {
			changed = in.issueLSP(l, id, content) || changed
		} else if l.own[id] != nil {
			in.purgeOwnLSP(l, id)
			changed = true
		}
	}
	return changed, true
}

// repack packs again the one fragment that a prefix is in or is to go into, and puts its new body in repacked. It reports
// false, and leaves the layout sound, if the prefix is a locator, or needs more than that one fragment.
func (in *instance) repack(l *level, prefix netip.Prefix, repacked map[uint8][]byte) (done bool) {
	placed := l.layouts[routerNode(in.systemID)]
	p, wanted := in.advertisedPrefix(l, prefix)
	var items []item
	if wanted {
		items = in.prefixItems(l.number, p)
	}
	oldKeys := placed.keysOf(prefix)
	if placed.hasLocator(prefix) || slices.ContainsFunc(items, func(i item) bool { return !i.isPlainPrefix() }) {
		return false
	}
	if len(oldKeys) == 0 && len(items) == 0 {
		return true
	}

	number, found := l.packed.fragmentFor(placed, oldKeys, items, in.config.Room())
	if !found {
		return false
	}
	fragment := &l.packed.fragments[number]
	prefixes := slices.DeleteFunc(slices.Clone(fragment.prefixes), func(other netip.Prefix) bool { return other == prefix })
	body, fits := placed.packOne(in.config.Room(), l.packed.first, number, append(in.itemsIn(l, number, prefixes), items...))
	if !fits {
		return false
	}
	placed.replace(oldKeys, items, position{fragment: number, order: l.packed.nextOrder})
	l.packed.nextOrder += len(items)
	if len(items) > 0 {
		prefixes = append(prefixes, prefix)
	}
	fragment.prefixes = prefixes
	fragment.size = len(body)
	repacked[number] = body
	return true
}

// itemsIn returns the entries that one fragment has for some of its prefixes, and for all that is no plain prefix.
func (in *instance) itemsIn(l *level, number uint8, prefixes []netip.Prefix) []item {
	items := slices.Clone(l.packed.fragments[number].others)
	for _, prefix := range prefixes {
		if p, wanted := in.advertisedPrefix(l, prefix); wanted { // If not it is stale too, and yet to have its turn.
			// A locator's own entries are among the others already.
			items = append(items, slices.DeleteFunc(in.prefixItems(l.number, p), func(i item) bool { return !i.isPlainPrefix() })...)
		}
	}
	// Only what the layout has in this fragment is packed here: a prefix's narrow and wide forms may be in two.
	placed := l.layouts[routerNode(in.systemID)]
	return slices.DeleteFunc(items, func(i item) bool { return !placed.hasIn(i, number) })
}

// fragmentFor returns the fragment that has all of a prefix's old items or, if there are none, the first that has room
// for its new ones.
func (p *packing) fragmentFor(placed layout, oldKeys []itemKey, items []item, size int) (number uint8, found bool) {
	if len(oldKeys) > 0 {
		number = placed[oldKeys[0]].fragment
		return number, !slices.ContainsFunc(oldKeys, func(key itemKey) bool { return placed[key].fragment != number })
	}

	needed := packet.LSPHeaderSize
	for _, i := range items {
		needed += len(packet.TLVs{i.tlv}.Encode())
	}
	at := slices.IndexFunc(p.fragments, func(f packedFragment) bool { return f.size+needed <= size })
	if at < 0 && len(p.fragments) <= packet.LastFragment {
		at = len(p.fragments)
		p.fragments = append(p.fragments, packedFragment{})
	}
	return uint8(at), at >= 0
}

// advertisedPrefix is advertisedPrefixes for one prefix, while nothing else has changed.
func (in *instance) advertisedPrefix(l *level, prefix netip.Prefix) (_ spf.Prefix, wanted bool) {
	var all []spf.Prefix
	byPrefix := func(p spf.Prefix, prefix netip.Prefix) int { return p.Prefix.Compare(prefix) }
	if at, found := slices.BinarySearchFunc(l.packed.connected, prefix, byPrefix); found {
		all = append(all, l.packed.connected[at])
	}
	if route := in.imported[prefix]; route != nil {
		all = in.appendImported(all, l.number, route)
	}
	if p := in.readvertisedPrefixes(l.number)[prefix]; p != nil {
		all = append(all, *p)
	}
	if len(all) == 0 {
		return spf.Prefix{}, false
	}
	return bestOfEachPrefix(all)[0], true
}
