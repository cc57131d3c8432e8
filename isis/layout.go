package isis

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// item is one entry of our LSPs, such as a link or a prefix. It is held as a TLV with just that entry.
type item struct {
	subject subject
	tlv     packet.TLV
}

// subject identifies what an item describes. It stays the same when the item's metric or sub-TLVs change.
type subject struct {
	prefix netip.Prefix
	name   string
}

func prefixSubject(prefix netip.Prefix) subject { return subject{prefix: prefix} }

// linkSubject identifies the nth of our links to a neighbour, counting from one.
func linkSubject(to packet.NodeID, n int) subject { return subject{name: fmt.Sprint(to, n)} }

// locatorSubject identifies the nth of the entries that a locator's SIDs are spread over, counting from zero.
func locatorSubject(prefix netip.Prefix, n int) subject {
	return subject{prefix: prefix, name: fmt.Sprint(n)}
}

// wholeTLVSubject identifies any other TLV by its whole value, so that a change makes it another item.
func wholeTLVSubject(tlv packet.TLV) subject { return subject{name: string(packet.Value(tlv))} }

// layout remembers which fragment each item of a router or LAN is in, so that the item can stay there
// (ISO 10589 7.3.4). One that moved would vanish from the network between the arrival of the two fragments.
type layout map[itemKey]position

// itemKey tells apart the items of one subject, such as the narrow and the wide advertisement of a link.
type itemKey struct {
	subject subject
	code    uint8
}

type position struct {
	fragment uint8
	order    int // in which the items were packed; packing them in the same order again is sure to fit
}

func (i item) key() itemKey { return itemKey{subject: i.subject, code: packet.Code(i.tlv)} }

// add records where the next item is.
func (l layout) add(i item, fragment uint8) { l[i.key()] = position{fragment: fragment, order: len(l)} }

// pack spreads items over fragments of the given size, and returns the fragments' bodies and their new layout.
// Fragment zero starts with the TLVs of first. An item stays in the fragment where the layout has it, if it still fits
// there, and the others go wherever there is room. So when all fragments are full, it is new items that are left out.
func (l layout) pack(size int, first packet.TLVs, items []item) (bodies [][]byte, next layout, leftOut []item) {
	fragmenter := packet.NewFragmenter(size)
	for _, tlv := range first {
		fragmenter.Add(tlv, 0, packet.LastFragment) // Config.MinLSPSize sees to it that each fits
	}

	next = make(layout, len(items))
	place := func(i item, firstFragment, lastFragment uint8) bool {
		fragment, fits := fragmenter.Add(i.tlv, firstFragment, lastFragment)
		if fits {
			next.add(i, fragment)
		}
		return fits
	}

	known, added := l.partition(items)
	var displaced []item
	for _, k := range known {
		if fits := place(k.item, k.fragment, k.fragment); !fits {
			displaced = append(displaced, k.item)
		}
	}
	for _, i := range append(displaced, added...) {
		if fits := place(i, 0, packet.LastFragment); !fits {
			leftOut = append(leftOut, i)
		}
	}
	return fragmenter.Bodies(), next, leftOut
}

// packOne packs the items of one fragment as pack would, and reports whether they fit. Those that the layout knows must
// be in that fragment.
func (l layout) packOne(size int, first packet.TLVs, fragment uint8, items []item) (body []byte, fits bool) {
	known, added := l.partition(items)
	var tlvs packet.TLVs
	if fragment == 0 {
		tlvs = slices.Clone(first)
	}
	for _, k := range known {
		tlvs = append(tlvs, k.tlv)
	}
	for _, i := range added {
		tlvs = append(tlvs, i.tlv)
	}

	fragmenter := packet.NewFragmenter(size)
	for _, tlv := range tlvs {
		if _, fits := fragmenter.Add(tlv, 0, 0); !fits {
			return nil, false
		}
	}
	return fragmenter.Bodies()[0], true
}

