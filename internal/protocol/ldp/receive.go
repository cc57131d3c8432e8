package ldp

import (
	"errors"
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
)

// Receive takes the next bytes of a connection. It does not keep the slice.
func (e *Engine) Receive(now time.Time, id Connection, data []byte) {
	e.now = now
	s := e.sessions[id]
	switch {
	case s == nil:
	case s.peer != nil:
		e.read(s, data)
	case len(s.inbox)+len(data) > maxUnidentifiedBytes:
		e.end(s, packet.Shutdown, "it has sent too much before its session was open")
	default:
		s.inbox = append(s.inbox, data...)
	}
}

// read acts on all PDUs that are whole, and keeps the rest.
func (e *Engine) read(s *session, data []byte) {
	stream := append(s.inbox, data...)
	buffer := stream
	for !s.closed {
		pdu, rest, err := packet.Split(stream, s.writer.MaxLength)
		if err == nil && pdu == nil {
			s.inbox = append(buffer[:0], rest...)
			return
		}
		if err == nil {
			err = e.pdu.Decode(pdu)
		}
		if fault, found := errors.AsType[*packet.Error](err); found {
			e.end(s, fault.Code, "it has sent a malformed PDU: "+fault.Error())
			return
		}
		s.peer.statistics.received.Octets += uint64(len(pdu))
		e.receivePDU(s)
		stream = rest
	}
}

func (e *Engine) receivePDU(s *session) {
	if sender := ID(e.pdu.Sender); sender != s.peer.id {
		e.end(s, packet.BadLDPIdentifier, fmt.Sprintf("it has sent a PDU as %s", sender))
		return
	}
	s.lastReceived = e.now
	for i := 0; i < len(e.pdu.Messages) && !s.closed; i++ {
		m := &e.pdu.Messages[i]
		count(&s.peer.statistics.received, m.Type)
		switch {
		case m.Type == packet.Notification && (m.Err == nil || !m.Err.Code.Fatal()):
			e.receiveNotification(s, m)
		case s.phase != ldpdata.Operational:
			e.receiveWhileOpening(s, m)
		case m.Err != nil:
			e.reject(s, m, m.Err)
		default:
			e.receiveMessage(s, m)
		}
	}
}

func (e *Engine) receiveMessage(s *session, m *packet.Message) {
	if len(m.FECs) > 0 && m.FECs[0].Type == packet.TypedWildcardFEC && !e.config.TypedWildcard {
		e.reject(s, m, &packet.Error{Code: packet.UnknownFEC, Detail: "typed wildcards are turned off"})
		return
	}
	if len(m.FECs) > 0 && m.FECs[0].Type != packet.PrefixFEC && !e.affordsWildcard(s) {
		e.end(s, packet.Shutdown, "it has sent a flood of wildcards")
		return
	}
	switch m.Type {
	case packet.Capability:
		s.noteCapabilities(m)
	case packet.Address, packet.AddressWithdraw:
		e.receiveAddresses(s, m)
	case packet.LabelMapping:
		e.receiveMapping(s, m)
	case packet.LabelWithdraw:
		e.receiveWithdraw(s, m)
	case packet.LabelRequest:
		e.receiveRequest(s, m)
	case packet.LabelRelease:
		e.receiveRelease(s, m)
	case packet.Initialization:
		e.reject(s, m, &packet.Error{Code: packet.Shutdown, Detail: "the session is open already"})
	default:
		// A KeepAlive has done its work by arriving. A request is answered at once, so that there is never one to
		// abort (RFC 5036 3.5.9.1). An unknown message that has come this far has its U bit set.
	}
}

func (e *Engine) affordsWildcard(s *session) bool {
	if e.now.Sub(s.wildcardsSince) >= wildcardPeriod {
		s.wildcardsSince = e.now
		s.wildcardWork = 0
	}
	s.wildcardWork += len(e.lib.fecs) + len(s.withdrawals)
	return s.wildcardWork <= maxWildcardWork
}

// receiveNotification does not answer one about a FEC that is unknown here, such as a pseudowire's. Two routers could
// go on notifying each other.
func (e *Engine) receiveNotification(s *session, m *packet.Message) {
	switch status := m.Status; {
	case status == nil:
		e.reject(s, m, m.Err)
	case status.Fatal, s.phase != ldpdata.Operational:
		if status.Code == packet.Shutdown || !status.Fatal {
			e.notify(s, packet.Status{Code: packet.Shutdown, Fatal: true}, nil) // RFC 5036 2.5.4
		}
		e.finish(s, ending{reason: "the peer has sent " + status.Code.String(), notified: true, mayBeRestart: isTimeout(status.Code)})
	case m.Err != nil && m.Err.Code == packet.UnknownTLV:
		e.reject(s, m, m.Err) // RFC 5036 3.3. The TLV that this adds has its U bit set.
	case m.Err == nil && status.Code == packet.EndOfLIB:
		e.receiveEndOfLIB(s, m)
	default:
		e.log.Debug("LDP notification", "peer", s.peer.id, "status", status.Code, "about", status.MessageType)
	}
}

// reject answers a message with a notification. That ends the session if it is fatal, or if the session is not open yet.
func (e *Engine) reject(s *session, m *packet.Message, fault *packet.Error) {
	e.notify(s, packet.Status{Code: fault.Code, Fatal: fault.Code.Fatal(), MessageID: m.ID, MessageType: m.Type}, fault.TLV)
	if !fault.Code.Fatal() && s.phase == ldpdata.Operational {
		e.log.Debug("LDP message ignored", "peer", s.peer.id, "message", m.Type, "reason", fault)
		return
	}
	if !fault.Code.Fatal() {
		e.notify(s, packet.Status{Code: packet.Shutdown, Fatal: true}, nil)
	}
	e.finish(s, ending{reason: fmt.Sprintf("its %s is refused: %s", m.Type, fault), notified: true})
}

// notify sends a notification, which returns a TLV if one is given and there is room (RFC 5561 8).
func (e *Engine) notify(s *session, status packet.Status, returned []byte) {
	m := packet.Message{Type: packet.Notification, Status: &status}
	if len(returned) > 0 && len(returned) <= s.room() {
		m.Other = []packet.TLV{{Type: packet.ReturnedTLVsTLV, Ignorable: true, Value: returned}}
	}
	e.send(s, &m)
}

// room is how many bytes of a list or of a returned TLV surely fit in one PDU.
func (s *session) room() int {
	const headers = 40
	return s.writer.MaxLength - headers
}
