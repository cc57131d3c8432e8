package srmpls

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/labelmap"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Binder gives the Prefix-SIDs of a router's domains their incoming labels. The zero value is ready for use. A
// call of Bind depends on nothing from earlier calls, but reuses their memory.
type Binder struct {
	// Each holds the best claim so far.
	byLabel labelmap.Map[claim]
	byIndex map[domainIndex]*claim
	losers  []claim
	// absolute is the claims of SIDs that are labels. They wait until the indexes have been settled.
	absolute []claim

	// demand is all that Rebind needs to know of the last Bind.
	demand labelmap.Map[demand]
}

// domainIndex is a SID that has no label on this router, but can still collide with another of its domain.
type domainIndex struct {
	value    uint32
	absolute bool
	domain   int
}

// claim is a binding's bid for its label. The zero value is none.
type claim struct {
	domain  *Domain
	order   int // of the domain, among those given to Bind
	binding *Binding
	export  *Export // nil unless the binding is an export's. An Adj-SID has neither this nor a slot.
}

// Bind sets the bindings of all a router's domains, whose networks must be computed. Where several
// prefixes want one label it goes to just one of them, whatever order they were learnt in
// (RFC 8660 2.5). The others are Collided.
//
// The index of a prefix goes before that of an Adj-SID (RFC 8660 2.5.1). Both go before a SID that is advertised
// as a label, which has a meaning only at its own router (RFC 8667 2.1.1.1, RFC 8665 5).
func (b *Binder) Bind(domains []*Domain) {
	b.byLabel.Clear()
	b.demand.Clear()
	b.byIndex = map[domainIndex]*claim{}

	for order, domain := range domains {
		domain.listBindings()
		for i := range domain.bindings {
			b.enterOrDefer(claim{domain: domain, order: order, binding: &domain.bindings[i]})
		}
		for i := range domain.Exported {
			export := &domain.Exported[i]
			if !domain.Network.Computes(export.Algorithm) && domain.Network.Slice(export.Algorithm) == nil {
				export.Binding = Binding{SID: export.SID, Slot: NoSlot, Status: OutOfRange}
				continue
			}
			export.Binding = domain.newBinding(NoSlot, export.SID)
			b.enterOrDefer(claim{domain: domain, order: order, binding: &export.Binding, export: export})
		}
	}

	b.enterAdjSIDs(domains)
	b.enterAbsolute()

	for _, loser := range b.losers {
		if winner := b.bestClaim(loser); !winner.sharesWith(loser) {
			loser.loseTo(*winner)
		}
	}
	b.losers = nil
}

func (b *Binder) enterOrDefer(c claim) {
	if c.binding.Absolute {
		b.absolute = append(b.absolute, c)
	} else {
		b.enter(c)
	}
}

// enterAdjSIDs gives the global Adj-SIDs the labels that no prefix has. Of several routers, the lowest gets it.
func (b *Binder) enterAdjSIDs(domains []*Domain) {
	for order, domain := range domains {
		for i := range domain.AdjBindings {
			c := claim{domain: domain, order: order, binding: &domain.AdjBindings[i].Binding}
			if best := b.bestClaim(c); best.domain == nil {
				*best = c
			} else {
				c.loseTo(*best)
			}
		}
	}
}

// enterAbsolute enters the SIDs that are labels. Such a label is sent unchanged from hop to hop, so it is lost if it
// stands for an index that is in use in any router's SRGB (RFC 8660 2.6).
func (b *Binder) enterAbsolute() {
	if len(b.absolute) == 0 {
		return
	}
	blocks := map[*Domain][]mpls.Block{}
	for _, c := range b.absolute {
		if blocks[c.domain] == nil {
			blocks[c.domain] = c.domain.distinctSRGBs()
		}
		switch winner := b.indexWithLabelOf(c, blocks[c.domain]); {
		case winner == nil:
			b.enter(c)
		case !winner.sharesWith(c):
			c.loseTo(*winner)
		}
	}
	b.absolute = nil
}

