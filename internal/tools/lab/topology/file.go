package topology

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/ospf/packet"
)

// These limits keep a network within the plan of addresses and SIDs.
const (
	maxRouters    = 999
	maxLinks      = 16000
	maxEnds       = 250 // of one LAN
	maxInterfaces = 4 * maxLinks
	maxRanges     = 250 // of one SRGB
)

var (
	labName = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,31}$`)
	// Both names go into the path of a router's socket, which Linux keeps to 107 bytes.
	routerName = regexp.MustCompile(`^[A-Za-z0-9]([A-Za-z0-9-]{0,46}[A-Za-z0-9])?$`)
)

// Load reads and parses a lab file.
func Load(file string) (*Topology, error) {
	data, err := mgmt.ReadFile(file)
	if err != nil {
		return nil, err
	}
	return Parse(file, data)
}

// Parse reads a lab file, and checks the configuration of every router in it. It returns the first fault.
// The file's name appears in errors, and is the lab's name unless the file gives another.
func Parse(file string, data []byte) (*Topology, error) {
	p := &parser{file: file}
	top := p.document(data)
	if top == nil {
		return nil, p.err
	}
	t := &Topology{
		Name:     strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)),
		file:     file,
		areas:    map[packet.ID][]*yaml.Node{},
		parallel: map[[2]string]int{},
	}
	p.topology(t, top)
	t.placeFlexAlgos()

	for _, r := range t.Routers {
		r.Colours = p.knownColours
		if r.Area == "" && slices.Contains(r.Protocols, ISIS) {
			p.failAt(r.areaLine, `"area" has no value: expected an IS-IS area, like 49.0001`)
		}
		if r.Run == RunFRR && r.frr.files == nil {
			p.failAt(0, fmt.Sprintf("router %s is to run FRR, and has no configuration for it: add frr: FILE", r.Name))
		}
		if p.err == nil {
			r.Config, p.err = t.configure(r)
		}
	}
	return t, p.err
}

// CheckRunsProtocol returns an error if the file leaves every router without a protocol. Such a lab can be built, but
// there is nothing in it to simulate.
func (t *Topology) CheckRunsProtocol() error {
	runsProtocol := func(r *Router) bool { return len(northbound.Config(r.Config).AllInstances()) > 0 }
	if slices.ContainsFunc(t.Routers, runsProtocol) {
		return nil
	}
	p := &parser{file: t.file}
	p.failAt(t.Routers[0].protocolLine,
		`"protocol" has no value, so no router runs one: give isis, ospfv2 or ospfv3, or remove it to run IS-IS`)
	return p.err
}

// topology reads the top of a file. The routers and links are read last, wherever they stand, because each
// starts as a copy of the defaults.
func (p *parser) topology(t *Topology, top *yaml.Node) {
	var version string
	everyRouter := Router{Protocols: []Protocol{ISIS}, Level: "level-2", Area: "49.0001", SR: true, LastHop: "php", Run: RunSegue}
	everyLink := linkSpec{Link: Link{MTU: 1500}, metrics: []uint32{10}}
	routers := &yaml.Node{Kind: yaml.SequenceNode}
	links := &yaml.Node{Kind: yaml.SequenceNode}
	named := top // This is where a fault in the lab's name is reported.
	p.mapping(top, fields{
		"version":      p.oneOf(&version, "1"),
		"name":         func(n *yaml.Node) { t.Name, named = p.scalar(n, "a name"), n },
		"protocol":     p.protocols(&everyRouter),
		"flex-algo":    p.flexAlgos(&everyRouter),
		"areas":        func(n *yaml.Node) { p.areas(t, n) },
		"every-router": func(n *yaml.Node) { p.mapping(n, p.routerFields(&everyRouter)) },
		"every-link":   func(n *yaml.Node) { p.mapping(n, p.linkFields(&everyLink)) },
		"routers":      func(n *yaml.Node) { routers = n },
		"links":        func(n *yaml.Node) { links = n },
	})
	if !labName.MatchString(t.Name) {
		p.fail(named, "%.60q cannot name a lab: set name to at most 32 letters, digits and hyphens", t.Name)
	}

	p.routers(t, routers, everyRouter)
	p.links(t, links, everyLink, everyRouter)
	if len(t.Routers) == 0 {
		p.fail(top, "there are no routers: add links, like links: [r1 r2]")
	}
}

// areas reads the overlay of each OSPF area.
func (p *parser) areas(t *Topology, n *yaml.Node) {
	p.pairs(n, func(id, settings *yaml.Node) {
		area := p.area(id)
		if t.areas[area] != nil {
			p.fail(id, "area %s is given twice", area)
		}
		t.areas[area] = []*yaml.Node{settings}
	})
}

// routers reads either a list of names, or a mapping from each name to that router's settings.
func (p *parser) routers(t *Topology, n *yaml.Node, defaults Router) {
	if n.Kind == yaml.SequenceNode || n.Kind == yaml.ScalarNode {
		for _, name := range p.words(n) {
			p.addRouter(t, n, name, defaults)
			if p.err != nil {
				break
			}
		}
		return
	}
	p.pairs(n, func(name, settings *yaml.Node) {
		router := p.addRouter(t, name, name.Value, defaults)
		p.mapping(settings, p.routerFields(router))
	})
}

// addRouter adds a router with the default settings and the next number. A fault is reported at the node n.
func (p *parser) addRouter(t *Topology, n *yaml.Node, name string, defaults Router) *Router {
	switch {
	case !routerName.MatchString(name):
		p.fail(n, "%.60q cannot name a router: use at most 48 letters, digits and hyphens", name)
	case t.Router(name) != nil:
		p.fail(n, "router %q is given twice", name)
	case len(t.Routers) == maxRouters:
		p.fail(n, "more than %d routers", maxRouters)
	}

	router := defaults
	router.Name = name
	router.Number = len(t.Routers) + 1
	t.Routers = append(t.Routers, &router)
	return &router
}

// routerFields returns the keys of a router, which every-router has too.
func (p *parser) routerFields(r *Router) fields {
	return fields{
		"protocol":  p.protocols(r),
		"level":     p.oneOf(&r.Level, "level-1", "level-2", "level-all"),
		"area":      func(n *yaml.Node) { r.Area, r.areaLine = p.scalar(n, "an IS-IS area, like 49.0001"), n.Line },
		"sr":        p.boolean(&r.SR),
		"srv6":      p.oneOf(&r.SRv6, "off", "full", "compressed"),
		"last-hop":  p.oneOf(&r.LastHop, "php", "no-php", "explicit-null"),
		"dataplane": p.oneOf((*string)(&r.Dataplane), router.PlaneChoices()...),
		"external":  p.boolean(&r.External),
		"srgb":      func(n *yaml.Node) { r.SRGB = p.labelRanges(n) },
		"flex-algo": p.flexAlgos(r),
		"vrfs":      func(n *yaml.Node) { r.VRFs = p.vrfs(n) },
		"isis":      overlay(&r.isis),
		"ospf":      overlay(&r.ospf),
		"ldp":       p.routerLDP(r),
		"config":    overlay(&r.config),
		"frr":       p.frrFiles(r),
		"run":       p.oneOf((*string)(&r.Run), string(RunSegue), string(RunFRR)),
		"partial":   p.boolean(&r.frr.partial),
	}
}

// protocols returns what reads a list of protocols, in place of those that a router has. The list may be empty,
// for a router that is to be configured by hand.
func (p *parser) protocols(r *Router) func(*yaml.Node) {
	return func(n *yaml.Node) {
		var list []Protocol
		for _, word := range p.words(n) {
			protocol := Protocol(p.choice(n, word, string(ISIS), string(OSPFv2), string(OSPFv3)))
			if slices.Contains(list, protocol) {
				p.fail(n, "%s is given twice", word)
			}
			list = append(list, protocol)
		}
		r.Protocols = list
		r.protocolLine = n.Line
	}
}

// labelRanges reads a list of ranges like 16000-23999.
func (p *parser) labelRanges(n *yaml.Node) (ranges []Range) {
	for _, word := range p.words(n) {
		var labels Range
		// The space at the end makes Sscanf refuse anything after the second number.
		if _, err := fmt.Sscanf(word+" ", "%d-%d ", &labels.First, &labels.Last); err != nil {
			p.fail(n, "%.60q is not a label range like 16000-23999", word)
		}
		if len(ranges) == maxRanges {
			p.fail(n, "more than %d ranges", maxRanges)
		}
		ranges = append(ranges, labels)
	}
	return ranges
}
