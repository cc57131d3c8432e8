package router

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/text"
)

// chooseAddresses returns the interfaces with the addresses that the router is to use put first, and the derived router
// IDs marked. It has the choices stored, and logs those that are new.
func (p *Protocols) chooseAddresses(config *Config, interfaces iface.Table) iface.Table {
	var neighbors []iface.Neighbor
	p.eachInstance(func(in *instance) { neighbors = append(neighbors, in.engine.Neighbors()...) })

	stored := p.chooser.Choices
	intent := iface.Intent{Interfaces: config.Interfaces, RouterID: config.RouterID, SID: config.sidOf}
	ordered, choices := p.chooser.Choose(interfaces, intent, neighbors)
	if !p.configured && len(interfaces) > 0 || !p.chooser.Choices.Equal(stored) {
		p.pending.Addresses = new(p.chooser.Choices)
	}

	choices = withoutOverruled(choices, config)
	p.logNewChoices(choices)
	p.choices = choices
	return ordered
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
func (p *Protocols) logNewChoices(choices []iface.Choice) {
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
	for _, c := range p.choices {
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
