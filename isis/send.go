package isis

import (
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// header returns the common header for a PDU of ours.
func (in *instance) header(t packet.Type) packet.Header {
	if in.config.MaxAreas == defaultMaxAreas {
		return packet.Header{Type: t} // older routers expect zero for the default
	}
	return packet.Header{Type: t, MaxAreas: in.config.MaxAreas}
}

// send signs and frames an encoded PDU, and leaves it for Poll to return. The circuit must be open.
func (in *instance) send(c *circuit, t packet.Type, pdu []byte) {
	// An LSP keeps the signature of its originator.
	if t != packet.L1LSP && t != packet.L2LSP {
		pdu = packet.Authenticator{Keys: in.keysFor(c, t)}.Sign(pdu, in.now)
	}
	c.countPDU(t, isisdata.InOut{Out: 1})
	c.unkept = true
	in.packets = append(in.packets, c.wrap(t, pdu))
}

// destination returns the multicast address for a type of PDU on the circuit.
func (c *circuit) destination(t packet.Type) inet.MAC {
	switch {
	case c.config.PointToPoint:
		return packet.AllISs // RFC 5309 4.1
	case t.Level() == packet.Level1:
		return packet.AllL1ISs
	}
	return packet.AllL2ISs
}
