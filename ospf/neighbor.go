package ospf

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

type neighbor struct {
	Neighbor
	interfaceID packet.ID
	dr, bdr     packet.ID                  // as it declares them
	help        *help                      // nil unless it is restarting
	mtu         int                        // from its descriptions
	sequences   [packet.AckType + 1]uint64 // the last that it signed
	twin        twin
	opening     packet.Description // the last of its that we answered
	exchange

	unacked lsdb.Queue[packet.Key] // the retransmission list
	direct  lsdb.Queue[packet.Key] // to send to it alone, once
	acks    []packet.Header
}

func (c *circuit) find(id packet.ID) *neighbor {
	if at, found := slices.BinarySearchFunc(c.neighbors, id, func(n *neighbor, id packet.ID) int { return cmp.Compare(n.ID, id) }); found {
		return c.neighbors[at]
	}
	return nil
}

// isFrom reports whether a packet with a neighbour's router ID is that neighbour's (8.2).
func (in *Instance) isFrom(c *circuit, n *neighbor, source netip.Addr) bool {
	return source == n.Address || c.config.Type.JoinsTwoRouters() && !n.twin.heard(in.now)
}

// to is where packets for one neighbour go (8.1).
func (c *circuit) to(n *neighbor) netip.Addr {
	switch {
	case c.config.Type == PointToPoint && len(c.neighbors)+c.refused.Len() < 2: // by mistake there may be more, who would all answer
		return c.version.AllSPFRouters()
	case c.config.Type == VirtualLink:
		return c.virtual.remote
	}
	return n.Address
}

func (c *circuit) costTo(n *neighbor) uint16 {
	for _, static := range c.config.Neighbors {
		if static.Address == n.Address && static.Cost != nil && c.config.Type.IsMultipoint() {
			return max(1, *static.Cost)
		}
	}
	return c.cost()
}

// linkLSA returns what an OSPFv3 neighbour says of the link. Without one it is empty.
func (in *Instance) linkLSA(c *circuit, n *neighbor) packet.Body {
	if c.config.Secondary { // only the interface's own area has link LSAs (RFC 5185 3.1)
		c = in.circuits[slices.IndexFunc(in.circuits, func(p *circuit) bool { return p.config.Name == c.config.Name && !p.config.Secondary })]
	}
	key := in.config.Key(packet.Form{Kind: packet.LinkLSA, Extended: c.area.ExtendedLSAs}, packet.LinkScope, n.interfaceID, n.ID)
	if lsa := live(c.scope.db.Get(key)); lsa != nil {
		body, _ := in.config.DecodeBody(lsa.LSA) // it was checked on arrival
		return body
	}
	return packet.Body{}
}

// exit returns the way to a neighbour, or nil.
func (in *Instance) exit(c *circuit, n *neighbor) *inet.Exit {
	gateway := n.Address
	if c.version == packet.V3 && in.config.IPv4 {
		gateway = in.linkLSA(c, n).TLVs.Address(true) // RFC 5838 2.5
	}
	if c.link == nil || !gateway.IsGlobalUnicast() && !gateway.IsLinkLocalUnicast() {
		return nil
	}
	return c.link.ExitTo([]netip.Addr{gateway})
}

// forwards reports whether traffic may go to a neighbour. On a LAN it need not be adjacent.
func (in *Instance) forwards(c *circuit, n *neighbor) bool {
	return (n.adjacent() || n.hearsUs() && c.config.Type.ElectsDR()) && !in.Quarantine.Has(in.exit(c, n))
}
