package isis

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/isis/packet"
)

// item is one entry of our LSPs.
type item struct {
	subject
	tlv packet.TLV
}

// subject is what an item is about, whatever it says of it.
type subject struct {
	prefix netip.Prefix
	name   string
}

func nthLink(to packet.NodeID, n int) subject { return subject{name: fmt.Sprint(to, n)} }

func nthLocator(prefix netip.Prefix, n int) subject { return subject{prefix, fmt.Sprint(n)} }

// itself is the subject of a TLV that is replaced whole.
func itself(tlv packet.TLV) subject { return subject{name: string(packet.Value(tlv))} }

// layout remembers where each item is. An item that moved between fragments
// would vanish from the network for as long as one LSP arrived before the other.
type layout map[layoutKey]place

type layoutKey struct {
	subject
	code uint8
}

type place struct {
	fragment uint8
	order    int // packing in the same order again is sure to fit
}

func (i item) key() layoutKey { return layoutKey{i.subject, packet.Code(i.tlv)} }

// pack starts fragment zero with first, leaves items where they were if it can,
// and puts the others wherever there is room. So when all fragments are full,
// it is newcomers that are left out.
func (old layout) pack(size int, first packet.TLVs, items []item) (bodies [][]byte, next layout, leftOut []item) {
	f := packet.NewFragmenter(size)
	next = make(layout, len(items))
	for _, tlv := range first {
		f.Add(tlv, 0, packet.LastFragment) // Config.MinLSPSize sees to it that each fits
	}
	add := func(i item, from, to uint8) bool {
		fragment, fits := f.Add(i.tlv, from, to)
		if fits {
			next[i.key()] = place{fragment, len(next)}
		}
		return fits
	}
	type settled struct {
		item
		place
	}
	var staying []settled
	var moving, arriving []item
	for _, i := range items {
		if at, known := old[i.key()]; known {
			staying = append(staying, settled{i, at})
		} else {
			arriving = append(arriving, i)
		}
	}
	slices.SortFunc(staying, func(a, b settled) int { return cmp.Compare(a.order, b.order) })
	for _, s := range staying {
		if !add(s.item, s.fragment, s.fragment) {
			moving = append(moving, s.item)
		}
	}
	for _, i := range append(moving, arriving...) {
		if !add(i, 0, packet.LastFragment) {
			leftOut = append(leftOut, i)
		}
	}
	return f.Bodies(), next, leftOut
}

// readLayout finds where an earlier run had put each item.
func readLayout(fragments []packet.RawLSP) layout {
	found := layout{}
	for _, lsp := range fragments {
		for _, tlv := range lsp.TLVs() {
			key := func(about subject) layoutKey { return item{about, tlv}.key() }
			add := func(about subject) { found[key(about)] = place{lsp.Entry().ID.Fragment(), len(found)} }
			addLink := func(to packet.NodeID) {
				for n := 1; ; n++ {
					if _, taken := found[key(nthLink(to, n))]; !taken {
						add(nthLink(to, n))
						return
					}
				}
			}
			switch tlv := tlv.(type) {
			case packet.Prefixes:
				for _, p := range tlv.Prefixes {
					add(subject{prefix: p.Prefix})
				}
			case packet.NarrowPrefixes:
				for _, p := range tlv.Prefixes {
					add(subject{prefix: p.Prefix})
				}
			case packet.Locators:
				for _, l := range tlv.Locators {
					add(nthLocator(l.Prefix, 0))
				}
			case packet.Neighbors:
				for _, n := range tlv.Neighbors {
					addLink(n.ID)
				}
			case packet.NarrowNeighbors:
				for _, n := range tlv.Neighbors {
					addLink(n.ID)
				}
			default:
				add(itself(tlv))
			}
		}
	}
	return found
}
