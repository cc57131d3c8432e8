package ospf

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// SyncsWithLDP implements igp.Syncer.
func (in *instance) SyncsWithLDP(name string) bool {
	return in.config.LDPSync && slices.ContainsFunc(in.circuits, func(c *circuit) bool { return c.config.Name == name })
}

// synchronizeWithLDP decides whether a circuit's links wait for LDP (RFC 5443, RFC 6138). A virtual link has no LDP of
// its own, and its cost is that of a path whose links wait by themselves.
func (in *instance) synchronizeWithLDP(c *circuit) {
	if !in.config.LDPSync || c.isVirtual() {
		c.ldpSync = igp.Sync{}
		return
	}
	link := igp.SyncingInterface{Name: c.config.Name, LAN: c.config.Type.IsLAN()}
	for _, n := range c.neighbors {
		if in.forwardsTo(c, n) {
			var exits [2]*inet.Exit
			exits[in.config.Family()] = in.exitTo(c, n)
			link.Neighbors = append(link.Neighbors, exits)
		}
	}
	c.ldpSync = in.Synchronize(link, c.ldpSync)
}

// awaitsLDP reports whether one of a circuit's links has the highest cost for lack of LDP. Where each neighbour has a
// link of its own, only those wait that have to.
func (in *instance) awaitsLDP(c *circuit, link routerLink) bool {
	if !c.ldpSync.Waiting() || link.Type == packet.Transit {
		return c.ldpSync.Waiting()
	}
	exit := in.exitTo(c, link.neighbors[0])
	return exit != nil && slices.Contains(c.ldpSync.Awaited, exit.Gateway)
}
