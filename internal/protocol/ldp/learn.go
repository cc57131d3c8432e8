package ldp

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// learning is a session's part in receiving the peer's bindings.
type learning struct {
	// dropped has the families of which some binding was not kept, and overLimit is set if that was for lack of room.
	dropped   inet.FamilySet
	overLimit bool

	awaitsEndOfLIB inet.FamilySet
	lastMapping    time.Time
	// exchanged is set once each side has sent all that it had at first.
	exchanged bool
}

// receiveMapping follows RFC 5036 A.1.2, with liberal retention.
func (e *Engine) receiveMapping(s *session, m *packet.Message) {
	if m.Label < mpls.MinLabel && !ldpdata.IsNull(m.Label) {
		e.reject(s, m, &packet.Error{Code: packet.MalformedTLVValue, Detail: fmt.Sprintf("label %d is reserved", m.Label)})
		return
	}
	s.lastMapping = e.now
	looped := slices.Contains(m.PathVector, e.id.LSR)
	for _, element := range m.FECs {
		if looped {
			e.refuseLoop(s, m, element.Prefix)
		} else if isFEC(element.Prefix) {
			e.learn(s, element.Prefix, m.Label)
		}
	}
}

// refuseLoop releases a mapping that has passed through us (RFC 5036 3.4.5.1.2).
func (e *Engine) refuseLoop(s *session, m *packet.Message, prefix netip.Prefix) {
	if at, slot := e.lib.slotFor(s.peer, prefix); slot.hasReceived && slot.received == m.Label {
		e.unlearn(s.peer, at)
	}
	e.send(s, &packet.Message{
		Type:     packet.LabelRelease,
		FECs:     []packet.FEC{packet.ForPrefix(prefix)},
		Label:    m.Label,
		HasLabel: true,
		Status:   &packet.Status{Code: packet.LoopDetected, MessageID: m.ID, MessageType: m.Type},
	})
}

func (e *Engine) accepts(p *peer, prefix netip.Prefix) bool {
	family := inet.FamilyOf(prefix.Addr())
	return e.config.Families[family].Enabled && p.config.Accept[family].Passes(prefix)
}

func (e *Engine) learn(s *session, prefix netip.Prefix, label mpls.Label) {
	p := s.peer
	if !e.accepts(p, prefix) {
		s.dropped[inet.FamilyOf(prefix.Addr())] = true
		return
	}
	if p.bindings >= p.config.MaxBindings {
		if _, slot := e.lib.slotFor(p, prefix); !slot.hasReceived {
			e.noteOverLimit(s, prefix)
			return
		}
	}

	at := e.lib.placeFor(prefix)
	slot := p.slot(at)
	if !slot.hasReceived || slot.received != label {
		e.out.Learnt.Bindings = append(e.out.Learnt.Bindings, RemoteBinding{Peer: p.id, FEC: prefix, Label: label})
	}
	// LMp.10a. A label from before a restart is just replaced (RFC 3478 3.3).
	if slot.hasReceived && slot.received != label && !slot.stale {
		fecs := []packet.FEC{packet.ForPrefix(prefix)}
		e.send(s, &packet.Message{Type: packet.LabelRelease, FECs: fecs, Label: slot.received, HasLabel: true})
	}
	slot.received = label
	slot.hasReceived = true
	slot.stale = false
	e.lib.store(p, at, slot)
}

func (e *Engine) noteOverLimit(s *session, prefix netip.Prefix) {
	if !s.overLimit {
		e.log.Warn("an LDP peer has sent more bindings than are kept", "peer", s.peer.id, "limit", s.peer.config.MaxBindings)
	}
	s.overLimit = true
	s.dropped[inet.FamilyOf(prefix.Addr())] = true
	s.peer.statistics.refused++
}

func (e *Engine) unlearn(p *peer, at place) {
	e.out.Learnt.Bindings = append(e.out.Learnt.Bindings, RemoteBinding{Peer: p.id, FEC: e.lib.fecs[at].prefix, Label: NoLabel})
	slot := p.slot(at)
	slot.hasReceived = false
	slot.stale = false
	e.lib.store(p, at, slot)
}

// unlearnAll removes those of a peer's bindings that are chosen.
func (e *Engine) unlearnAll(p *peer, chosen func(netip.Prefix, slot) bool) {
	for at, slot := range p.slots {
		if slot.hasReceived && chosen(e.lib.fecs[at].prefix, slot) {
			e.unlearn(p, place(at))
		}
	}
}

// receiveWithdraw answers with a release whether or not we had the label (RFC 5036 3.5.10.1).
func (e *Engine) receiveWithdraw(s *session, m *packet.Message) {
	withdrawn := func(prefix netip.Prefix, slot slot) bool { return concerns(m, Binding{prefix, slot.received}) }
	if element := m.FECs[0]; element.Type != packet.PrefixFEC {
		e.unlearnAll(s.peer, withdrawn)
	} else if at, slot := e.lib.slotFor(s.peer, element.Prefix); slot.hasReceived && withdrawn(element.Prefix, slot) {
		e.unlearn(s.peer, at)
	}
	e.send(s, &packet.Message{Type: packet.LabelRelease, FECs: m.FECs, Label: m.Label, HasLabel: m.HasLabel})
}

// refilter removes the bindings that a new configuration does not accept, or has no room for.
func (e *Engine) refilter(p *peer) {
	e.unlearnAll(p, func(prefix netip.Prefix, _ slot) bool {
		unwanted := !e.accepts(p, prefix)
		if unwanted && p.session != nil {
			p.session.dropped[inet.FamilyOf(prefix.Addr())] = true
		}
		return unwanted
	})
	e.unlearnAll(p, func(prefix netip.Prefix, _ slot) bool {
		excess := p.bindings > p.config.MaxBindings
		if excess && p.session != nil {
			e.noteOverLimit(p.session, prefix)
		}
		return excess
	})
}

// relearn has a peer send again the bindings that were not kept. Without typed wildcards that takes a new session.
func (e *Engine) relearn(s *session) {
	missing := s.dropped.And(e.families())
	if missing != (inet.FamilySet{}) && !s.capabilities.TypedWildcard {
		e.end(s, packet.Shutdown, "bindings that were dropped are now wanted, and the peer cannot be asked for them")
		return
	}
	s.overLimit = false
	for _, family := range inet.Families {
		if missing[family] {
			s.dropped[family] = false
			e.send(s, &packet.Message{Type: packet.LabelRequest, FECs: []packet.FEC{packet.ForFamily(family)}})
		}
	}
}

func (e *Engine) pollLearning(s *session) {
	// The margin keeps a peer that stays at its limit from being asked again after each withdrawal.
	if p := s.peer; s.overLimit && s.capabilities.TypedWildcard && 10*p.bindings < 9*p.config.MaxBindings {
		e.relearn(s)
	}
	e.reviewExchange(s)
}

// forget drops all that a peer without a session has told us.
func (e *Engine) forget(p *peer) {
	for at := range p.slots {
		e.lib.store(p, place(at), slot{})
	}
	p.slots = nil
	p.addresses = nil
	p.exchanged = time.Time{}
	p.staleUntil = time.Time{}
	if !p.known {
		return
	}
	p.known = false
	learnt := &e.out.Learnt
	learnt.Peers = append(learnt.Peers, Peer{ID: p.id, Gone: true})
	learnt.Bindings = slices.DeleteFunc(learnt.Bindings, func(b RemoteBinding) bool { return b.Peer == p.id })
}
