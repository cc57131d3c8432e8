package isis

import (
	"cmp"
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/lsdb"
)

// lostMemory is how long the operator can still see a neighbour whose adjacency has gone, and why it went.
const lostMemory = 10 * time.Minute

const holdTimeExpired = "the hold time expired"

type lostNeighbor = isisdata.LostNeighbor

// rememberLost keeps what is known of an adjacency that is about to be dropped. A neighbour that has said goodbye,
// or was never more than heard, is forgotten, unless its MTU may be the cause.
func (in *instance) rememberLost(c *circuit, a *adjacency, reason string) {
	mismatch := c.describeMTUMismatch(a)
	switch {
	case !a.up && mismatch == "" && reason == holdTimeExpired:
		return
	case reason == holdTimeExpired && a.mtu != 0:
		// Hellos that are padded to a larger MTU than ours never arrive, so that looks like any other silence.
		silence := fmt.Sprintf("%s: the neighbour is gone, or its MTU is now larger than our %d", reason, c.link.MTU)
		reason = cmp.Or(mismatch, silence)
	}

	lost := lostNeighbor{Neighbor: a.Neighbor, Usage: a.usage, LastUp: a.lastUp, Reason: reason}
	entry := lsdb.Refusal[lostNeighbor]{Neighbor: lost, Expires: in.now.Add(lostMemory)}
	c.lost.Add(in.now, entry, func(earlier lsdb.Refusal[lostNeighbor]) bool { return c.replaces(a, earlier.Neighbor) })
}

// replaces reports whether an adjacency takes the place of one that was lost.
func (c *circuit) replaces(a *adjacency, lost lostNeighbor) bool {
	sameRouter := lost.MAC == a.MAC || lost.SystemID == a.SystemID
	return c.config.PointToPoint || sameRouter && lost.Usage&a.usage != 0
}

// regain lets a new adjacency go on from the one that it replaces.
func (c *circuit) regain(a *adjacency, now time.Time) {
	for _, lost := range c.lostNeighbors(now) {
		if c.replaces(a, lost) && lost.SystemID == a.SystemID {
			a.lastUp = lost.LastUp
		}
	}
	c.lost.Forget(func(lost lostNeighbor) bool { return c.replaces(a, lost) })
}

// lostNeighbors returns the neighbours that were lost lately, at the levels that the circuit still has.
func (c *circuit) lostNeighbors(now time.Time) (neighbors []lostNeighbor) {
	for _, entry := range c.lost.Current(now) {
		if entry.Neighbor.Usage&c.config.Levels != 0 {
			neighbors = append(neighbors, entry.Neighbor)
		}
	}
	return neighbors
}
