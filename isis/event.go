package isis

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
)

// place names a level, or with zero all that run, on a circuit or with nil in the instance.
func (in *Instance) place(c *circuit, number packet.Level) Place {
	p := Place{Levels: in.config.Levels}
	if number != 0 {
		p.Levels = number.Only()
	}
	if c != nil {
		p.Interface = c.config.Name
		p.InterfaceLevels = c.config.Levels
		if c.link != nil {
			p.Circuit = uint32(c.link.Index)
		}
	}
	return p
}

func (in *Instance) notify(event igp.Event) { in.events = append(in.events, event) }

func (in *Instance) notifyLSP(c *circuit, l *level, event LSPEvent) {
	throttled := event.Kind == LSPReceived || event.Kind == LSPGenerated || event.Kind == LSPTooLarge
	event.Place = in.place(c, l.number)
	if !throttled || in.throttle.Allows(in.now, string(event.Kind)) {
		in.notify(event)
	}
}

func (in *Instance) notifyFault(c *circuit, pdu []byte, fault Fault) {
	if in.throttle.Allows(in.now, string(fault.Kind)) {
		t, _, _ := packet.Peek(pdu)
		fault.Place = in.place(c, t.Level())
		fault.PDU = packet.Redact(pdu)
		in.notify(fault)
	}
}
