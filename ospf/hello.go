package ospf

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// minHelloGap is the least time between a hello and one that a change brings forward.
const minHelloGap = 50 * time.Millisecond

// sendHelloSoon brings the next hello forward, so that the neighbours learn of a change without waiting for the
// hello interval.
func (in *instance) sendHelloSoon(c *circuit) {
	soonest := clock.Latest(in.now, c.lastHello.Add(minHelloGap))
	c.helloAt = clock.Earliest(c.helloAt, soonest)
}

// sendHellos runs the Hello Timer (RFC 2328 9.5), and returns when it next fires.
func (in *instance) sendHellos(c *circuit) (wake time.Time) {
	if !clock.Due(c.helloAt, in.now) {
		return c.helloAt
	}
	if in.announcingRestart(c) {
		in.sendGraceLSA(c)
		c.helloAt = clock.Earliest(c.openedAt, in.now.Add(announceGap))
		return c.helloAt
	}

	in.sendHello(c, in.helloDestinations(c))
	c.lastHello = in.now
	c.helloAt = in.now.Add(clock.Jitter(in.Random, c.config.Hello))
	return c.helloAt
}

// sendHello sends the same Hello packet to each destination (RFC 2328 9.5, RFC 5340 4.2.1.1).
func (in *instance) sendHello(c *circuit, destinations []netip.Addr) {
	hello := packet.Hello{
		Interface: c.id,
		Priority:  c.config.Priority,
		Options:   in.packetOptions(c),
		DR:        c.dr,
		BDR:       c.bdr,
		Interval:  uint16(c.config.Hello / time.Second),
		Dead:      uint32(c.config.Dead / time.Second),
	}
	if c.version == packet.V2 && c.link != nil && !c.isUnnumbered() {
		hello.Mask = packet.Mask(c.address.Subnet)
	}
	for _, n := range c.neighbors {
		hello.Neighbors = append(hello.Neighbors, n.ID)
	}

	for _, to := range destinations {
		in.send(c, to, packet.Packet{Type: packet.HelloType, Hello: &hello, LLS: c.llsBlock()})
	}
}

// packetOptions returns the Options field of our Hello and Database Description packets.
func (in *instance) packetOptions(c *circuit) packet.Options {
	options := in.areaOptions(c.area)
	if c.version == packet.V3 && len(c.config.Authentication.Keys) > 0 {
		options |= packet.OptionTrailer
	}
	if c.config.LLS {
		options |= c.version.OptionLLS()
	}
	return options
}

// unicastsHellos reports whether the network is taken to have no multicast.
func (c *circuit) unicastsHellos() bool {
	if c.config.Type == ospfdata.PointToMultipoint {
		return len(c.config.Neighbors) > 0
	}
	return c.config.Type == ospfdata.NonBroadcast
}

// multicastsForRouterIDs reports whether a point-to-multipoint network has a static neighbour that is given by its
// router ID, and so has to be found by multicast. That is any IPv4 identifier outside the interface's subnets, and
// in OSPFv3 any at all.
func (c *circuit) multicastsForRouterIDs() bool {
	isRouterID := func(static ospfdata.StaticNeighbor) bool {
		return static.Address.Is4() && (c.version == packet.V3 || !c.isUnnumbered() && !c.link.Reaches(static.Address))
	}
	return c.config.Type == ospfdata.PointToMultipoint && slices.ContainsFunc(c.config.Neighbors, isRouterID)
}

// canSendTo is false for an OSPFv3 neighbour that is given by its router ID.
func (c *circuit) canSendTo(static ospfdata.StaticNeighbor) bool {
	return static.Address.Is4() == (c.version == packet.V2)
}

// helloDestinations returns where the hello that is about to be sent goes, and restarts the poll timers of the
// static neighbours among them (RFC 2328 9.5, 9.5.1). Unlike 9.5.1 it answers every router that is heard, so that
// only one side has to list the other.
func (in *instance) helloDestinations(c *circuit) (destinations []netip.Addr) {
	switch {
	case c.isVirtual():
		return []netip.Addr{c.virtual.remote}
	case !c.unicastsHellos():
		return []netip.Addr{c.version.AllSPFRouters()}
	}

	if c.multicastsForRouterIDs() {
		destinations = append(destinations, c.version.AllSPFRouters())
	}
	for _, n := range c.neighbors {
		destinations = append(destinations, n.Address)
	}

	pollsEveryone := c.isDROrBackup() || c.state == ospfdata.InterfacePointToPoint
	justOpened := in.now.Sub(c.openedAt) < c.config.Dead
	for _, static := range c.config.Neighbors {
		wanted := c.canSendTo(static) && (static.Eligible || pollsEveryone)
		if !wanted || slices.Contains(destinations, static.Address) {
			delete(c.pollAt, static.Address)
			continue
		}
		if pollAt, polled := c.pollAt[static.Address]; !polled || justOpened || clock.Due(pollAt, in.now) {
			destinations = append(destinations, static.Address)
			c.pollAt[static.Address] = in.now.Add(static.PollInterval)
		}
	}
	return destinations
}

// receiveHello processes a Hello packet that is intact and authentic (RFC 2328 10.5). On every type of network
// it knows a neighbour by its router ID, as OSPFv3 does (RFC 5340 2.11).
func (in *instance) receiveHello(c *circuit, from netip.Addr, p *packet.Packet) {
	n := c.neighborByID(p.Router)
	if mismatch, reason := in.whyRefuse(c, from, p); reason != "" {
		in.notifyMismatch(c, from, p, mismatch)
		if n != nil && n.Address == from && p.Area == c.config.Area {
			in.killNeighbor(c, n, reason)
		}
		in.refuse(c, from, p, reason)
		return
	}
	c.refused.Forget(func(refused ospfdata.Neighbor) bool { return refused.Address == from || refused.ID == p.Router })

	if n == nil {
		n = in.addNeighbor(c, from, p.Router)
	} else if in.detectDuplicateNeighbor(c, n, from) {
		in.notifyMismatch(c, from, p, ospfdata.DuplicateRouterID)
		return
	}
	in.acceptHello(c, n, from, p)
	in.logFault(c, n)
}

// acceptHello records what a neighbour's hello says, and runs the events that follow from it (RFC 2328 10.5).
func (in *instance) acceptHello(c *circuit, n *neighbor, from netip.Addr, p *packet.Packet) {
	hello := p.Hello
	if n.Address != from || n.interfaceID != hello.Interface {
		in.localChange = true
		c.electionDue = true
	}
	sender := c.helloID(from, n.ID)
	declaresDR := hello.DR == sender
	declaresBackup := hello.BDR == sender
	candidacyChanged := n.Priority != hello.Priority || declaresDR != (n.dr == sender) || declaresBackup != (n.bdr == sender)

	n.Address = from
	n.interfaceID = hello.Interface
	n.Priority = hello.Priority
	n.dr = hello.DR
	n.bdr = hello.BDR
	n.Expires = in.now.Add(c.config.Dead) // HelloReceived
	in.readLLSBlock(c, n, p.LLS)

	if !slices.Contains(hello.Neighbors, in.id) {
		in.setNeighborState(c, n, ospfdata.Init, "the neighbour no longer lists us") // 1-WayReceived
		return
	}
	in.retainDR(c, hello)
	in.twoWayReceived(c, n)

	if candidacyChanged {
		c.electionDue = true                                                // NeighborChange
		in.localChange = in.localChange || c.config.Type == ospfdata.Hybrid // The DR may now agree that it is.
	}
	if declaresBackup || declaresDR && hello.BDR == 0 {
		c.backupSeen = true // BackupSeen
	}
}
