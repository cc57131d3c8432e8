package ospf

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/ospf/packet"
)

// helloGap spaces the hellos that a change brings forward.
const helloGap = 50 * time.Millisecond

func (in *Instance) helloSoon(c *circuit) {
	c.helloAt = clock.Earliest(c.helloAt, clock.Latest(in.now, c.lastHello.Add(helloGap)))
}

func (in *Instance) sendHellos(c *circuit) (wake time.Time) {
	switch {
	case !clock.Due(c.helloAt, in.now):
	case in.announcing(c):
		in.sendGrace(c)
		c.helloAt = clock.Earliest(c.opened, in.now.Add(announceGap))
	default:
		in.sendHello(c, in.helloDestinations(c))
		c.lastHello = in.now
		c.helloAt = in.now.Add(clock.Jitter(in.Random, c.config.Hello))
	}
	return c.helloAt
}

// options returns those of our packets and LSAs in an area.
func (in *Instance) options(a *area) packet.Options {
	options := [...]packet.Options{NormalArea: packet.OptionExternal, StubArea: 0, NSSA: packet.OptionNSSA}[a.Type]
	if in.config.Version == packet.V2 {
		return options
	}
	if !in.config.IPv4 {
		options |= packet.OptionV6
	}
	return options | packet.OptionRouter | packet.OptionAF
}

// linkOptions returns those of our hellos and descriptions.
func (in *Instance) linkOptions(c *circuit) packet.Options {
	options := in.options(c.area)
	if c.version == packet.V3 && len(c.config.Authentication.Keys) > 0 {
		options |= packet.OptionTrailer
	}
	if c.config.LLS {
		options |= c.version.OptionLLS()
	}
	return options
}

func (in *Instance) sendHello(c *circuit, destinations []netip.Addr) {
	hello := packet.Hello{
		Interface: c.id, Priority: c.config.Priority, Options: in.linkOptions(c), DR: c.dr, BDR: c.bdr,
		Interval: uint16(c.config.Hello / time.Second), Dead: uint32(c.config.Dead / time.Second),
	}
	if c.version == packet.V2 && c.link != nil && !c.unnumbered() {
		hello.Mask = packet.Mask(c.address.Subnet)
	}
	for _, n := range c.neighbors {
		hello.Neighbors = append(hello.Neighbors, n.ID)
	}
	for _, to := range destinations {
		in.send(c, to, packet.Packet{Type: packet.HelloType, Hello: &hello, LLS: c.signals()})
	}
}

func (c *circuit) unicastsHellos() bool {
	return c.config.Type == NonBroadcast || c.config.Type == PointToMultipoint && len(c.config.Neighbors) > 0
}

// helloDestinations follows 9.5 and 9.5.1, except that every router that is heard is answered.
func (in *Instance) helloDestinations(c *circuit) (destinations []netip.Addr) {
	switch {
	case c.config.Type == VirtualLink:
		return []netip.Addr{c.virtual.remote}
	case !c.unicastsHellos():
		return []netip.Addr{c.version.AllSPFRouters()}
	}
	for _, n := range c.neighbors {
		destinations = append(destinations, n.Address)
	}
	for _, static := range c.config.Neighbors {
		wanted := static.Eligible || c.state == statusDR || c.state == statusBackup || c.state == statusPaired
		if _, polled := c.pollAt[static.Address]; !wanted || slices.Contains(destinations, static.Address) {
			delete(c.pollAt, static.Address)
		} else if !polled || in.now.Sub(c.opened) < c.config.Dead || clock.Due(c.pollAt[static.Address], in.now) {
			destinations = append(destinations, static.Address)
			c.pollAt[static.Address] = in.now.Add(static.PollInterval)
		}
	}
	return destinations
}
