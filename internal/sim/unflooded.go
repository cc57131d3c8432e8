package sim

import (
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	isis "github.com/segue-routing/segue/internal/isis/packet"
	ospf "github.com/segue-routing/segue/internal/ospf/packet"
)

// StopFlooding takes over Tap. From then on adjacencies come up and each router describes itself, but hears little of
// the others. That is enough to collect the database of one area, and takes time in proportion to the links alone.
func (n *Network) StopFlooding() {
	// On slow links, all OSPF neighbours have listed their databases before any has learnt an LSA to pass on.
	const slow = 900 * time.Millisecond
	type request struct {
		link    *Link
		arrival time.Time
	}
	asked := map[request]bool{}
	n.Tap = func(from *Port, frame []byte) {
		if f, ok := isis.DecodeFrame(frame); ok {
			kind, _, _ := isis.Peek(f.PDU)
			from.Mute = kind != isis.P2PHello && kind != isis.L1LANHello && kind != isis.L2LANHello
		} else if from.Link != nil {
			kind := ospfType(frame)
			if from.Link.Delay = slow; kind == ospf.RequestType {
				asked[request{from.Link, n.Now.Add(slow)}] = true
			}
			// An adjacency is not full until its requests are answered.
			from.Mute = kind == ospf.UpdateType && !asked[request{from.Link, n.Now}]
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
