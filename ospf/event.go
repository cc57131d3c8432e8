package ospf

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
)

// notify queues an event. The circuit is nil for one that concerns the whole instance.
func (in *Instance) notify(c *circuit, detail igp.Event) {
	event := Event{Format: in.config.Format, Detail: detail}
	if c != nil {
		event.Interface = c.config
	}
	in.events = append(in.events, event)
}

// Packets can cause the rest at any rate, so they are spaced out.

func (in *Instance) warn(c *circuit, message, reason string) {
	if c.throttle.Allows(in.now, message) {
		in.Log.Warn(message, "interface", c.config.Name, "reason", reason)
	}
}

func (in *Instance) notifyMismatch(c *circuit, from netip.Addr, p *packet.Packet, mismatch Mismatch) {
	if c.throttle.Allows(in.now, fmt.Sprint("mismatch ", mismatch)) {
		in.notify(c, ConfigError{BadPacket{from, p.Type}, mismatch})
	}
}

func (in *Instance) dropBad(c *circuit, received igp.Packet, reason string) {
	bad := BadPacket{From: received.From}
	in.drop(c, reason)
	if len(received.Data) > 1 {
		bad.Type = packet.Type(received.Data[1])
	}
	if c.throttle.Allows(in.now, bad.Notification()) {
		in.notify(c, bad)
	}
}
