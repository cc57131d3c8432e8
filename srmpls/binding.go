package srmpls

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Status says whether a Prefix-SID is in use.
type Status uint8

// What can become of a Prefix-SID.
const (
	Active     Status = iota
	OutOfRange        // it has no incoming label here, but can still be pushed
	Collided          // it lost its label, and is not used at all (RFC 8660 2.6)
)

func (s Status) String() string { return [...]string{"active", "out-of-range", "collision"}[s] }

// Binding is a Prefix-SID and the incoming label that it has on this router.
type Binding struct {
	spf.SID
	Slot   int32 // of the prefix, in the network's Routes
	Label  mpls.Label
	Status Status
	Winner netip.Prefix // who has the label, after a collision
	Server *spf.Key     // who gave the SID, if that is a mapping server
}

// NoSlot is the Slot of an Export.
const NoSlot = -1

// Export is a SID that this router gives to a prefix that it redistributes, which is no route of the network's.
type Export struct {
	Prefix netip.Prefix
	Binding
}

// Domain is one protocol instance's part in the label table.
type Domain struct {
	Network    *spf.Network
	Config     *Config // nil with SR off
	Preference uint8
	Exported   []Export // Bind sets all but the prefix and the SID

	// Bindings is set by Bind, in order of Slot.
	Bindings []Binding
	starts   []int32 // where each slot's bindings start
	reaches  []*reach
}

// Of returns the bindings of the prefix in a slot.
func (d *Domain) Of(slot int) []Binding {
	if len(d.starts) == 0 || slot < 0 {
		return nil
	}
	return d.Bindings[d.starts[slot]:d.starts[slot+1]]
}

// Pushed returns the SID that IP traffic for the prefix in a slot is sent
// with: of those that the route's advertiser gives, the lowest algorithm's.
func (d *Domain) Pushed(slot int) (spf.SID, bool) {
	bindings := d.Of(slot)
	for _, b := range bindings {
		given := len(bindings) == 1 || b.Server != nil
		if !given { // only then look: the advertiser's SIDs are seldom in the cache
			_, given = find(d.Network.Routes[slot].Best.SIDs, b.SID)
		}
		if given && b.Status != Collided {
			return b.SID, true
		}
	}
	return spf.SID{}, false
}

// Binder assigns incoming labels. It keeps only memory between runs.
type Binder struct {
	labels  mpls.Map[claim]
	indexes map[index]*claim
}

// index is a SID that has no label, but can still collide within its domain.
type index struct {
	value  uint32
	domain int
}

// holder returns the place of the best claim so far on what another claims.
func (b *Binder) holder(c claim) *claim {
	if c.binding.Label != 0 {
		return b.labels.At(c.binding.Label)
	}
	key := index{c.binding.Value, c.order}
	if b.indexes[key] == nil {
		b.indexes[key] = &claim{}
	}
	return b.indexes[key]
}

type claim struct {
	domain  *Domain
	order   int
	binding *Binding
	export  *Export
}

// Bind gives each label to one prefix, whatever order they were learnt in (RFC 8660 2.5).
func (b *Binder) Bind(domains []*Domain) {
	b.labels.Clear()
	b.indexes = map[index]*claim{}
	var losers []claim
	enter := func(winner claim) {
		holder := b.holder(winner)
		if loser := *holder; loser.domain != nil {
			if loser.compare(winner) < 0 {
				winner, loser = loser, winner
			}
			losers = append(losers, loser)
		}
		*holder = winner
	}
	for order, domain := range domains {
		domain.collect()
		for i := range domain.Bindings {
			enter(claim{domain, order, &domain.Bindings[i], nil})
		}
		for i := range domain.Exported {
			e := &domain.Exported[i]
			e.Binding = domain.bind(NoSlot, e.SID)
			enter(claim{domain, order, &e.Binding, e})
		}
	}
	for _, loser := range losers {
		// Instances that agree on a prefix's label share it, as do routers that both redistribute it. The RIB picks between their entries.
		winner := b.holder(loser)
		twice := winner.domain == loser.domain && winner.export == nil && loser.export == nil
		if twice || winner.prefix() != loser.prefix() || winner.binding.Algorithm != loser.binding.Algorithm {
			loser.binding.Winner = winner.prefix()
			loser.binding.Status = Collided
		}
	}
}

func (c claim) prefix() netip.Prefix {
	if c.export != nil {
		return c.export.Prefix
	}
	return c.domain.Network.Routes[c.binding.Slot].Prefix
}

// compare is the tie-break of RFC 8660 2.5.1.
func (c claim) compare(other claim) int {
	p := c.prefix()
	q := other.prefix()
	return cmp.Or(
		cmp.Compare(c.domain.Preference, other.domain.Preference),
		cmp.Compare(p.Addr().BitLen(), q.Addr().BitLen()),
		cmp.Compare(p.Bits(), q.Bits()),
		p.Addr().Compare(q.Addr()),
		cmp.Compare(c.order, other.order),
		compareSIDs(c.binding.SID, other.binding.SID))
}

func compareSIDs(a, b spf.SID) int {
	return cmp.Or(cmp.Compare(a.Algorithm, b.Algorithm), cmp.Compare(a.Value, b.Value))
}

// collect lists the distinct SIDs of every reachable prefix. The same SID from
// several routers is anycast, and is listed once.
func (d *Domain) collect() {
	d.Bindings = d.Bindings[:0]
	d.starts = d.starts[:0]
	d.reaches = nil
	if d.Config == nil {
		d.Exported = nil
		return
	}
	mapped := d.findMappings()
	for slot := range d.Network.Routes {
		route := &d.Network.Routes[slot]
		start := len(d.Bindings)
		d.starts = append(d.starts, int32(start))
		for _, a := range route.Advertisers {
			if !Counts(route, a) {
				continue
			}
			for _, sid := range a.SIDs {
				known := slices.ContainsFunc(d.Bindings[start:], func(b Binding) bool { return b.SID == sid.SID })
				if !known && d.Network.Computes(sid.Algorithm) {
					d.Bindings = append(d.Bindings, d.bind(int32(slot), sid.SID))
				}
			}
		}
		if len(d.Bindings) == start && route.Reachable() && len(mapped.single)+len(mapped.ranges) > 0 { // RFC 8661 3.2.1
			for _, m := range mapped.lookUp(route.Prefix) {
				d.Bindings = append(d.Bindings, d.bind(int32(slot), m.SID.SID))
				d.Bindings[len(d.Bindings)-1].Server = &m.server
			}
		}
		if own := d.Bindings[start:]; len(own) > 1 {
			slices.SortFunc(own, func(a, b Binding) int { return compareSIDs(a.SID, b.SID) })
		}
	}
	d.starts = append(d.starts, int32(len(d.Bindings)))
}

// Counts reports whether an advertiser's SIDs apply to the route: it must be
// reachable, and its advertisement of the type that was chosen.
func Counts(route *spf.Route, a spf.Advertiser) bool {
	return route.Reachable() && a.Rank == route.Best.Rank && a.Distance() != spf.Unreachable
}

func (d *Domain) bind(slot int32, sid spf.SID) Binding {
	label, status := d.Config.Bind(sid)
	return Binding{SID: sid, Slot: slot, Label: label, Status: status}
}

// Bind returns the incoming label that a Prefix-SID has here, collisions aside.
func (c *Config) Bind(sid spf.SID) (mpls.Label, Status) {
	if label, ok := labelIn(c.SRGB, c.SRLB, sid); ok {
		return label, Active
	}
	return 0, OutOfRange
}