// prefixCodes is those of all the TLVs that can advertise a prefix.
var prefixCodes = []uint8{
	packet.Code(packet.NarrowPrefixes{}),
	packet.Code(packet.NarrowPrefixes{External: true}),
	packet.Code(packet.Prefixes{}),
	packet.Code(packet.Prefixes{IPv6: true}),
	packet.Code(packet.Prefixes{Topology: isisdata.IPv6Unicast.Field()}),
	packet.Code(packet.Prefixes{IPv6: true, Topology: isisdata.IPv6Unicast.Field()}),
}

// keysOf returns those of the items that advertise a prefix.
func (l layout) keysOf(prefix netip.Prefix) (keys []itemKey) {
	for _, code := range prefixCodes {
		key := itemKey{subject: prefixSubject(prefix), code: code}
		if _, placed := l[key]; placed {
			keys = append(keys, key)
		}
	}
	return keys
}

func (l layout) hasLocator(prefix netip.Prefix) bool {
	_, placed := l[item{subject: locatorSubject(prefix, 0), tlv: packet.Locators{}}.key()]
	return placed
}

// hasIn reports whether an item is in a fragment.
func (l layout) hasIn(i item, fragment uint8) bool {
	at, placed := l[i.key()]
	return placed && at.fragment == fragment
}

// replace has some items take the place of a prefix's old ones. Those that are new go from a position on.
func (l layout) replace(oldKeys []itemKey, items []item, next position) {
	for _, key := range oldKeys {
		if !slices.ContainsFunc(items, func(i item) bool { return i.key() == key }) {
			delete(l, key)
		}
	}
	for _, i := range items {
		if _, placed := l[i.key()]; !placed {
			l[i.key()] = next
			next.order++
		}
	}
}

// placedItem is an item with the position that it has had so far.
type placedItem struct {
	item
	position
}

// partition separates the items that the layout knows, in the order in which they were packed, from new ones.
func (l layout) partition(items []item) (known []placedItem, added []item) {
	for _, i := range items {
		if at, found := l[i.key()]; found {
			known = append(known, placedItem{item: i, position: at})
		} else {
			added = append(added, i)
		}
	}
	slices.SortFunc(known, func(a, b placedItem) int { return cmp.Compare(a.order, b.order) })
	return known, added
}

// readLayout finds where the run before a restart had put each item.
func readLayout(fragments []packet.RawLSP) layout {
	l := layout{}
	for _, lsp := range fragments {
		for _, tlv := range lsp.TLVs() {
			l.addEntries(tlv, lsp.Entry().ID.Fragment())
		}
	}
	return l
}

// addEntries records each entry of a decoded TLV as an item.
func (l layout) addEntries(tlv packet.TLV, fragment uint8) {
	add := func(s subject) { l.add(item{subject: s, tlv: tlv}, fragment) }
	switch entries := tlv.(type) {
	case packet.Prefixes:
		for _, p := range entries.Prefixes {
			add(prefixSubject(p.Prefix))
		}
	case packet.NarrowPrefixes:
		for _, p := range entries.Prefixes {
			add(prefixSubject(p.Prefix))
		}
	case packet.Locators:
		for _, locator := range entries.Locators {
			add(l.nextLocatorSubject(locator.Prefix))
		}
	case packet.Neighbors:
		for _, n := range entries.Neighbors {
			add(l.nextLinkSubject(n.ID, tlv))
		}
	case packet.NarrowNeighbors:
		for _, n := range entries.Neighbors {
			add(l.nextLinkSubject(n.ID, tlv))
		}
	default:
		add(wholeTLVSubject(tlv))
	}
}

// nextLocatorSubject returns the subject of one more entry for a locator.
func (l layout) nextLocatorSubject(prefix netip.Prefix) subject {
	for n := 0; ; n++ {
		entry := item{subject: locatorSubject(prefix, n), tlv: packet.Locators{}}
		if _, taken := l[entry.key()]; !taken {
			return entry.subject
		}
	}
}

// nextLinkSubject returns the subject of one more link to a neighbour, in TLVs of the same code as tlv.
func (l layout) nextLinkSubject(to packet.NodeID, tlv packet.TLV) subject {
	for n := 1; ; n++ {
		link := item{subject: linkSubject(to, n), tlv: tlv}
		if _, taken := l[link.key()]; !taken {
			return link.subject
		}
	}
}
