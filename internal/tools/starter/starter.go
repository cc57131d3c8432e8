package starter

import (
	"bytes"
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"text/template"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

// Options are the choices that the user has made.
type Options struct {
	Protocol   topology.Protocol
	Interfaces []string     // to run on; if empty, those that look like a router's
	Loopbacks  []netip.Addr // to add to lo
}

// plan is what the template is filled from.
type plan struct {
	Protocol topology.Protocol
	RouterID netip.Addr
	Added    []loopback // to lo
	SIDs     []sid
	Used     []port
	LeftOut  []omission
}

type loopback struct {
	netip.Addr
	Invented bool
}

type sid struct {
	Prefix netip.Prefix
	Index  int
}

type omission struct{ Name, Reason string }

//go:embed starter.yaml.tmpl
var source string

var page = template.Must(template.New("").Parse(source))

// Config returns the configuration, in YAML.
func Config(ports []host.Port, options Options) ([]byte, error) {
	p := plan{Protocol: options.Protocol}
	if err := errors.Join(p.choose(ports, options.Interfaces), p.number(ports, options.Loopbacks)); err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err := page.Execute(&out, p)
	return out.Bytes(), err
}

// Save writes a configuration to a file that does not exist yet. Keys may be added to it, so others cannot read it.
func Save(path string, config []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
	if errors.Is(err, os.ErrExist) {
		return fmt.Errorf("%s exists already: remove it, or name another file", path)
	} else if err != nil {
		return err
	}
	_, err = file.Write(config)
	return errors.Join(err, file.Close())
}

// choose sorts the interfaces into those that the protocol runs on and the rest.
func (p *plan) choose(ports []host.Port, named []string) error {
	var names []string
	for _, each := range ports {
		each := port{each}
		names = append(names, each.Name)
		switch unfit, doubt, wanted := each.unfit(), each.doubt(), slices.Contains(named, each.Name); {
		case unfit != "" && wanted:
			return fmt.Errorf("%s %s", each.PrintableName(), unfit)
		case wanted || unfit == "" && doubt == "" && (each.Loopback || len(named) == 0):
			p.Used = append(p.Used, each)
		case len(named) == 0:
			p.LeftOut = append(p.LeftOut, omission{each.PrintableName(), cmp.Or(unfit, doubt)})
		}
	}
	slices.SortFunc(p.Used, func(a, b port) int { return cmp.Compare(a.Name, b.Name) })
	for _, name := range named {
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no interface %q: %s", name, text.Suggest(name, names))
		}
	}
	return nil
}

// number finds the router ID, and gives a SID to one loopback address of each family that the protocol routes.
func (p *plan) number(ports []host.Port, given []netip.Addr) error {
	var highest, chosen [len(inet.Families)]netip.Addr
	for _, each := range p.Used {
		for _, a := range each.routable() {
			if family := inet.FamilyOf(a.Addr()); each.Loopback && a.IsSingleIP() && highest[family].Less(a.Addr()) {
				highest[family] = a.Addr()
			}
		}
	}
	for _, a := range given {
		family := inet.FamilyOf(a)
		if !a.IsGlobalUnicast() || a.Is4In6() || a.Zone() != "" {
			return fmt.Errorf("%s cannot be routed to, so it is of no use as a loopback address", a)
		} else if chosen[family].IsValid() {
			return fmt.Errorf("give one loopback address of each family, not both %s and %s", chosen[family], a)
		}
		chosen[family] = a
		highest[family] = a
		p.Added = append(p.Added, loopback{Addr: a})
	}
	orElse := func(family inet.Family, invented netip.Addr) {
		if !highest[family].IsValid() {
			highest[family] = invented
			p.Added = append(p.Added, loopback{invented, true})
		}
	}
	orElse(inet.IPv4, invent(ports))
	p.RouterID = highest[inet.IPv4]
	ending := p.RouterID.As4()[3]
	if !p.Protocol.Routes(inet.IPv4) {
		orElse(inet.IPv6, netip.MustParseAddr(fmt.Sprint("fd00::ff:", ending)))
	}
	for family, a := range highest {
		if a.IsValid() && p.Protocol.Routes(inet.Family(family)) {
			p.SIDs = append(p.SIDs, sid{netip.PrefixFrom(a, a.BitLen()), 1000*family + int(ending)})
		}
	}
	return nil
}

// invent makes a router ID that ends as the host's first IPv4 address does, or else its first MAC,
// so that the hosts of one subnet get different ones.
func invent(ports []host.Port) netip.Addr {
	ending := func(last byte) netip.Addr { return netip.AddrFrom4([4]byte{10, 255, 0, last}) }
	for _, each := range ports {
		for _, a := range (port{each}).routable() {
			if a.Addr().Is4() {
				return ending(a.Addr().As4()[3])
			}
		}
	}
	for _, each := range ports {
		if each.Ethernet {
			return ending(each.MAC[5])
		}
	}
	return ending(1)
}
