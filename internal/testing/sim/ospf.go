package sim

import (
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

func init() {
	isFlooding[ospfdata.ProtocolV2] = isLinkStateUpdate
	isFlooding[ospfdata.ProtocolV3] = isLinkStateUpdate
}

func isLinkStateUpdate(data []byte) bool {
	const typeOffset = 1
	return packet.Type(data[typeOffset]) == packet.UpdateType
}

// DeliverOSPF hands a packet to the OSPF of the port's router, so that a test can play a neighbour.
// The family of the source address decides the version.
func (p *Port) DeliverOSPF(arrived igp.Packet) {
	arrived.Protocol = ospfdata.ProtocolV3
	if arrived.From.Is4() {
		arrived.Protocol = ospfdata.ProtocolV2
	}
	p.deliver(arrived)
}

// updateFilter is OSPF's part of StopFlooding. It drops the Link State Updates that answer no Link State Request.
// The others have to pass, because an adjacency is not full until its requests are answered.
type updateFilter struct {
	network  *Network
	requests map[requestArrival]bool
	hellos   map[*Port]sentHello // the last one that each port has sent
}

// requestArrival is where and when a Link State Request arrives. An update that is sent there and then answers it.
type requestArrival struct {
	link *Link
	at   time.Time
}

type sentHello struct {
	source netip.Addr
	packet *packet.Packet
}

func newUpdateFilter(n *Network) *updateFilter {
	return &updateFilter{network: n, requests: map[requestArrival]bool{}, hellos: map[*Port]sentHello{}}
}

// drops looks at a frame that a port is about to send, and reports whether it must not be sent.
func (f *updateFilter) drops(from *Port, frame []byte) bool {
	// On links this slow, all neighbours have listed their databases before any has learnt an LSA to pass on.
	const delay = 900 * time.Millisecond
	from.Link.Delay = delay

	options := gopacket.DecodeOptions{Lazy: true, NoCopy: true}
	datagram := gopacket.NewPacket(frame, layers.LayerTypeEthernet, options).NetworkLayer()
	p, err := packet.Decode(datagram.LayerPayload())
	if err != nil {
		return false
	}

	switch now := f.network.Now; {
	case p.Type == packet.HelloType:
		source, _ := netip.AddrFromSlice(datagram.NetworkFlow().Src().Raw())
		f.hellos[from] = sentHello{source, p}
	case p.Type == packet.RequestType:
		f.requests[requestArrival{from.Link, now.Add(delay)}] = true
	case p.Type == packet.UpdateType && !f.requests[requestArrival{from.Link, now}]:
		f.network.after(delay, func() { f.acknowledge(from, p) })
		return true
	}
	return false
}

// acknowledge answers a dropped update in the neighbours' names, so that it is not retransmitted. The
// acknowledgements are not signed, so on a link with authentication the retransmissions still happen.
func (f *updateFilter) acknowledge(to *Port, update *packet.Packet) {
	ack := packet.Packet{Version: update.Version, Type: packet.AckType, Area: update.Area, Instance: update.Instance}
	for _, lsa := range update.LSAs {
		ack.Headers = append(ack.Headers, lsa.Header)
	}

	group := update.Version.AllSPFRouters()
	for _, port := range to.Link.Ports {
		hello, heard := f.hellos[port]
		if !heard || port == to || hello.packet.Version != update.Version {
			continue
		}
		ack.Router = hello.packet.Router
		to.DeliverOSPF(igp.Packet{From: hello.source, To: group, TTL: 1, Data: ack.Encode(hello.source, group)})
	}
}
