package isis

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/spf/inet"
)

// Neighbors returns every address of the routers that are adjacent now.
func (in *Instance) Neighbors() (neighbors []iface.Neighbor) {
	for _, c := range in.circuits {
		for _, a := range c.adjacencies {
			for _, family := range inet.Families {
				if exit := c.exit(&a.neighbor, family); exit != nil && a.Up {
					local := c.link.Towards(exit.Gateway, in.ownAddresses(c, family))
					neighbors = append(neighbors, iface.Neighbor{Exit: *exit, Router: isisdata.RouterKey(a.SystemID).ID, Local: local, PointToPoint: c.config.PointToPoint, BFD: c.config.BFD})
				}
			}
		}
	}
	return neighbors
}

// Fail drops the adjacencies behind an exit that BFD or the link layer has found dead.
// The loss of either family is the loss of both, as in one topology (RFC 5882 4.2.2.1).
func (in *Instance) Fail(now time.Time, failed inet.Exit, reason string) {
	in.now = now
	c := in.byIndex[failed.Index]
	if c == nil {
		return
	}
	for _, a := range slices.Clone(c.adjacencies) {
		if !failed.Gateway.IsValid() || slices.Contains(a.Addresses[inet.FamilyOf(failed.Gateway)], failed.Gateway) {
			in.dropAdjacency(c, a, reason)
		}
	}
}

// Recheck is called when the quarantine has let an exit go.
func (in *Instance) Recheck() { in.localChange = true }

// quarantined reports whether BFD keeps an adjacency from being used.
func (in *Instance) quarantined(c *circuit, a *adjacency) bool {
	return in.Quarantine.Has(c.exit(&a.neighbor, inet.IPv4)) || in.Quarantine.Has(c.exit(&a.neighbor, inet.IPv6))
}
