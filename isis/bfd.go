package isis

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf/inet"
)

// Neighbors returns the next hop of each family for every adjacency that is up, so that the router can run BFD to it.
func (in *instance) Neighbors() (neighbors []iface.Neighbor) {
	for _, c := range in.circuits {
		for _, a := range c.adjacencies {
			for _, family := range inet.Families {
				exit := c.exitTo(a, family)
				if exit == nil || !a.up {
					continue
				}
				neighbors = append(neighbors, iface.Neighbor{
					Exit:         *exit,
					Router:       a.Key().ID,
					Local:        c.link.SourceFor(exit.Gateway, in.interfaceAddresses(c, family)),
					PointToPoint: c.config.PointToPoint,
					BFD:          c.config.BFD,
				})
			}
		}
	}
	return neighbors
}

// Fail drops the adjacencies behind an exit that BFD or the link layer has found dead. An exit without a gateway
// stands for the whole interface. The loss of either family ends the adjacency for both (RFC 5882 4.2.2.1).
func (in *instance) Fail(now time.Time, failed inet.Exit, reason string) {
	in.now = now
	c := in.openCircuits[failed.Index]
	if c == nil {
		return
	}
	wholeInterface := !failed.Gateway.IsValid()
	for _, a := range slices.Clone(c.adjacencies) {
		if wholeInterface || slices.Contains(a.Addresses[inet.FamilyOf(failed.Gateway)], failed.Gateway) {
			in.dropAdjacency(c, a, reason)
		}
	}
}

// Recheck is called when a neighbour has left the quarantine, so that its adjacency may be used again.
// It is also called when LDP has become ready on a link, or has ceased to be.
func (in *instance) Recheck() { in.localChange = true }

// quarantined reports whether BFD keeps an adjacency from being used, because of either family.
func (in *instance) quarantined(c *circuit, a *adjacency) bool {
	return in.Quarantine.Has(c.exitTo(a, inet.IPv4)) || in.Quarantine.Has(c.exitTo(a, inet.IPv6))
}
