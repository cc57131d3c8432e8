package topology

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/ospf/packet"
	"github.com/segue-routing/segue/internal/text"
)

// Limits that the address and SID plan sets.
const (
	maxRouters = 999
	maxLinks   = 16000
	maxEnds    = 250
)

var (
	labName = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,31}$`)
	// A router's name goes into interface names, which Linux keeps to 15 bytes.
	routerName = regexp.MustCompile(`^[A-Za-z0-9]([A-Za-z0-9-]{0,7}[A-Za-z0-9])?$`)
)

// parser keeps the first fault, so that the code that reads each key need not.
type parser struct {
	file string
	err  error
}

func (p *parser) fail(n *yaml.Node, format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf("%s:%d: %s", p.file, n.Line, text.Printable(fmt.Sprintf(format, args...)))
	}
}

// fields maps the keys of a mapping to what reads each.
type fields map[string]func(*yaml.Node)

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func (p *parser) pairs(n *yaml.Node, read func(key, value *yaml.Node)) {
	if n.Kind != yaml.MappingNode && n.Tag != "!!null" && n.Kind != 0 {
		p.fail(n, "expected keys with values, like {key: value}")
		return
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(n.Content, 2) {
		if seen[pair[0].Value] {
			p.fail(pair[0], "%q is given twice", pair[0].Value)
		}
		seen[pair[0].Value] = true
		read(pair[0], resolve(pair[1]))
	}
}

func (p *parser) mapping(n *yaml.Node, known fields) {
	p.pairs(n, func(key, value *yaml.Node) {
		if read, ok := known[key.Value]; ok {
			read(value)
		} else {
			p.fail(key, "unknown key %q: %s", key.Value, text.Suggest(key.Value, slices.Sorted(maps.Keys(known))))
		}
	})
}

func into[T any](p *parser, target *T, want string) func(*yaml.Node) {
	return func(n *yaml.Node) {
		if n.Decode(target) != nil {
			p.fail(n, "expected %s", want)
		}
	}
}

func (p *parser) oneOf(target *string, choices ...string) func(*yaml.Node) {
	return func(n *yaml.Node) {
		if *target = n.Value; !slices.Contains(choices, n.Value) {
			p.fail(n, "%q is not known here: %s", n.Value, text.Suggest(n.Value, choices))
		}
	}
}

// words takes a list, or one string of words.
func (p *parser) words(n *yaml.Node) (words []string) {
	if n.Kind == yaml.ScalarNode {
		return strings.Fields(n.Value)
	}
	into(p, &words, "a list of words")(n)
	return words
}

// overlay is YANG data to merge into the generated configuration.
type overlay struct {
	data string
	line int
}

func (p *parser) overlay(list *[]overlay) func(*yaml.Node) {
	return func(n *yaml.Node) {
		data, err := yaml.Marshal(n)
		if err != nil {
			p.fail(n, "%v", err)
		}
		*list = append(slices.Clip(*list), overlay{string(data), n.Line})
	}
}

func (p *parser) protocols(list *[]Protocol) func(*yaml.Node) {
	return func(n *yaml.Node) {
		*list = nil
		for _, word := range p.words(n) {
			if !slices.Contains(Protocols, Protocol(word)) {
				p.fail(n, "%q is not known here: use any of %v", word, Protocols)
			}
			*list = append(*list, Protocol(word))
		}
	}
}

// area takes a number or a dotted quad.
func (p *parser) area(n *yaml.Node) (area packet.ID) {
	if n.Decode((*uint32)(&area)) != nil && (area.UnmarshalText([]byte(n.Value)) != nil || area.String() != n.Value) {
		p.fail(n, "expected an OSPF area, like 1 or 0.0.0.1")
	}
	return area
}

func (p *parser) routerFields(r *Router) fields {
	return fields{
		"protocol": p.protocols(&r.Protocols),
		"level":    p.oneOf(&r.Level, "level-1", "level-2", "level-all"),
		"area":     func(n *yaml.Node) { r.Area = n.Value },
		"sr":       into(p, &r.SR, "true or false"),
		"srv6":     p.oneOf(&r.SRv6, "off", "full", "compressed"),
		"last-hop": p.oneOf(&r.LastHop, "php", "no-php", "explicit-null"),
		"external": into(p, &r.External, "true or false"),
		"srgb": func(n *yaml.Node) {
			r.SRGB = nil
			for _, word := range p.words(n) {
				var bounds Range
				if _, err := fmt.Sscanf(word+" ", "%d-%d ", &bounds.First, &bounds.Last); err != nil {
					p.fail(n, "%q is not a label range like 16000-23999", word)
				}
				r.SRGB = append(r.SRGB, bounds)
			}
		},
		"isis":   p.overlay(&r.isis),
		"ospf":   p.overlay(&r.ospf),
		"config": p.overlay(&r.config),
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
			if l.metrics = make([]uint32, 1); n.Kind == yaml.ScalarNode {
				into(p, &l.metrics[0], "a number")(n)
			} else {
				into(p, &l.metrics, "a number, or a list with one for each end")(n)
			}
		},
		"lan":        into(p, &l.LAN, "true or false"),
		"unnumbered": into(p, &l.Unnumbered, "true or false"),
		"mtu":        into(p, &l.MTU, "a number"),
		"area":       func(n *yaml.Node) { l.Area = p.area(n) },
		"isis":       p.overlay(&l.isis),
		"ospf":       p.overlay(&l.ospf),
	}
}

// Parse reads a topology file, and checks the configuration of every router in it.
func Parse(file string, data []byte) (*Topology, error) {
	var document yaml.Node
	if err := yaml.Unmarshal(data, &document); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	if len(document.Content) == 0 {
		return nil, errors.New(file + ": the file is empty")
	}
	p, top := &parser{file: file}, document.Content[0]
	t := &Topology{Name: strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)), file: file, areas: map[packet.ID][]overlay{}}
	var version string
	everyRouter, everyLink := Router{Protocols: []Protocol{ISIS}, Level: "level-2", Area: "49.0001", SR: true, LastHop: "php"}, linkSpec{Link: Link{MTU: 1500}, metrics: []uint32{10}}
	routers, links := &yaml.Node{}, &yaml.Node{Kind: yaml.SequenceNode}
	p.mapping(top, fields{
		"version":  p.oneOf(&version, "1"),
		"name":     func(n *yaml.Node) { t.Name = n.Value },
		"protocol": p.protocols(&everyRouter.Protocols),
		"areas": func(n *yaml.Node) {
			p.pairs(n, func(id, settings *yaml.Node) {
				var list []overlay
				p.overlay(&list)(settings)
				t.areas[p.area(id)] = list
			})
		},
		"every-router": func(n *yaml.Node) { p.mapping(n, p.routerFields(&everyRouter)) },
		"every-link":   func(n *yaml.Node) { p.mapping(n, p.linkFields(&everyLink)) },
		"routers":      func(n *yaml.Node) { routers = n },
		"links":        func(n *yaml.Node) { links = n },
	})
	if !labName.MatchString(t.Name) {
		p.fail(top, "%q cannot name a lab: set name to at most 32 letters, digits and hyphens", t.Name)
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
		p.fail(n, "%q cannot name a router: use at most 9 letters, digits and hyphens", name)
	case t.Router(name) != nil:
		p.fail(n, "router %q is given twice", name)
	case len(t.Routers) == maxRouters:
		p.fail(n, "more than %d routers", maxRouters)
	}
	like.Name, like.Number = name, len(t.Routers)+1
	t.Routers = append(t.Routers, &like)
	return &like
}

func (p *parser) routers(t *Topology, n *yaml.Node, every Router) {
	if n.Kind == yaml.SequenceNode || n.Kind == yaml.ScalarNode {
		for _, name := range p.words(n) {
			p.addRouter(t, n, name, every)
		}
		return
	}
	p.pairs(n, func(name, settings *yaml.Node) {
		p.mapping(settings, p.routerFields(p.addRouter(t, name, name.Value, every)))
	})
}

func (p *parser) links(t *Topology, list *yaml.Node, every linkSpec, everyRouter Router) {
	if list.Kind != yaml.SequenceNode || len(list.Content) > maxLinks {
		p.fail(list, "expected a list of at most %d links, like [r1 r2, r2 r3]", maxLinks)
		return
	}
	var declared []string
	for _, r := range t.Routers {
		declared = append(declared, r.Name)
	}
	for _, n := range list.Content {
		spec := every
		if n = resolve(n); n.Kind == yaml.MappingNode {
			p.mapping(n, p.linkFields(&spec))
		} else {
			spec.ends = p.words(n)
		}
		p.checkLink(n, &spec)
		for _, name := range spec.ends {
			if t.Router(name) == nil && len(declared) > 0 {
				p.fail(n, "%q is not among the routers: %s", name, text.Suggest(name, declared))
			} else if t.Router(name) == nil {
				p.addRouter(t, n, name, everyRouter)
			}
		}
		if p.err != nil {
			return
		}
		t.addLink(spec)
	}
}

func (p *parser) checkLink(n *yaml.Node, spec *linkSpec) {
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
	}
}
