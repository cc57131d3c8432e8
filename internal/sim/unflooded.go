package sim

import (
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	isis "github.com/segue-routing/segue/isis/packet"
	ospf "github.com/segue-routing/segue/ospf/packet"
)

// StopFlooding takes over Tap. From then on adjacencies come up and each router describes itself, but hears little of
// the others. That is enough to collect the database of one area, and takes time in proportion to the links alone.
func (n *Network) StopFlooding() {
	const answerTime = 5 * time.Millisecond
	asked := map[*Link]time.Time{}
	n.Tap = func(from *Port, frame []byte) {
		if f, ok := isis.DecodeFrame(frame); ok {
			kind, _, _ := isis.Peek(f.PDU)
			from.Mute = kind != isis.P2PHello && kind != isis.L1LANHello && kind != isis.L2LANHello
		} else if kind := ospfType(frame); kind == ospf.RequestType {
			asked[from.Link], from.Mute = n.Now, false
		} else {
			// An OSPF adjacency is not full until its requests are answered.
			from.Mute = kind == ospf.UpdateType && n.Now.Sub(asked[from.Link]) > answerTime
		}
		if from.Mute {
			n.after(0, func() { from.Mute = false })
		}
	}
}

func ospfType(frame []byte) ospf.Type {
	datagram := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.DecodeOptions{Lazy: true, NoCopy: true}).NetworkLayer()
	return ospf.Type(datagram.LayerPayload()[1])
}
