package ospf

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// election is a circuit's Designated Router and Backup Designated Router, and the events that call for new ones.
type election struct {
	// dr and bdr are named as hellos name them; see helloID. Zero is none.
	dr, bdr packet.ID
	// electionDue and backupSeen are the NeighborChange and BackupSeen events (RFC 2328 9.2). They are noted
	// here, and the next Poll acts on them.
	electionDue, backupSeen bool
	// retained is set during our graceful restart, while dr and bdr are those from before it.
	retained bool
}

// helloID returns how hellos name a router as DR or BDR: by its address in OSPFv2, and by its ID in OSPFv3.
func (c *circuit) helloID(address netip.Addr, id packet.ID) packet.ID {
	if c.version == packet.V2 {
		return packet.IDFrom(address)
	}
	return id
}

// neighborByHelloID returns the neighbour that hellos name so, or nil.
func (c *circuit) neighborByHelloID(helloID packet.ID) *neighbor {
	return findFirst(c.neighbors, func(n *neighbor) bool { return c.helloID(n.Address, n.ID) == helloID })
}

func (c *circuit) isDROrBackup() bool {
	return c.state == ospfdata.InterfaceDR || c.state == ospfdata.InterfaceBackup
}

// waitEnd returns when the Wait Timer fires.
func (c *circuit) waitEnd() time.Time { return c.openedAt.Add(c.config.Dead) }

// candidate is a router in an election.
type candidate struct {
	id       packet.ID
	helloID  packet.ID
	priority uint8
	dr, bdr  packet.ID // as it declares them
}

func (r candidate) declaresDR() bool { return r.dr == r.helloID }

// candidateFor returns how a neighbour stands for election. One that is restarting stands as it did before, so
// that it stays DR if it was (RFC 3623 3).
func (c *circuit) candidateFor(n *neighbor) candidate {
	if n.helping != nil {
		return n.helping.candidate
	}
	return candidate{id: n.ID, helloID: c.helloID(n.Address, n.ID), priority: n.Priority, dr: n.dr, bdr: n.bdr}
}

// electDR runs the election of RFC 2328 9.4, if an event has called for it.
func (in *instance) electDR(c *circuit) {
	due := c.electionDue
	if c.state == ospfdata.InterfaceWaiting {
		due = c.backupSeen || c.config.Priority == 0 || clock.Due(c.waitEnd(), in.now)
	}
	c.electionDue = false
	if !due || !c.open || c.retained || !c.config.Type.ElectsDR() {
		return
	}

	self := c.helloID(c.source, in.id)
	candidates := []candidate{{id: in.id, helloID: self, priority: c.config.Priority, dr: c.dr, bdr: c.bdr}}
	for _, n := range c.neighbors {
		if n.bidirectional() {
			candidates = append(candidates, c.candidateFor(n))
		}
	}
	dr, bdr := chooseDRAndBackup(candidates)

	// RFC 2328 9.4 (4): if our own role has changed, we declare the new one and choose again.
	if (dr == self) != (c.dr == self) || (bdr == self) != (c.bdr == self) {
		candidates[0].dr = dr
		candidates[0].bdr = bdr
		dr, bdr = chooseDRAndBackup(candidates)
	}
	in.setDRAndBackup(c, dr, bdr)
}

// chooseDRAndBackup returns the hello IDs of the winners. Either is zero if no router can take the role.
func chooseDRAndBackup(candidates []candidate) (dr, bdr packet.ID) {
	// RFC 2328 9.4 (2): the backup is not a router that declares itself DR. One that declares itself backup goes first.
	bdr = bestCandidate(candidates, func(r candidate) bool { return !r.declaresDR() && r.bdr == r.helloID })
	if bdr == 0 {
		bdr = bestCandidate(candidates, func(r candidate) bool { return !r.declaresDR() })
	}

	// RFC 2328 9.4 (3): if no router declares itself DR, the backup is promoted.
	dr = bestCandidate(candidates, candidate.declaresDR)
	if dr == 0 {
		dr = bdr
	}
	return dr, bdr
}

// bestCandidate returns the hello ID of the qualifying router with the highest priority, and then the highest
// router ID. It returns zero if there is none with a priority above zero.
func bestCandidate(candidates []candidate, qualifies func(candidate) bool) packet.ID {
	var best candidate
	for _, r := range candidates {
		better := r.priority > best.priority || r.priority == best.priority && r.id > best.id
		if r.priority > 0 && better && qualifies(r) {
			best = r
		}
	}
	return best.helloID
}

// setDRAndBackup acts on the result of an election.
func (in *instance) setDRAndBackup(c *circuit, dr, bdr packet.ID) {
	if dr != c.dr || bdr != c.bdr || c.state == ospfdata.InterfaceWaiting {
		c.dr = dr
		c.bdr = bdr
		in.localChange = true
		in.sendHelloSoon(c)
	}

	// RFC 2328 9.4 (5)
	switch c.helloID(c.source, in.id) {
	case dr:
		in.setInterfaceState(c, ospfdata.InterfaceDR)
	case bdr:
		in.setInterfaceState(c, ospfdata.InterfaceBackup)
	default:
		in.setInterfaceState(c, ospfdata.InterfaceDROther)
	}

	// RFC 2328 9.4 (7)
	for _, n := range c.neighbors {
		in.checkAdjacency(c, n)
	}
	c.electionDue = false
}
