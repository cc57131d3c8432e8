package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf/inet"
)

// SyncsWithLDP implements igp.Syncer.
func (in *instance) SyncsWithLDP(name string) bool {
	return slices.ContainsFunc(in.circuits, func(c *circuit) bool { return c.config.Name == name && c.config.LDPSync })
}

// synchronizeWithLDP decides whether a circuit's link waits for LDP (RFC 5443, RFC 6138).
func (in *instance) synchronizeWithLDP(c *circuit) {
	if !c.config.LDPSync {
		c.ldpSync = igp.Sync{}
		return
	}
	link := igp.SyncingInterface{Name: c.config.Name, LAN: !c.config.PointToPoint}
	for _, a := range c.adjacencies {
		exits := [2]*inet.Exit{c.exitTo(a, inet.IPv4), c.exitTo(a, inet.IPv6)}
		// A router on a LAN has an adjacency at each level.
		listed := slices.ContainsFunc(link.Neighbors, func(other [2]*inet.Exit) bool { return sameExits(other, exits) })
		if a.up && !listed {
			link.Neighbors = append(link.Neighbors, exits)
		}
	}
	c.ldpSync = in.Synchronize(link, c.ldpSync)
}

func sameExits(a, b [2]*inet.Exit) bool {
	return slices.EqualFunc(a[:], b[:], func(x, y *inet.Exit) bool { return x == y || x != nil && y != nil && *x == *y })
}
