package isis

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// place says where an event happens. c is nil for the instance as a whole, and noLevel means all configured levels.
func (in *instance) place(c *circuit, number packet.Level) isisdata.Place {
	place := isisdata.Place{Levels: in.config.Levels}
	if number != noLevel {
		place.Levels = number.Only()
	}
	if c == nil {
		return place
	}

	place.Interface = c.config.Name
	place.InterfaceLevels = c.config.Levels
	if c.link != nil {
		place.Circuit = uint32(c.link.Index)
	}
	return place
}

// notify leaves an event for Poll to return.
func (in *instance) notify(event igp.Event) { in.events = append(in.events, event) }

// notifyLSP reports something that happened to an LSP. The kinds that can come at any rate are throttled.
func (in *instance) notifyLSP(c *circuit, l *level, event isisdata.LSPEvent) {
	switch event.Kind {
	case isisdata.LSPReceived, isisdata.LSPGenerated, isisdata.LSPTooLarge:
		if !in.eventThrottle.Allows(in.now, string(event.Kind)) {
			return
		}
	}
	event.Place = in.place(c, l.number)
	in.notify(event)
}

// notifyFault reports what is wrong with a received PDU. Every kind is throttled, since anyone on the link can cause it.
func (in *instance) notifyFault(c *circuit, pdu []byte, fault isisdata.Fault) {
	if !in.eventThrottle.Allows(in.now, string(fault.Kind)) {
		return
	}
	pduType, _, _ := packet.Peek(pdu)
	fault.Place = in.place(c, pduType.Level())
	fault.PDU = packet.Redact(pdu)
	in.notify(fault)
}
