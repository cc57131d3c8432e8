package sim

import (
	"net"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// MakeGRE turns the port into one end of a GRE tunnel over IPv4, which takes 24 bytes of its MTU. The link stands for
// the network beneath, so the tunnel's packets arrive whatever the routes to the remote address are.
func (p *Port) MakeGRE(remote netip.Addr) {
	const headersLength = 24
	if p.Ethernet {
		p.MTU -= headersLength
	}
	p.Ethernet = false
	p.MAC = inet.MAC{}
	p.GRE = &iface.GRE{Remote: remote}
}

// transmitInGRE sends an IS-IS PDU to the far end of a tunnel. As in Linux, only the sender's MTU limits its size.
func (n *Network) transmitInGRE(from *Port, p igp.Packet) {
	n.tapGRE(from, p.Data)
	if !from.canSend() || len(p.Data) > from.MTU {
		return
	}
	n.noteFlooding(p)
	for _, to := range from.Link.Ports {
		if to != from {
			n.carry(from.Link, func() { to.deliver(p) })
		}
	}
}

// tapGRE shows a PDU to the Tap, as it would be captured beneath the tunnel. The source address is made up.
func (n *Network) tapGRE(from *Port, pdu []byte) {
	if n.Tap == nil {
		return
	}
	frame := gopacket.NewSerializeBuffer()
	err := gopacket.SerializeLayers(frame, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true},
		&layers.Ethernet{SrcMAC: from.MAC[:], DstMAC: from.MAC[:], EthernetType: layers.EthernetTypeIPv4},
		&layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolGRE, SrcIP: net.IP{192, 0, 2, 254}, DstIP: from.GRE.Remote.AsSlice()},
		&layers.GRE{Protocol: packet.GREProtocol},
		gopacket.Payload(pdu))
	if err == nil {
		n.Tap(from, frame.Bytes())
	}
}
