package ospf

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// notify queues a notification for the next Poll. The circuit is nil for one that concerns the whole instance.
func (in *instance) notify(c *circuit, detail igp.Event) {
	event := ospfdata.Event{Format: in.config.Format, Detail: detail}
	if c != nil {
		event.Interface = c.config
	}
	in.events = append(in.events, event)
}

// Received packets can cause the reports below at any rate, so each kind is throttled on each circuit.

// warn logs something that is wrong with a received packet.
func (in *instance) warn(c *circuit, message, reason string) {
	if c.throttle.Allows(in.now, message) {
		in.Log.Warn(message, "interface", c.config.Name, "reason", reason)
	}
}

// notifyMismatch reports a packet from a router whose settings do not agree with ours.
func (in *instance) notifyMismatch(c *circuit, from netip.Addr, p *packet.Packet, mismatch ospfdata.Mismatch) {
	if c.throttle.Allows(in.now, "mismatch "+string(mismatch)) {
		in.notify(c, ospfdata.ConfigError{BadPacket: ospfdata.BadPacket{From: from, Type: p.Type}, Mismatch: mismatch})
	}
}

// notifyBadPacket reports a packet that could not be read.
func (in *instance) notifyBadPacket(c *circuit, received igp.Packet) {
	const typeOffset = 1 // in the header of either version
	bad := ospfdata.BadPacket{From: received.From}
	if len(received.Data) > typeOffset {
		bad.Type = packet.Type(received.Data[typeOffset])
	}
	if c.throttle.Allows(in.now, bad.Notification()) {
		in.notify(c, bad)
	}
}
