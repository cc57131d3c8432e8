package isis

import (
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// A PDU travels in an Ethernet frame after an LLC header, or is the whole payload of a GRE packet, as other routers send it.
// A GRE tunnel has no MAC addresses, so the rest of the engine sees the zero address at both of its ends.

// whyCannotCarry says why PDUs cannot be sent on a link. It is "" if they can.
func whyCannotCarry(link *iface.Interface) string {
	switch {
	case link.Ethernet || link.IsPointToPointGRE():
		return ""
	case link.GRE != nil:
		return "the GRE tunnel has no single remote address: IS-IS needs a tunnel for each neighbour"
	}
	return "not an Ethernet interface or a GRE tunnel, so it carries only IP: make it passive, or run GRE over it"
}

// configOn returns the configuration as it applies to a link, which may be nil. A GRE tunnel is point-to-point
// whatever is configured, since the model's default is broadcast.
func configOn(link *iface.Interface, configured *isisdata.InterfaceConfig) *isisdata.InterfaceConfig {
	if configured.PointToPoint || !link.IsPointToPointGRE() {
		return configured
	}
	config := *configured
	config.PointToPoint = true
	return &config
}

// overhead returns how much of the link's MTU is not left for a PDU.
func (c *circuit) overhead() int {
	if c.link.IsPointToPointGRE() {
		return 0
	}
	return packet.LLCSize
}

// wrap returns the packet that carries an encoded PDU over the circuit.
func (c *circuit) wrap(t packet.Type, pdu []byte) igp.Packet {
	p := igp.Packet{Protocol: isisdata.Protocol, Interface: c.link.Index, InGRE: c.link.IsPointToPointGRE(), Data: pdu}
	if !p.InGRE {
		p.Data = packet.Frame{To: c.destination(t), From: c.link.MAC, PDU: pdu}.Encode()
	}
	return p
}

// unwrap returns the PDU in a packet that has arrived on the circuit, and reports whether it holds one for us.
func (c *circuit) unwrap(p igp.Packet) (_ packet.Frame, isForUs bool) {
	switch {
	case p.InGRE != c.link.IsPointToPointGRE():
		return packet.Frame{}, false
	case p.InGRE:
		// ES-IS and CLNP have the same protocol type.
		return packet.Frame{PDU: p.Data}, len(p.Data) > 0 && p.Data[0] == packet.Discriminator
	}
	frame, isISIS := packet.DecodeFrame(p.Data)
	return frame, isISIS && c.accepts(frame)
}
