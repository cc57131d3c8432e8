package srmpls

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// HasLabelledPath reports whether some shortest path that starts with one of a route's hops can carry a SID's
// label all the way to the prefix. hop is an index into the network's Hops.
//
// It is not enough that the neighbour can take the label. If a later router has no SR, or too small an SRGB, the
// router before it drops the packet (RFC 8660 2.10.1).
func (d *Domain) HasLabelledPath(route *spf.Route, sid spf.SID, hop int32) bool {
	if !d.Network.Computes(sid.Algorithm) {
		return false
	}

	area := d.Network.Hops()[hop].Area
	paths := d.labelledPathsIn(area, inet.FamilyOf(route.Prefix.Addr()), sid.Algorithm)
	tree := paths.treeFor(srgbSizeFor(sid))
	if tree == nil {
		return true
	}

	for _, a := range route.Advertisers {
		if a.Area != area || !SIDsApply(route, a) {
			continue
		}
		noLonger := spf.Add(tree.Distance[a.Node], a.Metric) == route.Metric
		if noLonger && slices.Contains(d.Network.Members(tree.Hops[a.Node]), hop) {
			return true
		}
	}
	return false
}

// srgbSizeFor returns the size of the smallest SRGB with which a router forwards a SID.
func srgbSizeFor(sid spf.SID) uint32 {
	size := sid.Value + 1
	if sid.Absolute || size == 0 {
		return 1 // any router with SR will do
	}
	return size
}

// labelledPaths is how far the labels of one family and algorithm get in an area. That depends on a SID only
// through which SRGBs are too small for it, so one tree serves all the SIDs between two sizes of SRGB.
type labelledPaths struct {
	area      *spf.Area
	family    inet.Family
	algorithm spf.Algorithm
	// sizes is the distinct sizes of the transit routers' SRGBs, ascending. A router without SR has size zero.
	sizes []uint32
	// trees[n] avoids the routers that have one of the first n sizes. Each is computed when first needed.
	trees []*spf.Tree
}

func (d *Domain) labelledPathsIn(area *spf.Area, family inet.Family, algorithm spf.Algorithm) *labelledPaths {
	for _, p := range d.labelledPaths {
		if p.area == area && p.family == family && p.algorithm == algorithm {
			return p
		}
	}

	p := &labelledPaths{area: area, family: family, algorithm: algorithm}
	for node := range spf.NodeID(area.Len()) {
		if !area.Transit(node) || area.IsLAN(node) || node == area.Root() {
			continue
		}
		size := p.srgbSize(node)
		if at, known := slices.BinarySearch(p.sizes, size); !known {
			p.sizes = slices.Insert(p.sizes, at, size)
		}
	}
	p.trees = make([]*spf.Tree, len(p.sizes)+1)
	d.labelledPaths = append(d.labelledPaths, p)
	return p
}

func (p *labelledPaths) srgbSize(node spf.NodeID) uint32 {
	if sr := p.area.SR(node); sr.Supports(p.family, p.algorithm) {
		return sr.SRGB.Size()
	}
	return 0
}

// treeFor returns the shortest paths through routers whose SRGBs have at least a size. It returns
// nil if all have.
func (p *labelledPaths) treeFor(size uint32) *spf.Tree {
	tooSmall, _ := slices.BinarySearch(p.sizes, size)
	if tooSmall == 0 {
		return nil
	}
	if p.trees[tooSmall] == nil {
		avoid := func(node spf.NodeID) bool { return !p.area.IsLAN(node) && p.srgbSize(node) < size }
		p.trees[tooSmall] = p.area.TreeAvoiding(avoid)
	}
	return p.trees[tooSmall]
}
