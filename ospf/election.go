package ospf

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/ospf/packet"
)

// election is a LAN's designated router and its backup, named as hellos name them.
type election struct {
	dr, bdr                 packet.ID
	electionDue, backupSeen bool
	retained                bool // they are from before our restart
}

// handle is how hellos name a router: by its address in OSPFv2, and by its ID in OSPFv3.
func (c *circuit) handle(address netip.Addr, id packet.ID) packet.ID {
	if c.version == packet.V2 {
		return packet.IDFrom(address)
	}
	return id
}

// named returns the neighbour that has a handle, or nil.
func (c *circuit) named(handle packet.ID) *neighbor {
	if at := slices.IndexFunc(c.neighbors, func(n *neighbor) bool { return c.handle(n.Address, n.ID) == handle }); at >= 0 {
		return c.neighbors[at]
	}
	return nil
}

func (c *circuit) waitEnd() time.Time { return c.opened.Add(c.config.Dead) }

type candidate struct {
	id, handle, dr, bdr packet.ID
	priority            uint8
}

func (c *circuit) candidate(n *neighbor) candidate {
	if n.help != nil {
		return n.help.role
	}
	return candidate{n.ID, c.handle(n.Address, n.ID), n.dr, n.bdr, n.Priority}
}

// choose is steps 2 and 3 of 9.4.
func choose(candidates []candidate) (dr, bdr packet.ID) {
	best := func(eligible func(candidate) bool) packet.ID {
		var winner candidate
		for _, r := range candidates {
			if r.priority > 0 && eligible(r) && cmp.Or(cmp.Compare(r.priority, winner.priority), cmp.Compare(r.id, winner.id)) > 0 {
				winner = r
			}
		}
		return winner.handle
	}
	bdr = cmp.Or(best(func(r candidate) bool { return r.dr != r.handle && r.bdr == r.handle }), best(func(r candidate) bool { return r.dr != r.handle }))
	return cmp.Or(best(func(r candidate) bool { return r.dr == r.handle }), bdr), bdr
}

// elect follows 9.4, if anything has happened that calls for it.
func (in *Instance) elect(c *circuit) {
	due := c.electionDue
	if c.state == statusWaiting {
		due = c.backupSeen || c.config.Priority == 0 || clock.Due(c.waitEnd(), in.now)
	}
	c.electionDue = false
	if !due || !c.open || c.retained || !c.config.Type.ElectsDR() {
		return
	}
	self := c.handle(c.source, in.id)
	candidates := []candidate{{in.id, self, c.dr, c.bdr, c.config.Priority}}
	for _, n := range c.neighbors {
		if n.hearsUs() {
			candidates = append(candidates, c.candidate(n))
		}
	}
	dr, bdr := choose(candidates)
	if (dr == self) != (c.dr == self) || (bdr == self) != (c.bdr == self) {
		candidates[0].dr = dr
		candidates[0].bdr = bdr
		dr, bdr = choose(candidates)
	}
	in.takeRoles(c, dr, bdr)
}

func (in *Instance) takeRoles(c *circuit, dr, bdr packet.ID) {
	if dr != c.dr || bdr != c.bdr || c.state == statusWaiting {
		c.dr = dr
		c.bdr = bdr
		in.localChange = true
		in.helloSoon(c)
	}
	in.setStatus(c, cmp.Or(map[packet.ID]InterfaceStatus{bdr: statusBackup, dr: statusDR}[c.handle(c.source, in.id)], statusDROther))
	for _, n := range c.neighbors {
		in.checkAdjacency(c, n)
	}
	c.electionDue = false
}
