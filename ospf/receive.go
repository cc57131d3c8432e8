package ospf

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
)

// Receive handles a packet of either version. The instance keeps no reference to it.
func (in *Instance) Receive(now time.Time, received igp.Packet) {
	in.now = now
	at := slices.IndexFunc(in.circuits, func(c *circuit) bool { return c.open && c.link != nil && c.link.Index == received.Interface })
	if at < 0 || received.From.Is4() != (in.config.Version == packet.V2) {
		return
	}
	c := in.circuits[at]
	p, err := packet.Decode(received.Data)
	if err == nil {
		c = in.circuitFor(c, p, received.To)
	}
	switch {
	case !c.open || in.announcing(c):
	case err != nil:
		in.dropBad(c, received, err.Error())
	case p.Version != in.config.Version:
		in.notifyMismatch(c, received.From, p, badVersion)
		in.drop(c, fmt.Sprint("the packet is ", p.Version))
	case p.Instance != c.config.InstanceID:
		if p.Hello != nil && len(c.neighbors) == 0 && p.Format() == in.config.Format {
			in.refuse(c, received.From, p, fmt.Sprintf("instance ID mismatch: %d here, %d there", c.config.InstanceID, p.Instance))
		}
	case received.To == p.Version.AllDRouters() && c.state != statusDR && c.state != statusBackup:
	case c.config.MaxHops > 0 && received.TTL <= maxTTL-int(c.config.MaxHops):
		in.reject(c, p, received, unnamedMismatch, fmt.Sprintf("TTL security: a TTL of %d is too low", received.TTL))
	default:
		in.receiveChecked(c, p, received)
	}
}

// circuitFor returns the virtual link or multi-area adjacency that a packet belongs to, or else the circuit that it arrived on (8.2).
func (in *Instance) circuitFor(arrival *circuit, p *packet.Packet, to netip.Addr) *circuit {
	for _, c := range in.circuits {
		virtual := c.config.Type == VirtualLink && !to.IsMulticast() && c.config.Virtual == VirtualEnd{arrival.area.ID, p.Router}
		if p.Area == c.config.Area && (virtual || c.link == arrival.link) {
			return c
		}
	}
	return arrival
}

// dispatch follows 8.2.
func (in *Instance) dispatch(c *circuit, from netip.Addr, p *packet.Packet) {
	if p.Hello != nil {
		in.receiveHello(c, from, p)
		return
	}
	n := c.find(p.Router)
	if n == nil || p.Area != c.config.Area || !in.isFrom(c, n, from) {
		return
	}
	switch {
	case p.Type == packet.DescriptionType:
		in.receiveDescription(c, n, p)
	case n.State < Exchange:
	case p.Type == packet.RequestType:
		in.receiveRequest(c, n, p.Requests)
	case p.Type == packet.UpdateType:
		in.receiveUpdate(c, n, p.LSAs)
	default:
		in.receiveAcks(c, n, p.Headers)
	}
}

func (in *Instance) drop(c *circuit, reason string) {
	c.counters.Dropped++
	c.counters.LastDrop = reason
	in.Log.Debug("packet dropped", "interface", c.config.Name, "reason", reason)
}