// indexWithLabelOf returns the claim of an index that has the same label as an absolute SID, either here or in one
// of some SRGBs. It returns nil if there is none.
func (b *Binder) indexWithLabelOf(c claim, srgbs []mpls.Block) *claim {
	isIndex := func(best *claim) bool { return best.domain != nil && !best.binding.Absolute }
	if best := b.bestClaim(c); c.binding.Label != 0 && isIndex(best) {
		return best
	}
	for _, srgb := range srgbs {
		index, inside := srgb.Index(mpls.Label(c.binding.Value))
		if !inside {
			continue
		}
		asIndex := c.domain.newBinding(NoSlot, spf.SID{Value: index})
		if best := b.bestClaim(claim{order: c.order, binding: &asIndex}); isIndex(best) {
			return best
		}
	}
	return nil
}

// distinctSRGBs returns the SRGBs of this router and of those that it reaches, each once and in order.
func (d *Domain) distinctSRGBs() []mpls.Block {
	compare := func(a, b mpls.Block) int { return slices.CompareFunc(a, b, mpls.Range.Compare) }
	srgbs := []mpls.Block{d.Config.SRGB}
	for _, area := range d.Network.Areas() {
		for id := range spf.NodeID(area.Len()) {
			sr := area.SR(id)
			if sr == nil || area.Tree.Distance[id] == spf.Unreachable {
				continue
			}
			if !slices.ContainsFunc(srgbs, func(known mpls.Block) bool { return slices.Equal(known, sr.SRGB) }) {
				srgbs = append(srgbs, sr.SRGB)
			}
		}
	}
	slices.SortFunc(srgbs, compare)
	return srgbs
}

func (c claim) loseTo(winner claim) {
	c.binding.Winner = winner.prefix()
	c.binding.Status = Collided
	c.domain.collided = true
}

// enter sets a claim against the best so far for the same label, and notes whichever loses.
func (b *Binder) enter(c claim) {
	best := b.bestClaim(c)
	switch {
	case best.domain == nil:
		*best = c
	case best.compare(c) < 0:
		b.losers = append(b.losers, c)
	default:
		b.losers = append(b.losers, *best)
		*best = c
	}
}

// bestClaim returns where the best claim is kept for the label, or failing that the index, that c claims.
// Each call counts as demand for the label.
func (b *Binder) bestClaim(c claim) *claim {
	if c.binding.Label != 0 {
		b.demand.At(c.binding.Label).raise()
		return b.byLabel.At(c.binding.Label)
	}
	key := domainIndex{c.binding.Value, c.binding.Absolute, c.order}
	if b.byIndex[key] == nil {
		b.byIndex[key] = &claim{}
	}
	return b.byIndex[key]
}

// sharesWith reports whether two claims to one label mean the same by it, so that neither collides and the RIB
// picks between their entries. Instances that agree on a prefix's label do, as do routers that both
// redistribute it.
func (c claim) sharesWith(other claim) bool {
	// Within a domain, these are an index and an absolute SID that happen to give the same label.
	twoSIDs := c.domain == other.domain && c.export == nil && other.export == nil
	return !twoSIDs && c.prefix() == other.prefix() && c.binding.Algorithm == other.binding.Algorithm
}

// prefix returns the one that the label is claimed for, which for an Adj-SID is not valid.
func (c claim) prefix() netip.Prefix {
	switch {
	case c.export != nil:
		return c.export.Prefix
	case c.binding.Slot == NoSlot:
		return netip.Prefix{}
	}
	return c.domain.Network.AllRoutes()[c.binding.Slot].Prefix
}

// compare is the tie-break of RFC 8660 2.5.1. The lesser claim wins.
func (c claim) compare(other claim) int {
	p := c.prefix()
	q := other.prefix()
	return cmp.Or(
		cmp.Compare(c.domain.Preference, other.domain.Preference),
		cmp.Compare(p.Addr().BitLen(), q.Addr().BitLen()),
		cmp.Compare(p.Bits(), q.Bits()),
		p.Addr().Compare(q.Addr()),
		cmp.Compare(c.order, other.order),
		compareSIDs(c.binding.SID, other.binding.SID),
	)
}
