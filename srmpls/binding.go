package srmpls

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Status says whether a Prefix-SID is in use.
type Status uint8

// What can become of a Prefix-SID.
const (
	Active     Status = iota // it has its incoming label
	OutOfRange               // it has no incoming label here, but can still be pushed
	Collided                 // it lost its label to another, and is not used at all (RFC 8660 2.6)
)

// String returns "active", "out-of-range" or "collision".
func (s Status) String() string { return [...]string{"active", "out-of-range", "collision"}[s] }

// Binding is a Prefix-SID and the incoming label that it has on this router.
type Binding struct {
	spf.SID
	Slot   int32      // of the prefix, in the network's AllRoutes
	Label  mpls.Label // zero if the SID gives none here
	Status Status
	Winner netip.Prefix // the prefix that has the label, if Status is Collided; not valid if an Adj-SID has it
	Server *spf.Key     // the mapping server that gave the SID; nil if it came with the prefix
}

// NoSlot is the Slot of an Export and of an AdjBinding.
const NoSlot = -1

// Export is a SID that this router gives to a prefix that it redistributes into the domain (RFC 8660 2.5.2).
// The network has no route to the prefix, but its label can collide like any other.
type Export struct {
	Prefix netip.Prefix
	Binding
}

// Domain is one protocol instance's part in a router's label table. Its owner sets the first five fields, and
// calls [Binder.Bind] or [Binder.Rebind] after each computation of the network.
// The methods answer as of that call.
type Domain struct {
	Network *spf.Network
	// Config is nil with SR off, and then nothing has a label.
	Config *Config
	// Preference is the instance's administrative distance. The lowest wins a collision.
	Preference uint8
	// Exported needs only the Prefix and the SID of each entry, and Bind sets the rest. An entry whose
	// algorithm neither the network nor one of its slices computes is left OutOfRange.
	Exported []Export
	// Base is nil unless the network is a slice. It is then the domain of algorithm 0, which has the Adj-SIDs.
	Base *Domain

	// AdjBindings is every Adj-SID that a reachable router advertises as an index, in order of index and router.
	// Bind sets it.
	AdjBindings []AdjBinding

	bindings      []Binding
	spans         []span // by slot, up to the last that has had a binding
	collided      bool   // one of its SIDs has lost its label
	labelledPaths []*labelledPaths
	mappings      mappingTable

	bindCount, mappingsCount uint64
}

// span is where the bindings of one slot are. Room that they no longer need is kept for the slot's next ones.
type span struct{ first, count, room int32 }

// Bindings yields every SID of every reachable prefix, in order of Slot.
func (d *Domain) Bindings() iter.Seq[Binding] {
	return func(yield func(Binding) bool) {
		for slot := range d.spans {
			for _, binding := range d.BindingsOf(slot) {
				if !yield(binding) {
					return
				}
			}
		}
	}
}

// BindingsOf returns the bindings of the prefix in a slot, in order of algorithm and value. Slot -1 has none.
func (d *Domain) BindingsOf(slot int) []Binding {
	if slot < 0 || slot >= len(d.spans) {
		return nil
	}
	s := d.spans[slot]
	return d.bindings[s.first : s.first+s.count]
}

// HasCollisions reports whether any of the domain's SIDs has lost its label. That is the only way in which another
// domain bears on this one.
func (d *Domain) HasCollisions() bool { return d.collided }

// Versions returns a number that changes with each Bind, and one that changes when MappedBindings may answer otherwise
// for the same Config.
func (d *Domain) Versions() (bindings, mappings uint64) { return d.bindCount, d.mappingsCount }

// setBindings copies in the bindings of a slot.
func (d *Domain) setBindings(slot int32, bindings []Binding) {
	if missing := int(slot) + 1 - len(d.spans); missing > 0 {
		if len(bindings) == 0 {
			return
		}
		d.spans = append(d.spans, make([]span, missing)...)
	}
	s := &d.spans[slot]
	s.count = int32(len(bindings))
	if s.count <= s.room {
		copy(d.bindings[s.first:], bindings)
		return
	}
	s.first = int32(len(d.bindings))
	s.room = s.count
	d.bindings = append(d.bindings, bindings...)
}

