package isis

import (
	"bytes"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// election is the outcome of electing a LAN's designated intermediate system (DIS) at one level.
// The zero value means that there is none, as on a point-to-point circuit or a LAN without adjacencies.
type election struct {
	lanID packet.NodeID // the LAN's pseudonode; zero until the DIS has named it in a hello
	isUs  bool
}

// known reports whether the LAN has a DIS, and we know its LAN ID.
func (e election) known() bool { return e.lanID.Pseudonode != 0 }

// ownLANID returns the ID that a LAN has when we are its DIS.
func (in *instance) ownLANID(c *circuit) packet.NodeID {
	return packet.NodeID{System: in.systemID, Pseudonode: c.pseudonode}
}

// electDIS holds a LAN's elections again, and acts on any new outcome (ISO 10589 8.4.5).
// It must be called whenever an adjacency or a priority may have changed.
func (in *instance) electDIS(c *circuit) {
	if c.config.PointToPoint {
		return
	}
	for _, number := range bothLevels {
		var outcome election
		if c.adjacentAt(number) {
			outcome = in.chooseDIS(c, number)
		}
		if outcome == c.dis[number] {
			continue
		}

		c.dis[number] = outcome
		in.localChange = true
		c.triggerHellos()
		if outcome.known() {
			c.counters.DISChanges++
			in.Log.Info("designated router elected",
				"interface", c.config.Name, "level", number, "dis", in.nameOf(outcome.lanID.System))
			in.startSync(c, in.levels[number])
		}
	}
}

// chooseDIS picks, among ourselves and the neighbours that are up, the one that outranks all others.
func (in *instance) chooseDIS(c *circuit, number packet.Level) election {
	outcome := election{lanID: in.ownLANID(c), isUs: true}
	bestPriority := c.config.Priority[number]
	bestMAC := c.link.MAC
	for _, a := range c.adjacencies {
		if !a.upAt(number) || !a.outranks(bestPriority, bestMAC) {
			continue
		}
		bestPriority = a.Priority
		bestMAC = a.MAC

		// The LAN ID in the winner's hellos counts only once the winner takes itself for the DIS.
		outcome = election{}
		if a.lanID.System == a.SystemID {
			outcome.lanID = a.lanID
		}
	}
	return outcome
}

// outranks reports whether the neighbour beats another router: by a higher priority, or else by a higher MAC address.
func (n *neighbor) outranks(priority uint8, mac inet.MAC) bool {
	if n.Priority != priority {
		return n.Priority > priority
	}
	return bytes.Compare(n.MAC[:], mac[:]) > 0
}
