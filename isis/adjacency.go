package isis

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// adjacency is a neighbour whose hellos are acceptable. A point-to-point circuit has one at most, which may serve
// both levels. On a LAN each neighbour has one for each level.
type adjacency struct {
	neighbor                // from its latest hello
	usage    packet.Levels  // the levels that it serves
	up       bool           // otherwise it is initializing: we hear the neighbour, and it does not yet hear us
	since    time.Time      // when up last changed
	expires  time.Time      // the end of the hold time
	flow     flowParameters // as the neighbour advertises them
	gateways [2]netip.Addr  // by address family, those that were in use at its latest hello
	lastUp   time.Time      // when it last came up, perhaps before it was dropped and made again; zero for never
	helloKey igp.HeardKey
	faults   faults
	helperState

	loggedReverseMetric reverseMetricReport
}

func (a *adjacency) upAt(number packet.Level) bool { return a.up && a.usage.Has(number) }

// usable reports whether an adjacency may be advertised, and carry traffic.
func (in *instance) usable(c *circuit, a *adjacency) bool {
	return a.up && !a.Suppressed && !in.quarantined(c, a)
}

// findAdjacency returns the adjacency that a PDU concerns, or nil. On a point-to-point circuit that is
// the only one, whoever sent the PDU.
func (c *circuit) findAdjacency(from inet.MAC, number packet.Level) *adjacency {
	for _, a := range c.adjacencies {
		if c.config.PointToPoint || a.MAC == from && a.usage.Has(number) {
			return a
		}
	}
	return nil
}

// adjacentAt reports whether any adjacency of the circuit is up at a level. Only then are LSPs and SNPs sent on it.
func (c *circuit) adjacentAt(number packet.Level) bool {
	return slices.ContainsFunc(c.adjacencies, func(a *adjacency) bool { return a.upAt(number) })
}

// receiveHello makes, updates or drops the adjacency with the sender of an authentic hello (ISO 10589 8.2.5.2, 8.4.2).
func (in *instance) receiveHello(c *circuit, frame packet.Frame, hello *packet.Hello) {
	sender := c.readNeighbor(frame.From, hello)
	a := c.findAdjacency(frame.From, hello.Type.Level())
	keepUp := in.keepsUpForRestart(a, hello)

	// Is the hello acceptable?
	usage, refusal := in.acceptableLevels(c, &sender)
	if refusal == "" && c.config.PointToPoint && !keepUp {
		refusal = cmp.Or(whyLinkIsTaken(a, &sender), in.whyHandshakeIsNotForUs(c, hello))
	}
	if refusal == "" && !c.config.PointToPoint && a == nil {
		refusal = in.makeRoomOnLAN(c, hello.Type.Level())
	}
	if refusal != "" {
		if a != nil && a.MAC == frame.From && usage == 0 {
			in.dropAdjacency(c, a, refusal)
		}
		in.refuseHello(c, frame, hello, refusal)
		return
	}
	c.refused.Forget(func(n neighbor) bool { return n.MAC == frame.From && n.helloType == hello.Type })

	// Does the adjacency that we have still stand?
	if a != nil && (a.SystemID != sender.SystemID || a.usage != usage) {
		in.dropAdjacency(c, a, "the neighbour's system ID or levels changed")
		a = nil
		keepUp = false
	} else if a != nil && a.up && !keepUp && in.restartedAndForgotUs(hello) {
		in.dropAdjacency(c, a, "the neighbour restarted, and helper-enabled is false")
		a = nil
	}
	in.receiveRestartAck(c, hello)

	// RFC 5303 3.2: a neighbour that is Up while we are Down is only told so. A router that restarts expects just that state.
	if a == nil && c.config.PointToPoint && c.neighborIsUpWithUs(hello) && !in.requestingRestart(c, noLevel) {
		c.hellos[noLevel].sendNow = true
		return
	}

	if a == nil {
		a = in.addAdjacency(c, sender, usage)
	}
	in.updateNeighbor(c, a, sender, hello)
	in.setAdjacencyState(c, a, keepUp || c.neighborHearsUs(hello), "the neighbour no longer lists us")
	in.receiveRestartTLV(c, a, hello) // which also starts the hold time again
	in.logFault(c, a)
	in.electDIS(c)
	in.logReverseMetric(c, a)
}

