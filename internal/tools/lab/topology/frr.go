package topology

import (
	"errors"
	"fmt"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/tools/frr/conf"
	"github.com/segue-routing/segue/internal/tools/frr/importer"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/spf/inet"
)

// Program is what runs in a router that has FRR's configuration.
type Program string

// The programs.
const (
	RunSegue Program = "segue"
	RunFRR   Program = "frr"
)

// Imported is what a router has if its configuration comes from FRR's files.
type Imported struct {
	// Whole is the configuration for FRR. Remainder is the one for FRR beside segue, or nil if it need not run there.
	Whole, Remainder []byte
	// Refusal says why segue may not run in its place, and is empty if it may.
	Refusal   string
	loopbacks [2]netip.Addr // only of the families that it routes
}

// frrSpec is what the file says of a router's FRR.
type frrSpec struct {
	files   []string
	line    int
	partial bool
}

// vethSpeed is what Linux reports for a lab's links, in Mbit/s.
const vethSpeed = 10_000

func (p *parser) frrFiles(r *Router) func(*yaml.Node) {
	return func(n *yaml.Node) {
		r.frr.files, r.frr.line = nil, n.Line
		names := []*yaml.Node{n}
		if n.Kind == yaml.SequenceNode {
			names = n.Content
		}
		for _, each := range names {
			name := p.scalar(each, "the name of a file or a folder")
			if !filepath.IsAbs(name) {
				name = filepath.Dir(p.file) + string(filepath.Separator) + name
			}
			r.frr.files = append(r.frr.files, strings.TrimPrefix(name, "./"))
		}
	}
}

// importFRR returns the configuration of a router that has FRR's files. The lab gives addresses where those do not.
func (t *Topology) importFRR(r *Router) (*mgmt.Document, error) {
	sources, err := conf.Load(nil, r.frr.files...)
	if err != nil {
		return nil, err
	}
	first, err := importer.Import(sources, importer.Options{})
	if err != nil {
		return nil, err
	}
	imported := new(Imported)
	sources = append(sources, conf.Source{Name: t.file, Data: r.placeAddresses(first, imported)})

	result, err := importer.Import(sources, importer.Options{Host: r.interfaces()})
	if err != nil {
		return nil, err
	}
	// The translation rewrites some of BGP's lines, so FRR by itself gets them as they were read.
	original, err := conf.Read(sources)
	if err != nil {
		return nil, err
	}
	imported.Whole = original.Text()
	if result.NeedsFRR() {
		imported.Remainder = result.Lines.Remainder()
	}
	if lines := result.Unsupported(); len(lines) > 0 && !r.frr.partial {
		imported.Refusal = importer.Describe(lines[0]) + "; give the router partial: true to do without such lines"
	}
	if imported.Refusal != "" && r.Run == RunSegue {
		return nil, errors.New(imported.Refusal)
	}

	r.Imported = imported
	r.Protocols = slices.DeleteFunc(slices.Clone(Protocols[:]), func(p Protocol) bool { return !result.Runs(string(p)) })
	return result.Document, nil
}

// placeAddresses takes the router's addresses from its files, and returns lines that give it the lab's where they have none.
func (r *Router) placeAddresses(result *importer.Result, imported *Imported) (lines []byte) {
	given := importer.Addresses(result.Lines)
	ofFamily := func(name string, family inet.Family) netip.Prefix {
		at := slices.IndexFunc(given[name], func(p netip.Prefix) bool { return inet.FamilyOf(p.Addr()) == family })
		if at < 0 {
			return netip.Prefix{}
		}
		return given[name][at]
	}

	lines = []byte("interface lo\n")
	for _, family := range inet.Families {
		own := r.Loopback(family)
		switch {
		case !result.Routes(family):
		case len(given["lo"]) > 0:
			imported.loopbacks[family] = ofFamily("lo", family).Addr()
		default:
			imported.loopbacks[family] = own
			lines = fmt.Appendf(lines, " %s address %s/%d\n", [2]string{"ip", "ipv6"}[family], own, own.BitLen())
		}
	}
	for _, end := range r.Ends {
		if len(given[end.Interface]) > 0 {
			end.Address = ofFamily(end.Interface, inet.IPv4)
		} else if end.Address.IsValid() {
			lines = fmt.Appendf(lines, "interface %s\n ip address %s\n", end.Interface, end.Address)
		}
	}
	return lines
}

// interfaces returns those that the lab makes for a router, before they have any addresses.
func (r *Router) interfaces() []iface.Interface {
	interfaces := []iface.Interface{{Name: "lo", Loopback: true}}
	for _, vrf := range r.VRFs {
		interfaces = append(interfaces, iface.Interface{Name: vrf.Name, Loopback: true, VRF: vrf.Name, Table: vrf.Table})
	}
	for _, end := range r.Ends {
		port := iface.Interface{Name: end.Interface, Ethernet: true, Speed: vethSpeed}
		if end.VRF != nil {
			port.VRF = end.VRF.Name
		}
		interfaces = append(interfaces, port)
	}
	return interfaces
}

// HasImported reports whether any router has FRR's files.
func (t *Topology) HasImported() bool {
	return slices.ContainsFunc(t.Routers, func(r *Router) bool { return r.Imported != nil })
}
