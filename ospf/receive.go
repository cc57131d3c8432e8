package ospf

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// Receive handles a packet, which may be malformed or for another instance (RFC 2328 8.2, RFC 5340 4.2.2). The
// instance keeps no reference to its data.
func (in *instance) Receive(now time.Time, received igp.Packet) {
	in.now = now
	c := findFirst(in.circuits, func(c *circuit) bool { return c.open && c.link != nil && c.link.Index == received.Interface })
	if c == nil || received.From.Is4() != (in.config.Version == packet.V2) {
		return
	}

	p, err := packet.Decode(received.Data)
	if err == nil {
		c = in.circuitFor(c, p, received.To)
	}
	if !c.open || in.announcingRestart(c) {
		return
	}
	c.unkept = true

	switch {
	case err != nil:
		in.dropMalformed(c, received, err.Error())
	case p.Version != in.config.Version:
		in.notifyMismatch(c, received.From, p, ospfdata.BadVersion)
		in.drop(c, fmt.Sprint("the packet is ", p.Version))
	case p.Instance != c.config.InstanceID:
		in.ignoreOtherInstance(c, received.From, p)
	case received.To == p.Version.AllDRouters() && !c.isDROrBackup():
		// The packet is not for us.
	case c.config.MaxHops > 0 && received.TTL <= maxTTL-int(c.config.MaxHops): // RFC 5082
		in.reject(c, p, received, ospfdata.UnnamedMismatch, fmt.Sprintf("TTL security: a TTL of %d is too low", received.TTL))
	default:
		in.authenticate(c, p, received)
	}
}

// circuitFor returns the virtual link or multi-area adjacency that a packet belongs to, or else the circuit that
// it arrived on (RFC 2328 8.2, RFC 5185 2.3).
func (in *instance) circuitFor(arrival *circuit, p *packet.Packet, to netip.Addr) *circuit {
	sender := ospfdata.VirtualEnd{Transit: arrival.area.ID, Peer: p.Router}
	for _, c := range in.circuits {
		leadsToSender := c.isVirtual() && !to.IsMulticast() && c.config.Virtual == sender
		if p.Area == c.config.Area && (leadsToSender || c.link == arrival.link) {
			return c
		}
	}
	return arrival
}

// ignoreOtherInstance handles a packet with another instance ID. Instances may share a link, so that is only
// taken for a mistake if the packet is a hello for our address family, and we have no neighbour.
func (in *instance) ignoreOtherInstance(c *circuit, from netip.Addr, p *packet.Packet) {
	if p.Hello != nil && len(c.neighbors) == 0 && p.Format() == in.config.Format {
		in.refuse(c, from, p, fmt.Sprintf("instance ID mismatch: %d here, %d there", c.config.InstanceID, p.Instance))
	}
}

// dispatch hands an authentic packet to the procedure for its type. All but hellos must come from a neighbour.
func (in *instance) dispatch(c *circuit, from netip.Addr, p *packet.Packet) {
	if p.Hello != nil {
		in.receiveHello(c, from, p)
		return
	}
	n := c.neighborByID(p.Router)
	if n == nil || p.Area != c.config.Area || !in.isFrom(c, n, from) {
		return
	}

	switch {
	case p.Type == packet.DescriptionType:
		in.receiveDescription(c, n, p)
	case n.State < ospfdata.Exchange:
		// The other types are ignored until the exchange has begun (RFC 2328 10.7, 13, 13.7).
	case p.Type == packet.RequestType:
		in.receiveRequest(c, n, p.Requests)
	case p.Type == packet.UpdateType:
		in.receiveUpdate(c, n, p.LSAs)
	default:
		in.receiveAcks(c, n, p.Headers)
	}
}

// isFrom reports whether a packet that has a neighbour's router ID is that neighbour's. Where there can be only
// one neighbour any source will do (RFC 2328 8.2), unless a second router is known to have the ID.
func (in *instance) isFrom(c *circuit, n *neighbor, source netip.Addr) bool {
	return source == n.Address || c.config.Type.JoinsTwoRouters() && !n.otherAddress.isDuplicate(in.now)
}

// drop counts a packet that is discarded.
func (in *instance) drop(c *circuit, reason string) {
	c.counters.Dropped++
	c.counters.LastDrop = reason
	c.counters.LastDropAt = in.now
	in.Log.Debug("packet dropped", "interface", c.config.Name, "reason", reason)
}

// dropMalformed discards a packet that cannot be read, and tells the operator.
func (in *instance) dropMalformed(c *circuit, received igp.Packet, reason string) {
	in.drop(c, reason)
	in.notifyBadPacket(c, received)
}

// reject discards a packet that fails authentication or TTL security, and tells the operator. Anyone may have
// sent it, so an existing adjacency is left to time out.
func (in *instance) reject(c *circuit, p *packet.Packet, received igp.Packet, mismatch ospfdata.Mismatch, reason string) {
	in.notifyMismatch(c, received.From, p, mismatch)
	in.drop(c, reason)
	if p.Hello != nil {
		in.refuse(c, received.From, p, reason)
	}
}
