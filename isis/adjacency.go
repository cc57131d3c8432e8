package isis

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/spf/inet"
)

// adjacency is a neighbour whose hellos are acceptable. On a LAN there is one for each level.
type adjacency struct {
	neighbor
	Usage   packet.Levels
	Up      bool // else initializing
	Since   time.Time
	Expires time.Time
	flow    flow
	helping
}

func (c *circuit) find(from inet.MAC, number packet.Level) *adjacency {
	for _, a := range c.adjacencies {
		if c.config.PointToPoint || a.MAC == from && a.Usage.Has(number) {
			return a
		}
	}
	return nil
}

func (a *adjacency) upAt(number packet.Level) bool { return a.Up && a.Usage.Has(number) }

// floods reports whether anyone on the circuit is adjacent at the level.
func (c *circuit) floods(number packet.Level) bool {
	return slices.ContainsFunc(c.adjacencies, func(a *adjacency) bool { return a.upAt(number) })
}

func (in *Instance) receiveHello(c *circuit, frame packet.Frame, hello *packet.Hello) {
	from := frame.From
	sender := readNeighbor(from, hello)
	expires := in.now.Add(time.Duration(hello.HoldTime) * time.Second)
	a := c.find(from, hello.Type.Level())
	usage, refusal := in.usage(c, &sender)
	kept := in.keeps(a, hello)
	if refusal == "" && c.config.PointToPoint && !kept {
		refusal = cmp.Or(a.excludes(&sender), in.checkHandshake(c, hello))
	}
	if refusal == "" && a == nil && !c.config.PointToPoint {
		refusal = in.makeRoom(c, hello.Type.Level())
	}
	if refusal != "" {
		if a != nil && a.MAC == from && usage == 0 {
			in.dropAdjacency(c, a, refusal)
		}
		in.refuse(c, frame.PDU, lsdb.Refusal[neighbor]{Neighbor: sender, Reason: refusal, Expires: expires})
		return
	}
	c.refused.Forget(func(r neighbor) bool { return r.MAC == from && r.helloType == hello.Type })
	if a != nil && (a.SystemID != sender.SystemID || a.Usage != usage) {
		in.dropAdjacency(c, a, "the neighbour's system ID or levels changed")
		a, kept = nil, false
	} else if a != nil && a.Up && !kept && in.forgotUs(hello) {
		in.dropAdjacency(c, a, "the neighbour restarted, and helper-enabled is false")
		a = nil
	}
	in.hearAnswer(c, hello)
	up, valid := handshake(c, a != nil || in.reclaiming(c, 0), hello)
	if !valid {
		c.hellos[0].answer = true
		return
	}
	if a == nil {
		a = &adjacency{neighbor: sender, Usage: usage, Since: in.now}
		c.adjacencies = append(c.adjacencies, a)
		slices.SortFunc(c.adjacencies, func(a, b *adjacency) int {
			return cmp.Or(bytes.Compare(a.SystemID[:], b.SystemID[:]), bytes.Compare(a.MAC[:], b.MAC[:]), cmp.Compare(a.Usage, b.Usage))
		})
		in.helloSoon(c)
	}
	in.localChange = in.localChange || a.Up && !a.forwardsLike(&sender)
	if signal, _ := in.signalIn(hello); signal.Flags&packet.RestartRequest != 0 {
		sender.lan = a.lan // RFC 8706 3.3.1: it may not know its own number yet
	}
	a.neighbor = sender
	a.flow.hear(hello.TLVs)
	in.setState(c, a, up || kept, "the neighbour no longer lists us")
	in.help(c, a, hello)
	in.elect(c)
}

// excludes refuses a third router on a point-to-point link (RFC 5309 4.5). A new
// system ID from the neighbour's own MAC address replaces it (ISO 10589 8.2.5.2).
func (a *adjacency) excludes(n *neighbor) (refusal string) {
	if a != nil && a.Up && a.SystemID != n.SystemID && a.MAC != n.MAC {
		return "the point-to-point link already has a neighbour, " + a.SystemID.String()
	}
	return ""
}

