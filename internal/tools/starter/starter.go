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
	"github.com/segue-routing/segue/isis/packet"
)

// Options are the choices that the user has made, and what else runs on the host.
type Options struct {
	Protocol   topology.Protocol
	Interfaces []string     // to run on; if empty, those that look like a router's
	Loopbacks  []netip.Addr // to add to lo
	// Beside is what should change for the other programs that run on the host, if routes have their default appearance.
	Beside []host.Advice
}

// plan is what the template is filled from.
type plan struct {
	Protocol topology.Protocol
	RouterID netip.Addr
	Added    []loopback // the addresses to add to lo
	SIDs     []sid
	Used     []port     // the interfaces that the protocol runs on, by name
	LeftOut  []omission // the others, unless the user has named those to use
	// Beside has the programs that call for some change. They are known by name, as in {{.Beside.zebra}}.
	Beside map[string]*host.Advice
}

// LSPMTU returns the size of the largest LSP that fits every interface, or zero if the model's default does.
func (p plan) LSPMTU() int {
	const defaultSize = 1492
	size := defaultSize
	for _, used := range p.Used {
		switch {
		case used.Loopback || used.MTU == 0:
		case used.Ethernet:
			size = min(size, used.MTU-packet.LLCSize)
		default:
			size = min(size, used.MTU)
		}
	}
	if size == defaultSize {
		return 0
	}
	return size
}

// omission is an interface that the protocol does not run on. The reason reads as the rest of a sentence.
type omission struct{ Name, Reason string }

//go:embed starter.yaml.tmpl
var templateText string

var configTemplate = template.Must(template.New("").Parse(templateText))

// Config returns a configuration in YAML for a host that has some interfaces.
// It fails only if the options name something that cannot be used.
func Config(ports []host.Port, options Options) ([]byte, error) {
	p := plan{Protocol: options.Protocol, Beside: map[string]*host.Advice{}}
	for _, advice := range options.Beside {
		if advice.Fix != "" {
			p.Beside[string(advice.Program)] = &advice
		}
	}
	interfacesErr := p.chooseInterfaces(ports, options.Interfaces)
	loopbacksErr := p.chooseLoopbacks(ports, options.Loopbacks)
	if err := errors.Join(interfacesErr, loopbacksErr); err != nil {
		return nil, err
	}

	var out bytes.Buffer
	err := configTemplate.Execute(&out, p)
	return out.Bytes(), err
}

// Save writes a configuration to a file that does not exist yet.
// The user may add keys to it later, so only its owner and group can read it.
func Save(path string, config []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
	if errors.Is(err, os.ErrExist) {
		return fmt.Errorf("%s exists already: remove it, or name another file", path)
	}
	if err != nil {
		return err
	}
	_, err = file.Write(config)
	return errors.Join(err, file.Close())
}

// chooseInterfaces fills Used and LeftOut. If the user has named interfaces, the protocol runs on those and on
// the loopbacks. Otherwise it runs on all that look like a router's.
func (p *plan) chooseInterfaces(ports []host.Port, named []string) error {
	var names []string
	for _, hostPort := range ports {
		candidate := port{hostPort}
		names = append(names, candidate.Name)

		isNamed := slices.Contains(named, candidate.Name)
		if isNamed && candidate.whyUnusable() != "" {
			return fmt.Errorf("%s %s", candidate.PrintableName(), candidate.whyUnusable())
		}
		objection := cmp.Or(candidate.whyUnusable(), candidate.whyUnlikely())
		usedByDefault := objection == "" && (candidate.Loopback || len(named) == 0)
		if isNamed || usedByDefault {
			p.Used = append(p.Used, candidate)
		} else if len(named) == 0 {
			p.LeftOut = append(p.LeftOut, omission{Name: candidate.PrintableName(), Reason: objection})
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
