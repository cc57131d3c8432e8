package ospf

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf/inet"
)

// Neighbors returns the next hops that are alive: the routers that hear us (RFC 5882 4.1), and forwarding addresses.
func (in *Instance) Neighbors() (neighbors []iface.Neighbor) {
	for _, c := range in.circuits {
		for _, n := range c.neighbors {
			if exit := in.exit(c, n); exit != nil && n.hearsUs() {
				neighbors = append(neighbors, iface.Neighbor{Exit: *exit, Router: Key(n.ID).ID, Local: c.address.IP, PointToPoint: c.config.Type == PointToPoint, BFD: c.config.BFD})
			}
		}
		for _, gateway := range in.derived.gateways {
			if c.problem == "" && c.link != nil && c.link.Index == gateway.Index {
				neighbors = append(neighbors, iface.Neighbor{Exit: gateway})
			}
		}
	}
	return neighbors
}

// Fail drops the neighbours behind an exit that BFD or the link layer has found dead.
func (in *Instance) Fail(now time.Time, failed inet.Exit, reason string) {
	in.now = now
	for _, c := range in.circuits {
		for _, n := range slices.Clone(c.neighbors) {
			if exit := in.exit(c, n); exit != nil && failed.Covers(*exit) {
				in.dropNeighbor(c, n, reason)
			}
		}
	}
}

// Recheck is called when the quarantine has let an exit go.
func (in *Instance) Recheck() { in.localChange = true }
