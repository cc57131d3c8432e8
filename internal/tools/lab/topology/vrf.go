package topology

import (
	"cmp"
	"regexp"
	"slices"

	"go.yaml.in/yaml/v3"
)

const (
	maxVRFs = 250 // of one router
	// firstVRFTable is the table of a router's first VRF. The others follow it, above those that Linux reserves.
	firstVRFTable = 1001
	// mainInstance is the name of the instances in the default VRF. Those of any other are named after it.
	mainInstance = "main"
)

var (
	vrfName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]{0,14}$`)
	// takenName matches the names of a lab's other interfaces and instances, and those that Linux and segue reserve.
	takenName = regexp.MustCompile(`^(lo|lan\d+|to-.*|main|default|all)$`)
)

// VRF is one of a router's VRFs. Its device has the same addresses as the router's loopback.
type VRF struct {
	Name  string
	Table uint32

	protocols  []Protocol // nil for those of the router
	isis, ospf []*yaml.Node
}

// vrfs reads a router's VRFs, in place of those that it has: a list of names, or a mapping from name to settings.
func (p *parser) vrfs(n *yaml.Node) (vrfs []*VRF) {
	add := func(at *yaml.Node, name string) *VRF {
		switch {
		case !vrfName.MatchString(name) || takenName.MatchString(name):
			p.fail(at, "%.60q cannot name a VRF: use at most 15 letters, digits and hyphens, like red", name)
		case slices.ContainsFunc(vrfs, func(other *VRF) bool { return other.Name == name }):
			p.fail(at, "VRF %s is given twice", name)
		case len(vrfs) == maxVRFs:
			p.fail(at, "more than %d VRFs", maxVRFs)
		}
		vrf := &VRF{Name: name, Table: uint32(firstVRFTable + len(vrfs))}
		if p.err == nil {
			vrfs = append(vrfs, vrf)
		}
		return vrf
	}

	if n.Kind != yaml.MappingNode {
		for _, name := range p.words(n) {
			add(n, name)
		}
		return vrfs
	}
	p.pairs(n, func(name, settings *yaml.Node) {
		vrf := add(name, name.Value)
		var like Router
		p.mapping(settings, fields{"protocol": p.protocols(&like), "isis": overlay(&vrf.isis), "ospf": overlay(&vrf.ospf)})
		vrf.protocols = like.Protocols
	})
	return vrfs
}

// placeInVRF puts those ends of a link in a VRF whose routers have one of that name. A fault is reported at the node n.
func (p *parser) placeInVRF(n *yaml.Node, link *Link, name string) {
	for _, end := range link.Ends {
		if at := slices.IndexFunc(end.Router.VRFs, func(vrf *VRF) bool { return vrf.Name == name }); at >= 0 {
			end.VRF = end.Router.VRFs[at]
		}
	}
	if !link.InVRF() {
		p.fail(n, "no router on this link has a VRF %.60q: add it to the vrfs of one", name)
	}
}

// InVRF reports whether any end of the link is in a VRF.
func (l *Link) InVRF() bool {
	return slices.ContainsFunc(l.Ends, func(e *End) bool { return e.VRF != nil })
}

// HasVRFs reports whether any router has a VRF.
func (t *Topology) HasVRFs() bool {
	return slices.ContainsFunc(t.Routers, func(r *Router) bool { return len(r.VRFs) > 0 })
}

// part is a router as the instances of one of its VRFs see it: with only their protocols, interfaces and overlays.
type part struct {
	*Router
	VRF string // empty for the default one
}

// Instance is the name of the part's instances.
func (p part) Instance() string { return cmp.Or(p.VRF, mainInstance) }

// LoopbackName is the name of the interface that has the router's own addresses.
func (p part) LoopbackName() string { return cmp.Or(p.VRF, "lo") }

// parts returns that of the default VRF, and then those of the others.
func (r *Router) parts() []part {
	with := func(vrf *VRF) *Router {
		narrowed := *r
		narrowed.Ends = slices.DeleteFunc(slices.Clone(r.Ends), func(e *End) bool { return e.VRF != vrf })
		return &narrowed
	}

	parts := []part{{Router: with(nil)}}
	for _, vrf := range r.VRFs {
		narrowed := with(vrf)
		narrowed.SR = false
		narrowed.FlexAlgos = nil
		narrowed.SRv6 = ""
		narrowed.isis = vrf.isis
		narrowed.ospf = vrf.ospf
		if vrf.protocols != nil {
			narrowed.Protocols = vrf.protocols
		}
		parts = append(parts, part{Router: narrowed, VRF: vrf.Name})
	}
	return parts
}