// whyLinkIsTaken refuses a third router on a point-to-point link that has the adjacency a, which may be nil
// (RFC 5309 4.5). A new system ID from the neighbour's own MAC address is no third router (ISO 10589 8.2.5.2).
func whyLinkIsTaken(a *adjacency, sender *neighbor) (refusal string) {
	if a != nil && a.up && a.SystemID != sender.SystemID && a.MAC != sender.MAC {
		return "the point-to-point link already has a neighbour, " + a.SystemID.String()
	}
	return ""
}

// whyHandshakeIsNotForUs refuses a point-to-point hello that is meant for another router or link (RFC 5303 3.2).
func (in *instance) whyHandshakeIsNotForUs(c *circuit, hello *packet.Hello) (refusal string) {
	theirs, readable := packet.First[packet.ThreeWay](hello.TLVs)
	switch {
	case !readable && hello.TLVs.Has(packet.Code(packet.ThreeWay{})):
		return "malformed three-way handshake TLV"
	case theirs.Neighbor != nil && *theirs.Neighbor != in.systemID:
		return "the neighbour is adjacent to another router, " + theirs.Neighbor.String()
	case theirs.NeighborCircuit != nil && *theirs.NeighborCircuit != uint32(c.link.Index):
		return "the neighbour is adjacent to another of our interfaces"
	}
	return ""
}

// neighborHearsUs reports whether a hello shows that its sender accepts ours, so that the adjacency can be up.
// A point-to-point neighbour that does not use the three-way handshake is taken on trust (RFC 5303 3.2).
func (c *circuit) neighborHearsUs(hello *packet.Hello) bool {
	if !c.config.PointToPoint {
		return c.listedIn(hello)
	}
	theirs, present := packet.First[packet.ThreeWay](hello.TLVs)
	return !present || theirs.State != packet.ThreeWayDown
}

// neighborIsUpWithUs reports whether a hello shows that its sender's adjacency with us is up.
func (c *circuit) neighborIsUpWithUs(hello *packet.Hello) bool {
	if !c.config.PointToPoint {
		return c.listedIn(hello)
	}
	theirs, present := packet.First[packet.ThreeWay](hello.TLVs)
	return present && theirs.State == packet.ThreeWayUp
}

// listedIn reports whether a LAN hello lists our MAC address (ISO 10589 8.4.2.5).
func (c *circuit) listedIn(hello *packet.Hello) bool {
	return slices.Contains(packet.Joined[packet.LANNeighbors](hello.TLVs), c.link.MAC)
}

// addAdjacency makes an adjacency that is initializing. The list is kept sorted, so that our
// PDUs do not depend on the order in which the neighbours appeared.
func (in *instance) addAdjacency(c *circuit, sender neighbor, usage packet.Levels) *adjacency {
	a := &adjacency{neighbor: sender, usage: usage, since: in.now}
	c.regain(a, in.now)
	c.adjacencies = append(c.adjacencies, a)
	slices.SortFunc(c.adjacencies, compareAdjacencies)
	c.triggerHellos()
	return a
}

func compareAdjacencies(a, b *adjacency) int {
	return cmp.Or(
		bytes.Compare(a.SystemID[:], b.SystemID[:]),
		bytes.Compare(a.MAC[:], b.MAC[:]),
		cmp.Compare(a.usage, b.usage),
	)
}

