package topology

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/ospf/packet"
)

// Limits that the address and SID plan sets.
const (
	maxRouters    = 999
	maxLinks      = 16000
	maxEnds       = 250
	maxInterfaces = 4 * maxLinks
	maxRanges     = 250
)

var (
	labName = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,31}$`)
	// A router's name goes into interface names, which Linux keeps to 15 bytes.
	routerName = regexp.MustCompile(`^[A-Za-z0-9]([A-Za-z0-9-]{0,7}[A-Za-z0-9])?$`)
)

func (p *parser) protocols(list *[]Protocol) func(*yaml.Node) {
	return func(n *yaml.Node) {
		*list = nil
		for _, word := range p.words(n) {
			if slices.Contains(*list, Protocol(word)) {
				p.fail(n, "%s is given twice", word)
			}
			*list = append(*list, Protocol(p.choice(n, word, string(ISIS), string(OSPFv2), string(OSPFv3))))
		}
	}
}

func (p *parser) routerFields(r *Router) fields {
	return fields{
		"protocol": p.protocols(&r.Protocols),
		"level":    p.oneOf(&r.Level, "level-1", "level-2", "level-all"),
		"area":     func(n *yaml.Node) { r.Area = p.scalar(n, "an IS-IS area, like 49.0001") },
		"sr":       p.boolean(&r.SR),
		"srv6":     p.oneOf(&r.SRv6, "off", "full", "compressed"),
		"last-hop": p.oneOf(&r.LastHop, "php", "no-php", "explicit-null"),
		"external": p.boolean(&r.External),
		"srgb": func(n *yaml.Node) {
			r.SRGB = nil
			for _, word := range p.words(n) {
				var bounds Range
				if _, err := fmt.Sscanf(word+" ", "%d-%d ", &bounds.First, &bounds.Last); err != nil {
					p.fail(n, "%.60q is not a label range like 16000-23999", word)
				} else if len(r.SRGB) == maxRanges {
					p.fail(n, "more than %d ranges", maxRanges)
				}
				r.SRGB = append(r.SRGB, bounds)
			}
		},
		"isis":   overlay(&r.isis),
		"ospf":   overlay(&r.ospf),
		"config": overlay(&r.config),
	}
}

// linkSpec is a link as the file gives it.
type linkSpec struct {
	Link
	ends    []string
	metrics []uint32
}

func (p *parser) linkFields(l *linkSpec) fields {
	return fields{
		"ends": func(n *yaml.Node) { l.ends = p.words(n) },
		"metric": func(n *yaml.Node) {
			items := n.Content
			l.metrics = nil
			if n.Kind != yaml.SequenceNode {
				items = []*yaml.Node{n}
			}
			for _, item := range items {
				l.metrics = append(l.metrics, p.number(item))
			}
		},
		"lan":        p.boolean(&l.LAN),
		"unnumbered": p.boolean(&l.Unnumbered),
		"mtu":        func(n *yaml.Node) { l.MTU = int(p.number(n)) },
		"area":       func(n *yaml.Node) { l.Area = p.area(n) },
		"isis":       overlay(&l.isis),
		"ospf":       overlay(&l.ospf),
	}
}

// Load reads and parses a topology file.
func Load(file string) (*Topology, error) {
	data, err := mgmt.ReadFile(file)
	if err != nil {
		return nil, err
	}
	return Parse(file, data)
}

// Parse reads a topology file, and checks the configuration of every router in it.
func Parse(file string, data []byte) (*Topology, error) {
	p := &parser{file: file}
	top := p.document(data)
	if top == nil {
		return nil, p.err
	}
	t := &Topology{Name: strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)), file: file, areas: map[packet.ID][]*yaml.Node{}, parallel: map[[2]string]int{}}
	var version string
	everyRouter := Router{Protocols: []Protocol{ISIS}, Level: "level-2", Area: "49.0001", SR: true, LastHop: "php"}
	everyLink := linkSpec{Link: Link{MTU: 1500}, metrics: []uint32{10}}
	routers := &yaml.Node{Kind: yaml.SequenceNode}
	links := &yaml.Node{Kind: yaml.SequenceNode}
	p.mapping(top, fields{
		"version":  p.oneOf(&version, "1"),
		"name":     func(n *yaml.Node) { t.Name = p.scalar(n, "a name") },
		"protocol": p.protocols(&everyRouter.Protocols),
		"areas": func(n *yaml.Node) {
			p.pairs(n, func(id, settings *yaml.Node) {
				area := p.area(id)
				if t.areas[area] != nil {
					p.fail(id, "area %s is given twice", area)
				}
				t.areas[area] = []*yaml.Node{settings}
			})
		},
		"every-router": func(n *yaml.Node) { p.mapping(n, p.routerFields(&everyRouter)) },
		"every-link":   func(n *yaml.Node) { p.mapping(n, p.linkFields(&everyLink)) },
		"routers":      func(n *yaml.Node) { routers = n },
		"links":        func(n *yaml.Node) { links = n },
	})
	if !labName.MatchString(t.Name) {
		p.fail(top, "%.60q cannot name a lab: set name to at most 32 letters, digits and hyphens", t.Name)
	}
	p.routers(t, routers, everyRouter)
	p.links(t, links, everyLink, everyRouter)
	if len(t.Routers) == 0 {
		p.fail(top, "there are no routers: add links, like links: [r1 r2]")
	}
	for _, r := range t.Routers {
		if p.err == nil {
			r.Config, p.err = t.configure(r)
		}
	}
	return t, p.err
}

func (p *parser) addRouter(t *Topology, n *yaml.Node, name string, like Router) *Router {
	switch {
	case !routerName.MatchString(name):
		p.fail(n, "%.60q cannot name a router: use at most 9 letters, digits and hyphens", name)
	case t.Router(name) != nil:
		p.fail(n, "router %q is given twice", name)
	case len(t.Routers) == maxRouters:
		p.fail(n, "more than %d routers", maxRouters)
	}
	like.Name = name
	like.Number = len(t.Routers) + 1
	t.Routers = append(t.Routers, &like)
	return &like
}

func (p *parser) routers(t *Topology, n *yaml.Node, every Router) {
	if n.Kind == yaml.SequenceNode || n.Kind == yaml.ScalarNode {
		for _, name := range p.words(n) {
			p.addRouter(t, n, name, every)
			if p.err != nil {
				break
			}
		}
		return
	}
	p.pairs(n, func(name, settings *yaml.Node) {
		p.mapping(settings, p.routerFields(p.addRouter(t, name, name.Value, every)))
	})
}

func (p *parser) links(t *Topology, list *yaml.Node, every linkSpec, everyRouter Router) {
	if list.Kind != yaml.SequenceNode && !textfile.IsNull(list) || len(list.Content) > maxLinks {
		p.fail(list, "expected a list of at most %d links, like [r1 r2, r2 r3]", maxLinks)
		return
	}
	var declared []string
	for _, r := range t.Routers {
		declared = append(declared, r.Name)
	}
	interfaces := 0
	for _, n := range list.Content {
		spec := every
		if n.Kind == yaml.MappingNode {
			p.mapping(n, p.linkFields(&spec))
		} else {
			spec.ends = p.words(n)
		}
		interfaces += len(spec.ends)
		if interfaces > maxInterfaces {
			p.fail(n, "more than %d interfaces", maxInterfaces)
		}
		p.checkLink(t, n, &spec)
		for _, name := range spec.ends {
			switch {
			case p.err != nil || t.Router(name) != nil:
			case len(declared) > 0:
				p.fail(n, "%.60q is not among the routers: %s", name, text.Suggest(name, declared))
			default:
				p.addRouter(t, n, name, everyRouter)
			}
		}
		if p.err != nil {
			return
		}
		t.addLink(spec)
	}
}

func (p *parser) checkLink(t *Topology, n *yaml.Node, spec *linkSpec) {
	const minMTU, maxMTU = 1280, 65535
	switch ends := len(spec.ends); {
	case ends < 2 || ends > maxEnds:
		p.fail(n, "a link joins 2 to %d routers, like \"r1 r2\"", maxEnds)
	case len(slices.Compact(slices.Sorted(slices.Values(spec.ends)))) < ends:
		p.fail(n, "a router is on this link twice")
	case len(spec.metrics) != 1 && len(spec.metrics) != ends:
		p.fail(n, "give one metric, or one for each of the %d ends", ends)
	case spec.MTU < minMTU || spec.MTU > maxMTU:
		p.fail(n, "mtu must be from %d to %d", minMTU, maxMTU)
	case ends == 2 && !spec.LAN:
		const longestName = 15 // of an interface, in Linux
		before := t.parallel[[2]string(spec.ends)]
		if slices.ContainsFunc(spec.ends, func(far string) bool { return len(interfaceTo(far, before+1)) > longestName }) {
			p.fail(n, "more than %d links join %s and %s: their interfaces' names would be too long", before, spec.ends[0], spec.ends[1])
		}
	}
}