// PushedSID returns the SID that is pushed on IP traffic for the prefix in a slot, and whether there
// is one. Of the SIDs that the route's best advertiser or a mapping server gives, it is the first
// that has not collided.
func (d *Domain) PushedSID(slot int) (spf.SID, bool) {
	bindings := d.BindingsOf(slot)
	for _, b := range bindings {
		// The advertiser's SIDs are seldom in the processor's cache, so they are read only if there is a choice.
		given := len(bindings) == 1 || b.Server != nil
		if !given {
			_, given = findSID(d.Network.AllRoutes()[slot].Best.SIDs, b.SID)
		}
		if given && b.Status != Collided {
			return b.SID, true
		}
	}
	return spf.SID{}, false
}

// SIDsApply reports whether an advertiser's SIDs apply to a route. They do if it can be reached, and its
// advertisement has the rank that was chosen.
func SIDsApply(route *spf.Route, a spf.Advertiser) bool {
	return route.Reachable() && a.Rank == route.Best.Rank && a.Distance() != spf.Unreachable
}

// listBindings makes the bindings afresh, as if nothing collided.
func (d *Domain) listBindings() {
	d.bindings = d.bindings[:0]
	d.spans = d.spans[:0]
	d.collided = false
	d.AdjBindings = nil
	d.labelledPaths = nil
	d.bindCount++
	if d.Config == nil {
		d.setMappings(mappingTable{})
		d.Exported = nil
		return
	}

	d.listAdjBindings()
	d.setMappings(d.findMappings())
	routes := d.Network.AllRoutes()
	var found []Binding
	for slot := range int32(len(routes)) {
		found = d.findBindings(found, slot, &routes[slot])
		d.setBindings(slot, found)
	}
}

// findBindings returns those of one route as if nothing collided, in the memory of room.
func (d *Domain) findBindings(room []Binding, slot int32, route *spf.Route) []Binding {
	found := d.advertisedSIDs(room, slot, route)
	// A mapping serves only a prefix that comes with no SID (RFC 8661 3.2.1).
	if len(found) == 0 && route.Reachable() {
		for _, binding := range d.MappedBindings(route.Prefix) {
			binding.Slot = slot
			found = append(found, binding)
		}
	}
	if len(found) > 1 {
		slices.SortFunc(found, func(a, b Binding) int { return compareSIDs(a.SID, b.SID) })
	}
	return found
}

// MappedBindings returns the SIDs that mapping servers give to a prefix, as if nothing collided. The network need
// not have the prefix, as it does not have one that this router redistributes, so their Slot is NoSlot.
func (d *Domain) MappedBindings(prefix netip.Prefix) (bindings []Binding) {
	if d.mappings.empty() {
		return nil
	}
	for _, m := range d.mappings.lookUp(prefix) {
		binding := d.newBinding(NoSlot, m.SID.SID)
		binding.Server = &m.server
		bindings = append(bindings, binding)
	}
	return bindings
}

// advertisedSIDs returns a binding for each SID that comes with a prefix, in the memory of room. The same SID from
// several routers is anycast, and has one binding.
func (d *Domain) advertisedSIDs(room []Binding, slot int32, route *spf.Route) []Binding {
	found := room[:0]
	for _, a := range route.Advertisers {
		if len(a.SIDs) == 0 || !SIDsApply(route, a) {
			continue
		}
		for _, sid := range a.SIDs {
			known := slices.ContainsFunc(found, func(b Binding) bool { return b.SID == sid.SID })
			if !known && d.Network.Computes(sid.Algorithm) {
				found = append(found, d.newBinding(slot, sid.SID))
			}
		}
	}
	return found
}

func (d *Domain) newBinding(slot int32, sid spf.SID) Binding {
	label, status := d.Config.IncomingLabel(sid)
	return Binding{SID: sid, Slot: slot, Label: label, Status: status}
}

func compareSIDs(a, b spf.SID) int {
	return cmp.Or(cmp.Compare(a.Algorithm, b.Algorithm), cmp.Compare(a.Value, b.Value))
}
