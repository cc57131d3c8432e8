package topology

import (
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/base/textfile"
)

const (
	// minMTU is the least that IPv6 can run over.
	minMTU = 1280
	maxMTU = 65535
)

var interfaceName = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,14}$`)

// linkSpec is a link as the file gives it.
type linkSpec struct {
	Link
	attributeSpec
	ends    []string // the routers' names
	metrics []uint32 // one for all ends, or one for each
	vrf     string   // of the ends whose routers have it
	// interfaces has a name for each end, which is empty unless the file gives one.
	interfaces []string
	addresses  []netip.Prefix // none, or one for each end
}

// linkFields returns the keys of a link, which every-link has too.
func (p *parser) linkFields(l *linkSpec) fields {
	return fields{
		"ends":       func(n *yaml.Node) { l.ends = p.words(n) },
		"metric":     func(n *yaml.Node) { l.metrics = p.numbers(n) },
		"delay":      func(n *yaml.Node) { l.delays = p.delays(n) },
		"te-metric":  func(n *yaml.Node) { l.teMetrics = p.teMetrics(n) },
		"bandwidth":  func(n *yaml.Node) { l.Bandwidth = p.bandwidth(n) },
		"colours":    func(n *yaml.Node) { l.Colours = p.colours(n) },
		"addresses":  func(n *yaml.Node) { l.addresses = p.addresses(n) },
		"lan":        p.boolean(&l.LAN),
		"unnumbered": p.boolean(&l.Unnumbered),
		"mtu":        func(n *yaml.Node) { l.MTU = int(p.number(n)) },
		"area":       func(n *yaml.Node) { l.Area = p.area(n) },
		"vrf":        func(n *yaml.Node) { l.vrf = p.scalar(n, "a VRF's name") },
		"isis":       overlay(&l.isis),
		"ospf":       overlay(&l.ospf),
		"ldp":        p.linkLDP(&l.Link),
	}
}

// links reads the list of links. If the file has declared no routers, each is added when a link first names it.
func (p *parser) links(t *Topology, list *yaml.Node, everyLink linkSpec, everyRouter Router) {
	isList := list.Kind == yaml.SequenceNode || textfile.IsNull(list)
	if !isList || len(list.Content) > maxLinks {
		p.fail(list, "expected a list of at most %d links, like [r1 r2, r2 r3]", maxLinks)
		return
	}
	var declared []string
	for _, r := range t.Routers {
		declared = append(declared, r.Name)
	}

	interfaces := 0
	named := map[[2]string]bool{}
	for _, n := range list.Content {
		spec := p.link(n, everyLink)
		interfaces += len(spec.ends)
		if interfaces > maxInterfaces {
			p.fail(n, "more than %d interfaces", maxInterfaces)
		}
		p.checkLink(n, &spec)
		p.checkAttributes(n, &spec)

		for _, name := range spec.ends {
			if p.err != nil || t.Router(name) != nil {
				continue
			}
			if len(declared) > 0 {
				p.fail(n, "%.60q is not among the routers: %s", name, text.Suggest(name, declared))
			} else {
				p.addRouter(t, n, name, everyRouter)
			}
		}
		if p.err != nil {
			return
		}
		t.addLink(spec)
		for _, end := range t.Links[len(t.Links)-1].Ends {
			name := [2]string{end.Router.Name, end.Interface}
			if named[name] {
				p.fail(n, "%s has two interfaces called %s", end.Router.Name, end.Interface)
			}
			named[name] = true
		}
		if spec.vrf != "" {
			p.placeInVRF(n, t.Links[len(t.Links)-1], spec.vrf)
		}
	}
}

// link reads one link, which is either a mapping or only the names of its routers.
func (p *parser) link(n *yaml.Node, defaults linkSpec) linkSpec {
	spec := defaults
	if n.Kind == yaml.MappingNode {
		p.mapping(n, p.linkFields(&spec))
	} else {
		spec.ends = p.words(n)
	}

	ends := spec.ends
	spec.ends = nil
	for _, end := range ends {
		router, name, isNamed := strings.Cut(end, ":")
		if isNamed && (!interfaceName.MatchString(name) || name == "lo") {
			p.fail(n, "%.60q cannot name an interface: write an end like r1:eth1", name)
		}
		spec.ends = append(spec.ends, router)
		spec.interfaces = append(spec.interfaces, name)
	}
	return spec
}

// addresses reads the IPv4 addresses of a link's ends.
func (p *parser) addresses(n *yaml.Node) (addresses []netip.Prefix) {
	for _, word := range p.words(n) {
		address, _ := netip.ParsePrefix(word)
		if !address.Addr().Is4() {
			p.fail(n, "%.60q is not an IPv4 address with its length, like 192.0.2.1/31", word)
		}
		addresses = append(addresses, address)
	}
	return addresses
}

// checkLink reports a link that cannot be built.
func (p *parser) checkLink(n *yaml.Node, spec *linkSpec) {
	ends := len(spec.ends)
	distinct := len(slices.Compact(slices.Sorted(slices.Values(spec.ends))))
	switch {
	case ends < 2 || ends > maxEnds:
		p.fail(n, "a link joins 2 to %d routers, like \"r1 r2\"", maxEnds)
	case distinct < ends:
		p.fail(n, "a router is on this link twice")
	case len(spec.metrics) != 1 && len(spec.metrics) != ends:
		p.fail(n, "give one metric, or one for each of the %d ends", ends)
	case len(spec.addresses) != 0 && len(spec.addresses) != ends:
		p.fail(n, "give one address for each of the %d ends", ends)
	case spec.MTU < minMTU || spec.MTU > maxMTU:
		p.fail(n, "mtu must be from %d to %d", minMTU, maxMTU)
	}
}
