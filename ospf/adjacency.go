package ospf

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
)

// receiveHello follows 10.5.
func (in *Instance) receiveHello(c *circuit, from netip.Addr, p *packet.Packet) {
	n := c.find(p.Router)
	hello := p.Hello
	if mismatch, reason := in.whyRefuse(c, from, p); reason != "" {
		in.notifyMismatch(c, from, p, mismatch)
		if n != nil && n.Address == from && p.Area == c.config.Area {
			in.dropNeighbor(c, n, reason)
		}
		in.refuse(c, from, p, reason)
		return
	}
	c.refused.Forget(func(r Neighbor) bool { return r.Address == from || r.ID == p.Router })
	if n == nil {
		n = in.addNeighbor(c, from, p.Router)
	} else if in.isTwin(c, n, from) {
		in.notifyMismatch(c, from, p, duplicateRouterID)
		return
	}
	if n.Address != from || n.interfaceID != hello.Interface {
		in.localChange = true
		c.electionDue = true
	}
	self := c.handle(from, n.ID)
	roleChanged := n.Priority != hello.Priority || (n.dr == self) != (hello.DR == self) || (n.bdr == self) != (hello.BDR == self)
	n.Address = from
	n.interfaceID = hello.Interface
	n.Priority = hello.Priority
	n.dr = hello.DR
	n.bdr = hello.BDR
	n.Expires = in.now.Add(c.config.Dead)
	in.readSignals(c, n, p.LLS)
	if !slices.Contains(hello.Neighbors, in.id) {
		in.setState(c, n, Init, "the neighbour no longer lists us")
		return
	}
	in.retainRoles(c, hello)
	in.twoWayReceived(c, n)
	c.electionDue = c.electionDue || roleChanged
	c.backupSeen = c.backupSeen || n.bdr == self || n.dr == self && n.bdr == 0
}

func (in *Instance) addNeighbor(c *circuit, from netip.Addr, id packet.ID) *neighbor {
	if at := slices.IndexFunc(c.neighbors, func(n *neighbor) bool { return n.Address == from }); at >= 0 {
		in.dropNeighbor(c, c.neighbors[at], "the neighbour's router ID changed")
	}
	n := &neighbor{Neighbor: Neighbor{ID: id, Address: from, Heard: in.now}}
	c.neighbors = append(c.neighbors, n)
	slices.SortFunc(c.neighbors, func(a, b *neighbor) int { return cmp.Compare(a.ID, b.ID) })
	in.setState(c, n, Init, "")
	return n
}

func (in *Instance) twoWayReceived(c *circuit, n *neighbor) {
	if n.State == Init {
		in.setState(c, n, TwoWay, "")
		in.checkAdjacency(c, n)
	}
}

// checkAdjacency is the AdjOK? event (10.3, 10.4).
func (in *Instance) checkAdjacency(c *circuit, n *neighbor) {
	them := c.handle(n.Address, n.ID)
	switch wanted := !c.config.Type.ElectsDR() || c.state == statusDR || c.state == statusBackup || them == c.dr || them == c.bdr; {
	case wanted && n.State == TwoWay:
		in.setState(c, n, ExStart, "")
	case !wanted && n.State > TwoWay:
		in.setState(c, n, TwoWay, "neither of us is the DR or its backup now")
	}
}

// setState does what 10.3 asks on entering each state. The reason is for leaving Full.
func (in *Instance) setState(c *circuit, n *neighbor, state NeighborStatus, reason string) {
	before := n.State
	wasAdjacent := n.adjacent()
	heardUs := n.hearsUs()
	if before == state {
		return
	}
	n.State, n.Since = state, in.now
	n.Events++
	in.notify(c, NeighborChange{n.Neighbor})
	if heardUs != n.hearsUs() {
		c.electionDue = true
		in.localChange = true
	}
	// The neighbour is not left waiting a hello interval to learn that we hear it.
	if min(before, state) <= Init {
		in.helloSoon(c)
	}
	log := in.Log.With("interface", c.config.Name, "neighbor", in.name(c, n.ID), "area", c.config.Area)
	switch {
	case wasAdjacent == n.adjacent():
	case state == Full:
		in.localChange = true
		log.Info("adjacency up")
	default:
		in.localChange = true
		log.Warn("adjacency down", "reason", reason)
	}
	if state <= ExStart {
		n.exchange = exchange{}
		n.unacked = lsdb.Queue[packet.Key]{}
		n.direct = lsdb.Queue[packet.Key]{}
		n.acks = nil
	}
	if state == ExStart {
		in.startExchange(c, n)
	}
}

func (in *Instance) dropNeighbor(c *circuit, n *neighbor, reason string) {
	if n.help != nil {
		in.stopHelping(c, n, RestartTopologyChanged)
	}
	in.setState(c, n, Down, reason)
	c.neighbors = slices.DeleteFunc(c.neighbors, func(other *neighbor) bool { return other == n })
}

func (in *Instance) expireNeighbors(c *circuit) {
	for i := len(c.neighbors) - 1; i >= 0; i-- {
		if n := c.neighbors[i]; clock.Due(n.deadline(), in.now) {
			in.dropNeighbor(c, n, "the dead interval expired")
		}
	}
	c.refused.Expire(in.now)
}

func (c *circuit) nextExpiry() (next time.Time) {
	if c.state == statusWaiting {
		next = c.waitEnd()
	}
	for _, n := range c.neighbors {
		next = clock.Earliest(next, n.deadline())
	}
	return next
}