// checkHandshake refuses a hello that is meant for another router or link (RFC 5303 3.2).
func (in *Instance) checkHandshake(c *circuit, hello *packet.Hello) (refusal string) {
	theirs, _ := packet.First[packet.ThreeWay](hello.TLVs)
	switch {
	case hasBadThreeWay(hello):
		return "malformed three-way handshake TLV"
	case theirs.Neighbor != nil && *theirs.Neighbor != in.systemID:
		return "the neighbour is adjacent to another router, " + theirs.Neighbor.String()
	case theirs.NeighborCircuit != nil && *theirs.NeighborCircuit != uint32(c.link.Index):
		return "the neighbour is adjacent to another of our interfaces"
	}
	return ""
}

// handshake says whether a hello shows that the neighbour hears us. It is not
// valid if it claims an adjacency that we do not have (RFC 5303 3.2, the table).
func handshake(c *circuit, begun bool, hello *packet.Hello) (up, valid bool) {
	if !c.config.PointToPoint {
		return keepsUs(c, hello), true // ISO 10589 8.4.2.5
	}
	theirs, present := packet.First[packet.ThreeWay](hello.TLVs)
	if !present {
		return true, true
	}
	return theirs.State != packet.ThreeWayDown, begun || theirs.State != packet.ThreeWayUp
}

func (in *Instance) setState(c *circuit, a *adjacency, up bool, downReason string) {
	if a.Up == up {
		return
	}
	a.Up, a.Since = up, in.now
	c.counters.AdjacencyChanges++
	in.localChange = true
	in.helloSoon(c)
	event := AdjacencyChange{Place: in.place(c, 0), Neighbor: a.SystemID, Hostname: in.hostname(a.SystemID), Up: up}
	event.Levels = a.Usage
	if !up {
		event.Reason = downReason
	}
	in.notify(event)
	log := in.Log.With("interface", c.config.Name, "neighbor", in.name(a.SystemID), "level", a.Usage)
	if up {
		log.Info("adjacency up")
		// On a LAN our hello may be unchanged, and lost on a neighbour that restarted.
		c.hellos[a.helloType.Level()].answer = true
	} else {
		log.Warn("adjacency down", "reason", downReason)
	}
	for _, number := range bothLevels {
		switch {
		case a.upAt(number):
			in.startSync(c, in.levels[number])
		case !c.floods(number):
			c.flooding[number] = flooding{}
		}
	}
}

func (in *Instance) dropAdjacency(c *circuit, a *adjacency, reason string) {
	in.setState(c, a, false, reason)
	c.adjacencies = slices.DeleteFunc(c.adjacencies, func(other *adjacency) bool { return other == a })
	in.helloSoon(c)
	in.elect(c)
}

// recheckAdjacencies drops those that the configuration no longer allows.
func (in *Instance) recheckAdjacencies(c *circuit) {
	for _, a := range slices.Clone(c.adjacencies) {
		if usage, refusal := in.usage(c, &a.neighbor); usage != a.Usage {
			in.dropAdjacency(c, a, cmp.Or(refusal, "the levels changed"))
		} else if !c.config.PointToPoint && in.helloRoom(c, a.helloType.Level()) < 0 {
			in.dropAdjacency(c, a, helloFull)
		}
	}
	in.elect(c)
}

func (in *Instance) expireAdjacencies(c *circuit) {
	for i := len(c.adjacencies) - 1; i >= 0; i-- {
		switch a := c.adjacencies[i]; {
		case a.abandoned:
			in.dropAdjacency(c, a, "the network changed while the neighbour was restarting")
		case clock.Due(a.Expires, in.now):
			in.dropAdjacency(c, a, "the hold time expired")
		}
	}
	c.refused.Expire(in.now)
}

func (c *circuit) nextExpiry() (next time.Time) {
	for _, a := range c.adjacencies {
		next = clock.Earliest(next, a.Expires)
	}
	return next
}

// usable reports whether an adjacency may be advertised, and carry traffic.
func (in *Instance) usable(c *circuit, a *adjacency) bool {
	return a.Up && !a.Suppressed && !in.quarantined(c, a)
}

// hasBadThreeWay reports whether a hello has a three-way TLV that cannot be read.
func hasBadThreeWay(hello *packet.Hello) bool {
	_, readable := packet.First[packet.ThreeWay](hello.TLVs)
	return !readable && hello.TLVs.Has(packet.Code(packet.ThreeWay{}))
}
