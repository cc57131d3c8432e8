package ospf

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
)

// This file is the neighbour state machine (RFC 2328 10.3). The events of the database exchange are in sync.go.

// addNeighbor creates a neighbour in state Init. It replaces one that was at the same address, which is the
// same router under an earlier ID.
func (in *instance) addNeighbor(c *circuit, from netip.Addr, id packet.ID) *neighbor {
	if earlier := c.neighborAt(from); earlier != nil {
		in.killNeighbor(c, earlier, "the neighbour's router ID changed")
	}

	n := &neighbor{Neighbor: ospfdata.Neighbor{ID: id, Address: from, Heard: in.now}}
	c.neighbors = append(c.neighbors, n)
	slices.SortFunc(c.neighbors, func(a, b *neighbor) int { return cmp.Compare(a.ID, b.ID) })
	in.setNeighborState(c, n, ospfdata.Init, "")
	return n
}

// twoWayReceived is the 2-WayReceived event.
func (in *instance) twoWayReceived(c *circuit, n *neighbor) {
	if n.State == ospfdata.Init {
		in.setNeighborState(c, n, ospfdata.TwoWay, "")
		in.checkAdjacency(c, n)
	}
}

// checkAdjacency is the AdjOK? event: it starts or ends an adjacency, by the rule of RFC 2328 10.4.
func (in *instance) checkAdjacency(c *circuit, n *neighbor) {
	theirs := c.helloID(n.Address, n.ID)
	wanted := !c.config.Type.ElectsDR() || c.isDROrBackup() || theirs == c.dr || theirs == c.bdr
	switch {
	case wanted && n.State == ospfdata.TwoWay:
		in.setNeighborState(c, n, ospfdata.ExStart, "")
	case !wanted && n.State > ospfdata.TwoWay:
		in.setNeighborState(c, n, ospfdata.TwoWay, "neither of us is the DR or its backup now")
	}
}

// setNeighborState moves a neighbour to a state, and does what RFC 2328 10.3 asks on entering it. The reason is
// logged if the move ends a full adjacency.
func (in *instance) setNeighborState(c *circuit, n *neighbor, state ospfdata.NeighborStatus, reason string) {
	before := n.State
	if before == state {
		return
	}
	wasFullyAdjacent := n.fullyAdjacent()
	wasBidirectional := n.bidirectional()

	n.State = state
	n.Since = in.now
	n.Events++
	in.notify(c, ospfdata.NeighborChange{Neighbor: n.Neighbor})

	if wasBidirectional != n.bidirectional() {
		c.electionDue = true // the interface's NeighborChange event (RFC 2328 9.2)
		in.localChange = true
	}
	if min(before, state) <= ospfdata.Init {
		// The neighbour is not left to wait a hello interval before it learns that we hear it.
		in.sendHelloSoon(c)
	}
	if wasFullyAdjacent != n.fullyAdjacent() {
		in.localChange = true
		in.logAdjacency(c, n, reason)
	}

	if state <= ospfdata.ExStart {
		n.clearLists()
	}
	if state == ospfdata.ExStart {
		in.startExchange(c, n)
	}
}

func (in *instance) logAdjacency(c *circuit, n *neighbor, reason string) {
	log := in.Log.With("interface", c.config.Name, "neighbor", in.neighborName(c, n.ID), "area", c.config.Area)
	if n.State == ospfdata.Full {
		log.Info("adjacency up")
	} else {
		log.Warn("adjacency down", "reason", reason)
	}
}

// clearLists empties the retransmission, database summary and request lists, and all else that waits to be sent.
func (n *neighbor) clearLists() {
	n.exchange = exchange{}
	n.retransmissions = lsdb.Queue[packet.Key]{}
	n.direct = lsdb.Queue[packet.Key]{}
	n.acks = nil
}

// killNeighbor is the KillNbr, LLDown and InactivityTimer events. It removes the neighbour from c.neighbors.
func (in *instance) killNeighbor(c *circuit, n *neighbor, reason string) {
	if n.helping != nil {
		in.stopHelping(c, n, ospfdata.RestartTopologyChanged)
	}
	in.setNeighborState(c, n, ospfdata.Down, reason)
	c.neighbors = slices.DeleteFunc(c.neighbors, func(other *neighbor) bool { return other == n })
}

func (in *instance) killAllNeighbors(c *circuit, reason string) {
	for len(c.neighbors) > 0 {
		in.killNeighbor(c, c.neighbors[0], reason)
	}
}

// expireNeighbors runs the Inactivity Timers, and forgets refused routers that have fallen silent.
func (in *instance) expireNeighbors(c *circuit) {
	// It goes backwards, because removing a neighbour moves those after it.
	for i := len(c.neighbors) - 1; i >= 0; i-- {
		if n := c.neighbors[i]; clock.Due(n.deadline(), in.now) {
			in.killNeighbor(c, n, "the dead interval expired")
		}
	}
	c.refused.Expire(in.now)
}

// nextExpiry returns when the Wait Timer or the first Inactivity Timer fires.
func (c *circuit) nextExpiry() (next time.Time) {
	if c.state == ospfdata.InterfaceWaiting {
		next = c.waitEnd()
	}
	for _, n := range c.neighbors {
		next = clock.Earliest(next, n.deadline())
	}
	return next
}