// updateNeighbor takes what a new hello says of its sender.
func (in *instance) updateNeighbor(c *circuit, a *adjacency, sender neighbor, hello *packet.Hello) {
	if a.up && !a.forwardsLike(&sender) {
		in.localChange = true
	}
	if restartTLV, _ := in.restartTLVOf(hello); restartTLV.Flags&packet.RestartRequest != 0 {
		sender.lanID = a.lanID // RFC 8706 3.3.1: a restarting DIS may not yet know its own LAN ID
	}
	a.neighbor = sender
	a.flow.update(hello.TLVs)
	for _, family := range inet.Families {
		if exit := c.exitTo(a, family); exit != nil {
			a.gateways[family] = exit.Gateway
		}
	}
}

// setAdjacencyState takes an adjacency up, or back to initializing for the given reason.
// It does nothing if that is the state already.
func (in *instance) setAdjacencyState(c *circuit, a *adjacency, up bool, downReason string) {
	if a.up == up {
		return
	}
	a.up = up
	a.since = in.now
	in.localChange = true
	in.reportAdjacencyChange(c, a, downReason)

	c.triggerHellos()
	if up {
		a.lastUp = in.now
		// On a LAN our hello may be unchanged, and yet be new to a neighbour that has restarted.
		c.hellos[a.helloType.Level()].sendNow = true
	}

	for _, number := range bothLevels {
		switch {
		case a.upAt(number):
			in.startSync(c, in.levels[number])
		case !c.adjacentAt(number):
			c.flooding[number] = flooding{}
		}
	}
}

// reportAdjacencyChange counts, notifies and logs the state that an adjacency has just entered.
func (in *instance) reportAdjacencyChange(c *circuit, a *adjacency, downReason string) {
	c.counters.AdjacencyChanges++
	event := isisdata.AdjacencyChange{
		Place:    in.place(c, noLevel),
		Neighbor: a.SystemID,
		Hostname: in.hostnameOf(a.SystemID),
		Up:       a.up,
	}
	event.Levels = a.usage

	log := in.Log.With("interface", c.config.Name, "neighbor", in.nameOf(a.SystemID), "level", a.usage)
	if a.up {
		log.Info("adjacency up")
	} else {
		log.Warn("adjacency down", "reason", downReason)
		event.Reason = downReason
	}
	in.notify(event)
}

// dropAdjacency takes an adjacency down and deletes it.
func (in *instance) dropAdjacency(c *circuit, a *adjacency, reason string) {
	in.rememberLost(c, a, reason)
	in.setAdjacencyState(c, a, false, reason)
	c.adjacencies = slices.DeleteFunc(c.adjacencies, func(other *adjacency) bool { return other == a })
	c.triggerHellos()
	in.electDIS(c)
}

// recheckAdjacencies drops the adjacencies that a new configuration or MTU no longer allows.
func (in *instance) recheckAdjacencies(c *circuit) {
	for _, a := range slices.Clone(c.adjacencies) {
		usage, refusal := in.acceptableLevels(c, &a.neighbor)
		switch {
		case usage != a.usage:
			in.dropAdjacency(c, a, cmp.Or(refusal, "the levels changed"))
		case !c.config.PointToPoint && in.roomInHello(c, a.helloType.Level()) < 0:
			in.dropAdjacency(c, a, helloIsFull)
		}
	}
	in.electDIS(c)
}

// expireAdjacencies drops the adjacencies whose hold time has run out, and forgets old refusals.
func (in *instance) expireAdjacencies(c *circuit) {
	// Going backwards, a deletion moves none of those that are still to come.
	for i := len(c.adjacencies) - 1; i >= 0; i-- {
		a := c.adjacencies[i]
		switch {
		case a.helpAborted:
			in.dropAdjacency(c, a, "the network changed while the neighbour was restarting")
		case clock.Due(a.expires, in.now):
			in.dropAdjacency(c, a, holdTimeExpired)
		}
	}
	c.refused.Expire(in.now)
}

// nextExpiry returns when the first of the circuit's hold times ends, or zero if it has no adjacency.
func (c *circuit) nextExpiry() (next time.Time) {
	for _, a := range c.adjacencies {
		next = clock.Earliest(next, a.expires)
	}
	return next
}
