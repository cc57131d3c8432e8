package srmpls

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// A label that meets a router without SR, or with too small an SRGB, is dropped
// by the router before it (RFC 8660 2.10.1). So a neighbour that can take a label
// is not enough: some shortest path on from it must be able to as well.

// reach is how far labels of one family and algorithm get in an area.
type reach struct {
	area      *spf.Area
	family    inet.Family
	algorithm spf.Algorithm
	// sizes is the distinct sizes of the SRGBs, ascending, with zero for a router that has none.
	sizes []uint32
	// trees[i] avoids the routers with less than sizes[i]. Each is grown when first needed.
	trees []*spf.Tree
}

func (r *reach) size(node spf.NodeID) uint32 {
	if sr := r.area.SR(node); sr.Supports(r.family, r.algorithm) {
		return sr.SRGB.Size()
	}
	return 0
}

func (d *Domain) reachIn(area *spf.Area, family inet.Family, algorithm spf.Algorithm) *reach {
	for _, r := range d.reaches {
		if r.area == area && r.family == family && r.algorithm == algorithm {
			return r
		}
	}
	r := &reach{area: area, family: family, algorithm: algorithm}
	for node := range spf.NodeID(area.Len()) {
		if area.Transit(node) && !area.IsLAN(node) && node != area.Root() {
			if at, known := slices.BinarySearch(r.sizes, r.size(node)); !known {
				r.sizes = slices.Insert(r.sizes, at, r.size(node))
			}
		}
	}
	r.trees, d.reaches = make([]*spf.Tree, len(r.sizes)+1), append(d.reaches, r)
	return r
}

// Unbroken reports whether a prefix's label can get from one of the route's hops all the way there.
func (d *Domain) Unbroken(route *spf.Route, sid spf.SID, hop int32) bool {
	area := d.Network.Hops()[hop].Area
	need := sid.Value + 1
	if sid.Absolute || need == 0 {
		need = 1
	}
	r := d.reachIn(area, inet.FamilyOf(route.Prefix.Addr()), sid.Algorithm)
	class, _ := slices.BinarySearch(r.sizes, need)
	if class == 0 {
		return true
	}
	if r.trees[class] == nil {
		r.trees[class] = area.TreeAvoiding(func(node spf.NodeID) bool { return !area.IsLAN(node) && r.size(node) < need })
	}
	tree := r.trees[class]
	return slices.ContainsFunc(route.Advertisers, func(a spf.Advertiser) bool {
		return a.Area == area && Counts(route, a) && spf.Add(tree.Distance[a.Node], a.Metric) == route.Metric &&
			slices.Contains(d.Network.Members(tree.Hops[a.Node]), hop)
	})
}
