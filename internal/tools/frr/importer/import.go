package importer

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/spf/inet"
)

// Options is what is known besides the files.
type Options struct {
	// Host is all the interfaces of the router, or nil if they are not known. FRR takes addresses, VRFs and speeds from the
	// kernel, so its files need not have them.
	Host []iface.Interface
	// Version is that of FRR, like 8.4.4. It counts if the files do not say.
	Version string
	// Zone is the one that FRR reads the lifetimes of keys in, or nil if it is not known.
	Zone *time.Location
}

// Result is a translated configuration.
type Result struct {
	// Document is valid, and lacks what the unsupported lines asked for.
	Document *mgmt.Document
	// Lines has a verdict on each line.
	Lines conf.Lines

	instances []instance
}

// Runs reports whether the default VRF has an instance of a protocol, given by segue's name for it.
func (r *Result) Runs(protocol string) bool {
	return slices.ContainsFunc(r.instances, func(in instance) bool { return in.vrf == "" && in.protocol == protocol })
}

// Routes reports whether an IGP of the default VRF routes a family.
func (r *Result) Routes(family inet.Family) bool {
	return slices.ContainsFunc(r.instances, func(in instance) bool {
		return in.vrf == "" && in.protocol != "static" && in.families[family]
	})
}

// maxRounds limits how often lines are left out because validation has refused what they became.
const maxRounds = 8

// Import translates the files of one router.
func Import(sources []conf.Source, options Options) (*Result, error) {
	refused := map[conf.Position]string{}
	for round := 1; ; round++ {
		lines, err := conf.Read(sources)
		if err != nil {
			return nil, err
		}
		for line := range lines.Walk() {
			if problem := refused[line.Position]; problem != "" {
				line.Refuse("segue refuses it: " + problem)
			}
		}

		t := newTranslation(lines, options)
		t.translate()
		if t.effort > maxEffort {
			return nil, fmt.Errorf("%s: its translation would have more than the %d elements that a configuration may",
				sources[0].Name, textfile.MaxNodes)
		}

		data, origins := t.root.node.encode()
		document, err := mgmt.Parse("imported.yaml", data)
		if err == nil {
			return &Result{Document: document, Lines: lines, instances: t.instances}, nil
		}
		if round == maxRounds || !blame(err, origins, refused) {
			return nil, fmt.Errorf("%s: segue refuses the translation: %w", sources[0].Name, withoutPlace(err))
		}
	}
}

// blame notes the lines of FRR's that the faults of a translation come from, and reports whether any is new.
func blame(err error, origins []*conf.Line, refused map[conf.Position]string) (found bool) {
	faults, _ := errors.AsType[mgmt.Errors](err)
	for _, fault := range faults {
		if fault.Line < 1 || fault.Line > len(origins) {
			continue
		}
		if origin := origins[fault.Line-1]; origin != nil && refused[origin.Position] == "" {
			refused[origin.Position] = fault.Problem
			found = true
		}
	}
	return found
}

// withoutPlace takes from the first fault its line in a text that the user has never seen.
func withoutPlace(err error) error {
	if fault, ok := errors.AsType[*mgmt.Error](err); ok {
		return &mgmt.Error{Path: fault.Path, Problem: fault.Problem}
	}
	return err
}

// translation is the state of one pass over a router's lines.
type translation struct {
	top     conf.Lines
	options Options
	root    place
	// effort counts the nodes that have been made, and the like. A few lines can ask for very many.
	effort int

	version   version
	links     []*link
	linkNamed map[string]*link
	vrfs      map[string]conf.Lines // the lines for each VRF, with those of the default one under ""
	instances []instance
	// staticPrefixes is the destinations of the default VRF's static routes.
	staticPrefixes map[netip.Prefix]bool
	// sources is the "set src" line of each family.
	sources [2]*conf.Line

	filters   filters
	routeMaps map[string]*routeMap
	policies  policies
	keyChains map[string]*keyChain
	bfd       bfdSettings
	sr        srSettings
	ldp       ldpSettings
}

// maxEffort leaves it to validation to refuse a configuration that is only somewhat too large.
const maxEffort = 4 * textfile.MaxNodes

func newTranslation(lines conf.Lines, options Options) *translation {
	t := &translation{top: lines, options: options}
	t.root = place{node: &node{effort: &t.effort}}
	return t
}

// translate first reads what others refer to, then writes each protocol, and then judges what none of them has used.
func (t *translation) translate() {
	t.readVRFs()
	t.system()
	t.readInterfaces()
	t.readFilters()
	t.readRouteMaps()
	t.readKeyChains()
	t.readBFD()

	t.srPolicies()
	t.staticRoutes()
	t.writeLDP()
	t.isis()
	t.ospf(ospfV2)
	t.ospf(ospfV3)
	t.installationFilters()

	t.linkParameters()
	t.forwarding()
	t.judgeUnusedBFD()
	t.judgeUnusedSRv6()
	t.beside()
	t.top.Conclude()
	t.shareDefinitions()
}

// instance is an instance of a protocol that has been written.
type instance struct {
	place
	protocol string // segue's name for it: isis, ospfv2, ospfv3 or static
	vrf      string
	families [2]bool
}

// addInstance writes an instance's entry, and returns the place of its settings, which are in a container of some name.
func (t *translation) addInstance(origin *conf.Line, protocol, name, vrf, container string) place {
	entry := t.root.because(origin).entry("routing/control-plane-protocols/control-plane-protocol", "type", protocol, "name", name)
	if vrf != "" {
		entry.set("vrf", vrf)
	}
	return entry.at(container)
}
