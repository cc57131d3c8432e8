package ospf

import (
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// This file tells the operator why an adjacency with an accepted neighbour does not become full, or is full and of no use.

// fault says what keeps an adjacency from working, or returns "".
func (in *instance) fault(c *circuit, n *neighbor) string {
	// A hello that is not authentic leaves the adjacency to time out.
	for _, refusal := range c.refused.Current(in.now) {
		if refusal.Neighbor.ID == n.ID && refusal.Neighbor.Address == n.Address {
			return "its hellos are now refused: " + refusal.Reason
		}
	}

	mtuDiffers := n.mtu != 0 && c.link != nil && n.mtu != c.mtu()
	stalledExchange := n.synchronizing() && in.now.Sub(n.Since) > 2*c.config.Retransmit
	switch theirs := in.otherNetworkType(c, n); {
	case n.State == ospfdata.Init:
		return "the neighbour does not hear or accept our hellos"
	case mtuDiffers && n.State < ospfdata.Full && !c.config.IgnoreMTU:
		return fmt.Sprintf("MTU mismatch: %d here, %d there", c.link.MTU, n.mtu)
	case mtuDiffers && (stalledExchange || n.stall.Lasting()):
		return fmt.Sprintf("MTU mismatch: %d here, %d there, and large packets seem to be lost", c.link.MTU, n.mtu)
	case theirs != c.config.Type:
		return describeMismatch("network type", c.config.Type, theirs)
	case n.stall.Lasting() && n.helping == nil:
		return "the neighbour does not acknowledge our LSAs: its MTU may be smaller, or its database full"
	}
	return ""
}

// otherNetworkType returns the type that a neighbour seems to have for the network, or ours if nothing speaks against
// that. A hybrid network and a broadcast one differ only in their LSAs (RFC 6845 5).
func (in *instance) otherNetworkType(c *circuit, n *neighbor) ospfdata.NetworkType {
	ours := c.config.Type
	advertises := func(linkType packet.LinkType) bool {
		return slices.ContainsFunc(in.linksOnNetwork(c, n), func(link *packet.Link) bool { return link.Type == linkType })
	}
	// Until then its LSAs may be from before it was reconfigured.
	settled := n.State == ospfdata.Full && in.now.Sub(n.Since) > c.config.NeighborHello()

	switch {
	case ours.ElectsDR() && in.seemsPointToPoint(c, n):
		return ospfdata.PointToPoint
	case !ours.ElectsDR() && n.dr != 0:
		return ospfdata.Broadcast
	case settled && ours == ospfdata.Hybrid && advertises(packet.Transit):
		return ospfdata.Broadcast
	case settled && ours.IsLAN() && advertises(packet.PointToPoint):
		return ospfdata.Hybrid
	}
	return ours
}

// watchRetransmissions notes the retransmissions that are about to be sent.
func (n *neighbor) watchRetransmissions(now time.Time) {
	switch due, pending := n.retransmissions.Due(); {
	case !pending:
		n.stall = igp.Stall{}
	case clock.Due(due, now):
		n.stall.Note(now)
	}
}

// logFault logs an adjacency's fault when that changes. Every neighbour begins in Init, so that is a fault only once
// our hellos have had time to be heard.
func (in *instance) logFault(c *circuit, n *neighbor) {
	if n.State == ospfdata.Init && in.now.Sub(n.Since) < 2*c.config.NeighborHello() {
		return
	}
	switch fault := in.fault(c, n); {
	case fault == "":
		n.loggedFault = ""
	case fault != n.loggedFault && c.throttle.Allows(in.now, "fault"):
		n.loggedFault = fault
		in.Log.Warn("adjacency does not work", "interface", c.config.Name, "neighbor", in.neighborName(c, n.ID), "reason", fault)
	}
}
