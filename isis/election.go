package isis

import (
	"bytes"
	"cmp"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// election is the outcome of choosing a LAN's designated router at one level.
type election struct {
	lan packet.NodeID // the pseudonode; zero until the winner has named it
	won bool
}

func (e election) known() bool { return e.lan.Pseudonode != 0 }

// elect picks the highest priority, then the highest MAC address (ISO 10589 8.4.5).
func (in *Instance) elect(c *circuit) {
	if c.config.PointToPoint {
		return
	}
	for _, number := range bothLevels {
		var result election
		if c.floods(number) {
			result = in.winner(c, number)
		}
		if result == c.dis[number] {
			continue
		}
		c.dis[number] = result
		in.localChange = true
		in.helloSoon(c)
		if result.known() {
			c.counters.DISChanges++
			in.Log.Info("designated router elected", "interface", c.config.Name, "level", number, "dis", in.name(result.lan.System))
			in.startSync(c, in.levels[number])
		}
	}
}

func (in *Instance) winner(c *circuit, number packet.Level) election {
	result := election{lan: packet.NodeID{System: in.systemID, Pseudonode: c.pseudonode}, won: true}
	priority := c.config.Priority[number]
	mac := c.link.MAC
	for _, a := range c.adjacencies {
		if !a.upAt(number) || !a.outranks(priority, mac) {
			continue
		}
		priority = a.Priority
		mac = a.MAC
		result = election{}
		if a.lan.System == a.SystemID {
			result.lan = a.lan
		}
	}
	return result
}

func (n *neighbor) outranks(priority uint8, mac inet.MAC) bool {
	return cmp.Or(cmp.Compare(n.Priority, priority), bytes.Compare(n.MAC[:], mac[:])) > 0
}
