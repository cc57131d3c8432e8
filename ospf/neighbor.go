package ospf

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// neighbor is the neighbour data structure (RFC 2328 10). A neighbour that goes down is forgotten.
type neighbor struct {
	ospfdata.Neighbor
	interfaceID packet.ID // from its OSPFv3 hellos
	dr, bdr     packet.ID // as its hellos declare them
	mtu         int       // from its Database Description packets
	// helping is nil unless we are helping it to restart.
	helping *helping
	// cryptoSequences has the last cryptographic sequence number that it has sent, by packet type.
	cryptoSequences [packet.AckType + 1]uint64
	key             igp.HeardKey
	otherAddress    otherAddress
	loggedFault     string

	loggedReverseMetric reverseMetricReport
	// reverseTEMetric is what it asks of our TE metric towards it, or nil (RFC 9339 5).
	reverseTEMetric *packet.ReverseTEMetric

	// lastOpening is the latest initial Database Description packet of its that we answered. Unlike the rest
	// of the exchange, it is remembered when the exchange starts again.
	lastOpening packet.Description
	exchange

	retransmissions lsdb.Queue[packet.Key] // the link state retransmission list
	stall           igp.Stall              // of the retransmissions
	owed            igp.Unacknowledged     // what is kept of them
	direct          lsdb.Queue[packet.Key] // the LSAs to send to it alone, and only once
	acks            []packet.Header        // the direct acknowledgements to send to it
}

// fullyAdjacent reports whether our LSAs are to list the neighbour as Full. One that we help to restart stays
// so, whatever its state (RFC 3623 3).
func (n *neighbor) fullyAdjacent() bool {
	return n.State == ospfdata.Full || n.helping != nil && n.helping.wasFull
}

// bidirectional reports whether the neighbour counts as being in state 2-Way or higher.
func (n *neighbor) bidirectional() bool { return n.State >= ospfdata.TwoWay || n.helping != nil }

// synchronizing reports whether a database exchange with the neighbour is under way.
func (n *neighbor) synchronizing() bool {
	return n.State == ospfdata.Exchange || n.State == ospfdata.Loading
}

// settled reports whether the neighbour is in one of the two states in which it can stay.
func (n *neighbor) settled() bool { return n.State == ospfdata.Full || n.State == ospfdata.TwoWay }

// deadline returns when the neighbour is given up, unless it is heard before then.
func (n *neighbor) deadline() time.Time {
	if n.helping != nil {
		return n.helping.graceEnd
	}
	return n.Expires
}

// neighborByID returns the neighbour that has a router ID, or nil.
func (c *circuit) neighborByID(id packet.ID) *neighbor {
	compareID := func(n *neighbor, id packet.ID) int { return cmp.Compare(n.ID, id) }
	if at, found := slices.BinarySearchFunc(c.neighbors, id, compareID); found {
		return c.neighbors[at]
	}
	return nil
}

// neighborAt returns the neighbour that sends from an address, or nil.
func (c *circuit) neighborAt(address netip.Addr) *neighbor {
	return findFirst(c.neighbors, func(n *neighbor) bool { return n.Address == address })
}

// anyNeighbor reports whether a neighbour on any circuit matches.
func (in *instance) anyNeighbor(matches func(*neighbor) bool) bool {
	return slices.ContainsFunc(in.circuits, func(c *circuit) bool { return slices.ContainsFunc(c.neighbors, matches) })
}

// neighborName returns, for the log, a router's host name if it has advertised one, and otherwise its ID.
func (in *instance) neighborName(c *circuit, id packet.ID) string {
	key := in.config.Key(packet.Form{Kind: packet.RouterInformationLSA}, packet.AreaScope, 0, id)
	return cmp.Or(ospfdata.Hostname(in.config.Format, c.area.scope.live(key)), id.String())
}

// configuredCostTo is costTo without any reverse metric. On a point-to-multipoint or hybrid network, each
// configured neighbour may have its own.
func (c *circuit) configuredCostTo(n *neighbor) uint16 {
	for _, static := range c.config.Neighbors {
		isListed := static.Address == n.Address || static.Address == n.ID.Addr()
		if isListed && static.Cost != nil && c.config.Type.IsMultipoint() {
			return max(1, *static.Cost)
		}
	}
	return c.cost()
}

// linkLSAOf returns the body of an OSPFv3 neighbour's link-LSA. It is empty if there is none.
func (in *instance) linkLSAOf(c *circuit, n *neighbor) packet.Body {
	if c.config.Secondary {
		// Only the interface's own area has link-LSAs (RFC 5185 4).
		name := c.config.Name
		c = findFirst(in.circuits, func(primary *circuit) bool { return primary.config.Name == name && !primary.config.Secondary })
	}
	form := packet.Form{Kind: packet.LinkLSA, Extended: c.area.ExtendedLSAs}
	if lsa := c.scope.live(in.config.Key(form, packet.LinkScope, n.interfaceID, n.ID)); lsa != nil {
		return bodyOf(in.config.Format, lsa)
	}
	return packet.Body{}
}

// exitTo returns the interface and next-hop address that lead to a neighbour (RFC 2328 16.1.1). It returns nil
// on a virtual link, and while the neighbour has given no usable address.
func (in *instance) exitTo(c *circuit, n *neighbor) *inet.Exit {
	gateway := n.Address
	if c.version == packet.V3 && in.config.IPv4 {
		// Its packets come from an IPv6 address, and its IPv4 address is in its link-LSA (RFC 5838 2.5).
		gateway = in.linkLSAOf(c, n).TLVs.Address(in.config.IPv4)
	}
	isUnicast := gateway.IsGlobalUnicast() || gateway.IsLinkLocalUnicast()
	if c.link == nil || !isUnicast {
		return nil
	}
	return c.link.ExitTo([]netip.Addr{gateway})
}

// forwardsTo reports whether traffic may go to a neighbour. Where a DR is elected, that takes no adjacency.
func (in *instance) forwardsTo(c *circuit, n *neighbor) bool {
	usable := n.fullyAdjacent() || n.bidirectional() && c.config.Type.ElectsDR()
	return usable && !in.Quarantine.Has(in.exitTo(c, n))
}
