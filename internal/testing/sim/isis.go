package sim

import (
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

func init() { isFlooding[isisdata.Protocol] = isLSP }

// isLSP reports whether an Ethernet frame, or the payload of a GRE packet, holds a link-state PDU.
func isLSP(data []byte) bool {
	if frame, isFrame := packet.DecodeFrame(data); isFrame {
		data = frame.PDU
	}
	kind, _, _ := packet.Peek(data)
	return kind == packet.L1LSP || kind == packet.L2LSP
}

// isISISHello reports whether an Ethernet frame holds a hello, and whether it is one of IS-IS at all.
func isISISHello(data []byte) (hello, isISIS bool) {
	frame, ok := packet.DecodeFrame(data)
	if !ok {
		return false, false
	}
	kind, _, _ := packet.Peek(frame.PDU)
	return kind == packet.P2PHello || kind == packet.L1LANHello || kind == packet.L2LANHello, true
}

// Deliver hands an Ethernet frame to the IS-IS of the port's router, so that a test can play a neighbour.
func (p *Port) Deliver(frame []byte) { p.deliverFrame(isisdata.Protocol, frame) }
