package srmpls

import (
	"cmp"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/labelmap"
)

// Binder gives the Prefix-SIDs of a router's domains their incoming labels. The zero value is ready for use. A
// call depends on nothing from earlier calls, but reuses their memory.
type Binder struct {
	// Each holds the best claim so far.
	byLabel labelmap.Map[claim]
	byIndex map[domainIndex]*claim
	losers  []claim
}

// domainIndex is a SID that has no label on this router, but can still collide with another of its domain.
type domainIndex struct {
	value  uint32
	domain int
}

// claim is a binding's bid for its label. The zero value is none.
type claim struct {
	domain  *Domain
	order   int // of the domain, among those given to Bind
	binding *Binding
	export  *Export // nil unless the binding is an export's
}

// Bind sets the bindings of all a router's domains, whose networks must be computed. Where several
// prefixes want one label it goes to just one of them, whatever order they were learnt in
// (RFC 8660 2.5). The others are Collided.
func (b *Binder) Bind(domains []*Domain) {
	b.byLabel.Clear()
	b.byIndex = map[domainIndex]*claim{}

	for order, domain := range domains {
		domain.listBindings()
		for i := range domain.Bindings {
			b.enter(claim{domain: domain, order: order, binding: &domain.Bindings[i]})
		}
		for i := range domain.Exported {
			export := &domain.Exported[i]
			if !domain.Network.Computes(export.Algorithm) {
				export.Binding = Binding{SID: export.SID, Slot: NoSlot, Status: OutOfRange}
				continue
			}
			export.Binding = domain.newBinding(NoSlot, export.SID)
			b.enter(claim{domain: domain, order: order, binding: &export.Binding, export: export})
		}
	}

	for _, loser := range b.losers {
		if winner := b.bestClaim(loser); !winner.sharesWith(loser) {
			loser.binding.Winner = winner.prefix()
			loser.binding.Status = Collided
		}
	}
	b.losers = nil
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
func (b *Binder) bestClaim(c claim) *claim {
	if c.binding.Label != 0 {
		return b.byLabel.At(c.binding.Label)
	}
	key := domainIndex{c.binding.Value, c.order}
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

func (c claim) prefix() netip.Prefix {
	if c.export != nil {
		return c.export.Prefix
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
