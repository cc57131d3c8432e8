package sim

import (
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/router/igp"
	isis "github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/ospf/packet"
)

// StopFlooding takes over Tap. From then on adjacencies come up and each router describes itself, but hears little of
// the others. That is enough to collect the database of one area, and takes time in proportion to the links alone.
func (n *Network) StopFlooding() {
	d := &dam{n, map[request]bool{}, map[*Port]sender{}}
	n.Tap = func(from *Port, frame []byte) {
		if f, ok := isis.DecodeFrame(frame); ok {
			kind, _, _ := isis.Peek(f.PDU)
			from.Mute = kind != isis.P2PHello && kind != isis.L1LANHello && kind != isis.L2LANHello
		} else if from.Link != nil {
			from.Mute = d.holds(from, frame)
		}
		if from.Mute {
			n.after(0, func() { from.Mute = false })
		}
	}
}

// dam holds back the OSPF updates that nobody has asked for.
type dam struct {
	*Network
	asked   map[request]bool
	senders map[*Port]sender
}

type request struct {
	link    *Link
	arrival time.Time
}

// sender is a port's address, and a hello that it has sent.
type sender struct {
	address netip.Addr
	hello   *packet.Packet
}

func (d *dam) holds(from *Port, frame []byte) bool {
	// On slow links, all neighbours have listed their databases before any has learnt an LSA to pass on.
	const slow = 900 * time.Millisecond
	from.Link.Delay = slow
	datagram := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.DecodeOptions{Lazy: true, NoCopy: true}).NetworkLayer()
	switch p, err := packet.Decode(datagram.LayerPayload()); {
	case err != nil:
	case p.Type == packet.HelloType:
		address, _ := netip.AddrFromSlice(datagram.NetworkFlow().Src().Raw())
		d.senders[from] = sender{address, p}
	case p.Type == packet.RequestType: // an adjacency is not full until these are answered
		d.asked[request{from.Link, d.Now.Add(slow)}] = true
	case p.Type == packet.UpdateType && !d.asked[request{from.Link, d.Now}]:
		d.after(slow, func() { d.acknowledge(from, p) })
		return true
	}
	return false
}

// acknowledge answers in the neighbours' names, to save the retransmissions. A link with authentication has them all the same.
func (d *dam) acknowledge(to *Port, update *packet.Packet) {
	ack := packet.Packet{Version: update.Version, Type: packet.AckType, Area: update.Area, Instance: update.Instance}
	everyone := update.Version.AllSPFRouters()
	for _, lsa := range update.LSAs {
		ack.Headers = append(ack.Headers, lsa.Header)
	}
	for _, port := range to.Link.Ports {
		if s, heard := d.senders[port]; heard && port != to && s.hello.Version == update.Version {
			ack.Router = s.hello.Router
			to.DeliverOSPF(igp.Packet{From: s.address, To: everyone, TTL: 1, Data: ack.Encode(s.address, everyone)})
		}
	}
}
