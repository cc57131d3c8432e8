package router

import (
	"net/netip"
	"slices"
	"sync"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/text"
)

// chooseAddresses returns the interfaces with the addresses that the router is to use put first, and the derived router
// IDs marked. It has the choices stored, and logs those that are new.
func (p *Protocols) chooseAddresses(config *Config, interfaces iface.Table) iface.Table {
	stored := p.chooser.Choices
	intent := iface.Intent{Interfaces: config.Interfaces, RouterID: config.RouterID, SID: config.sidOf}
	intent.Tunnels = config.SRv6 && !config.TunnelSource.IsValid()
	ordered, choices := p.chooser.Choose(interfaces, intent, p.neighbors())
	if !p.configured && len(interfaces) > 0 || !p.chooser.Choices.Equal(stored) {
		p.pending.Addresses = new(p.chooser.Choices)
	}

	choices = withoutOverruled(choices, config)
	p.logNewChoices(p.choices.list(p.config), choices)
	p.choices = newAddressChoices(choices)
	return ordered
}

// chooseAddressesOn does the same for changes to some interfaces, none of which is a loopback.
func (p *Protocols) chooseAddressesOn(changes []iface.Change) (ordered []iface.Change) {
	neighbors := sync.OnceValue(p.neighbors)
	for _, change := range changes {
		change, choices, isNew := p.chooser.ChooseOn(change, p.interfaces.Loopbacks(), neighbors)
		ordered = append(ordered, change)
		if isNew {
			p.pending.Addresses = new(p.chooser.Choices)
		}
		if before := p.choices.on[change.Name]; len(before) > 0 || len(choices) > 0 {
			p.logNewChoices(before, choices)
			p.choices.on[change.Name] = choices
			p.choices.all = nil
		}
	}
	return ordered
}

func (p *Protocols) neighbors() (neighbors []iface.Neighbor) {
	p.eachInstance(func(in *instance) { neighbors = append(neighbors, in.engine.Neighbors()...) })
	return neighbors
}

// addressChoices is the choices as the operator is told of them.
type addressChoices struct {
	routerIDs []iface.Choice
	on        map[string][]iface.Choice // by the name of the interface
	all       []iface.Choice            // nil after a change, until it is asked for
}

func newAddressChoices(all []iface.Choice) addressChoices {
	choices := addressChoices{on: map[string][]iface.Choice{}, all: all}
	for _, c := range all {
		if c.RouterID {
			choices.routerIDs = append(choices.routerIDs, c)
		} else {
			choices.on[c.Interface] = append(choices.on[c.Interface], c)
		}
	}
	return choices
}

// list returns the router IDs, and then the other choices in the order of the configuration, which may be nil.
func (c *addressChoices) list(config *Config) []iface.Choice {
	if c.all == nil && config != nil {
		c.all = slices.Clone(c.routerIDs)
		for _, link := range config.Interfaces {
			c.all = append(c.all, c.on[link.Name]...)
		}
	}
	return c.all
}

// withoutOverruled leaves out the derived IPv4 router ID if one is configured, since nothing then uses it as an ID.
func withoutOverruled(choices []iface.Choice, config *Config) (left []iface.Choice) {
	for _, c := range choices {
		if !c.RouterID || c.Purpose != iface.ForIPv4 || !config.RouterID.IsValid() {
			left = append(left, c)
		}
	}
	return left
}

// logNewChoices logs each address that has replaced another, or was chosen among several. It logs an IPv4 router ID
// even if there was no other, because the router is known by it.
func (p *Protocols) logNewChoices(earlier, choices []iface.Choice) {
	type subject struct {
		name    string // of the interface; empty for a router ID
		purpose iface.Purpose
	}
	subjectOf := func(c iface.Choice) subject {
		if c.RouterID {
			return subject{purpose: c.Purpose}
		}
		return subject{c.Interface, c.Purpose}
	}
	before := map[subject]netip.Addr{}
	for _, c := range earlier {
		before[subjectOf(c)] = c.Address
	}

	for _, c := range choices {
		was := before[subjectOf(c)]
		notable := was.IsValid() || len(c.Others) > 0 || c.RouterID && c.Purpose == iface.ForIPv4
		if c.Address == was || !notable {
			continue
		}
		message := "address chosen"
		if c.RouterID {
			message = "router ID derived"
		}
		log := p.log.With("address", c.Address, "interface", text.Printable(c.Interface), "reason", c.Reason)
		if was.IsValid() {
			log = log.With("was", was)
		}
		log.Info(message)
	}
}

// sidOf reports whether the configuration gives an address a Prefix-SID, and whether it calls the address anycast.
func (c *Config) sidOf(addr netip.Addr) (found, anycast bool) {
	for _, mapping := range c.ConnectedSIDs {
		if _, covered := mapping.Offset(netip.PrefixFrom(addr, addr.BitLen())); covered {
			found = true
			anycast = anycast || mapping.Anycast
		}
	}
	return found, anycast
}
