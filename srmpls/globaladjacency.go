package srmpls

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// AdjBinding is a global Adj-SID (RFC 8402 3.4), and the incoming label that it has on this router.
type AdjBinding struct {
	Binding
	Family inet.Family
	// Area and Node are the router that advertises it. Of several areas it is the first: as long as all routers
	// prefer the same one, a packet cannot go back and forth between them.
	Area *spf.Area
	Node spf.NodeID
}

// Router returns the key of the router that advertises the SID.
func (b AdjBinding) Router() spf.Key { return b.Area.Key(b.Node) }

// IsRoot reports whether the SID is this router's own.
func (b AdjBinding) IsRoot() bool { return b.Node == b.Area.Root() }

// LabelAt returns the label that a router of the area expects for the SID, and whether it can take it. The label
// is never popped early, because it tells its owner which link to use.
func (b AdjBinding) LabelAt(receiver spf.NodeID) (mpls.Label, bool) {
	sr := b.Area.SR(receiver)
	if !sr.Supports(b.Family, b.Algorithm) {
		return 0, false
	}
	return sr.SRGB.Label(b.Value)
}

// HopsTowards returns the first hops of the shortest paths to the owner of an Adj-SID. If only some of the paths can
// carry its label all the way, it returns the hops of those.
func (d *Domain) HopsTowards(b AdjBinding) spf.HopSet {
	labelled := d.labelledPathsIn(b.Area, b.Family, b.Algorithm).treeFor(srgbSizeFor(b.SID))
	if labelled != nil && labelled.Distance[b.Node] == b.Area.Tree.Distance[b.Node] {
		return labelled.Hops[b.Node]
	}
	return b.Area.Tree.Hops[b.Node]
}

// listAdjBindings fills AdjBindings, as if nothing collided. An Adj-SID is reached by plain shortest paths.
func (d *Domain) listAdjBindings() {
	if !d.Network.Computes(spf.ShortestPath) {
		return
	}
	// The root knows of its own before it advertises them.
	for _, hop := range d.Network.Hops() {
		for _, sid := range hop.AdjSIDs {
			if index, global := d.Config.SRGB.Index(sid.Label); global {
				d.addAdjBinding(hop.Area, hop.Area.Root(), spf.GlobalAdjSID{Index: index, Family: sid.Family})
			}
		}
	}
	for _, area := range d.Network.Areas() {
		if area.HasGlobalAdjSIDs() {
			d.addOthersAdjBindings(area)
		}
	}

	compare := func(a, b AdjBinding) int {
		return cmp.Or(cmp.Compare(a.Value, b.Value), cmp.Compare(a.Router().ID, b.Router().ID))
	}
	slices.SortStableFunc(d.AdjBindings, compare)
	d.AdjBindings = slices.CompactFunc(d.AdjBindings, func(a, b AdjBinding) bool { return compare(a, b) == 0 })
}

func (d *Domain) addOthersAdjBindings(area *spf.Area) {
	for id := range spf.NodeID(area.Len()) {
		if area.SR(id) == nil || id == area.Root() || area.Tree.Distance[id] == spf.Unreachable {
			continue
		}
		for _, sid := range area.Node(id).GlobalAdjSIDs {
			d.addAdjBinding(area, id, sid)
		}
	}
}

func (d *Domain) addAdjBinding(area *spf.Area, node spf.NodeID, sid spf.GlobalAdjSID) {
	binding := d.newBinding(NoSlot, spf.SID{Value: sid.Index})
	d.AdjBindings = append(d.AdjBindings, AdjBinding{Binding: binding, Family: sid.Family, Area: area, Node: node})
}

// adjSIDCollided reports whether the label of a router's Adj-SID is that of an index which has gone to another.
func (d *Domain) adjSIDCollided(area *spf.Area, node spf.NodeID, label mpls.Label) bool {
	if d.Base != nil {
		return d.Base.adjSIDCollided(area, node, label)
	}
	if len(d.AdjBindings) == 0 || area.SR(node) == nil {
		return false
	}
	index, global := area.SR(node).SRGB.Index(label)
	return global && slices.ContainsFunc(d.AdjBindings, func(b AdjBinding) bool {
		return b.Status == Collided && b.Value == index && b.Router() == area.Key(node)
	})
}
