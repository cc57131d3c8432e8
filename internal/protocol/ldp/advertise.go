package ldp

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// advertising is a session's part in sending our bindings.
type advertising struct {
	// queue is the FECs of which the peer may have to be told.
	queue []place
	// wildcardRequest has the ID of the latest request for all bindings of each family.
	wildcardRequest [2]uint32
	owesEndOfLIB    inet.FamilySet

	// unreleased has the withdrawals that the peer has yet to answer, for each FEC, and withdrawals is those and some
	// that it has answered, oldest first.
	unreleased  map[netip.Prefix][]*withdrawal
	withdrawals []*withdrawal
}

type withdrawal struct {
	Binding
	sent     time.Time
	answered bool
}

// isFEC reports whether a prefix may have a label (RFC 7552 7.2).
func isFEC(prefix netip.Prefix) bool { return !isLinkLocal6(prefix.Addr()) && !prefix.Addr().Is4In6() }

// Bind takes changes to our own bindings.
func (e *Engine) Bind(now time.Time, bindings []Binding) {
	e.now = now
	for _, b := range bindings {
		at := e.lib.placeFor(b.FEC)
		f := &e.lib.fecs[at]
		before := f.local
		f.local = b.Label
		e.lib.locals += rise(before != NoLabel, b.Label != NoLabel)
		e.useLabel(b.Label)
		e.releaseLabel(before)
		for _, p := range e.peers {
			e.enqueueIfChanged(p, at)
		}
		e.lib.vacateIfUnused(at)
	}
	e.recordMayHaveChanged()
}

// localLabel returns the label that stands for a FEC on the wire, or NoLabel.
func (e *Engine) localLabel(f *fec) mpls.Label {
	family := inet.FamilyOf(f.prefix.Addr())
	if f.local == ImplicitNull && e.config.Families[family].ExplicitNull {
		return [...]mpls.Label{mpls.IPv4ExplicitNull, mpls.IPv6ExplicitNull}[family]
	}
	return f.local
}

// labelFor returns the label that a session's peer should have for a FEC, or NoLabel.
func (e *Engine) labelFor(s *session, f *fec) mpls.Label {
	family := inet.FamilyOf(f.prefix.Addr())
	if f.local == NoLabel || !s.families[family] || !isFEC(f.prefix) || !s.peer.config.Advertise[family].Passes(f.prefix) {
		return NoLabel
	}
	return e.localLabel(f)
}

func (s slot) sentLabel() mpls.Label {
	if !s.hasSent {
		return NoLabel
	}
	return s.sent
}

func (e *Engine) enqueueIfChanged(p *peer, at place) {
	if p.session.state() == ldpdata.Operational && e.labelFor(p.session, &e.lib.fecs[at]) != p.slot(at).sentLabel() {
		e.enqueue(p, at, false)
	}
}

func (e *Engine) enqueue(p *peer, at place, requested bool) {
	slot := p.slot(at)
	if !slot.queued {
		p.session.queue = append(p.session.queue, at)
	}
	slot.queued = true
	slot.requested = slot.requested || requested
	e.lib.store(p, at, slot)
}

// readvertise goes through all FECs, for a new session or a new configuration.
func (e *Engine) readvertise(p *peer) {
	for at := range e.lib.fecs {
		e.enqueueIfChanged(p, place(at))
	}
}

// setFamilies follows a peer, or ourselves, from one family to both or back, without a new session (RFC 7552 7.2).
func (e *Engine) setFamilies(s *session, families inet.FamilySet) {
	before := s.families
	s.families = families
	if families == before || s.phase != ldpdata.Operational {
		return
	}
	added := families.And(inet.FamilySet{!before[inet.IPv4], !before[inet.IPv6]})
	removed := before.And(inet.FamilySet{!families[inet.IPv4], !families[inet.IPv6]})
	e.sendAllAddresses(s, packet.Address, added)
	e.sendAllAddresses(s, packet.AddressWithdraw, removed)
	s.owesEndOfLIB = families
	s.awaitsEndOfLIB = s.awaitsEndOfLIB.And(families)
	e.readvertise(s.peer)
	if added != (inet.FamilySet{}) {
		e.relearn(s)
	}
}

// advertise works through a session's queue, as far as the peer keeps up.
func (e *Engine) advertise(s *session) {
	for len(s.queue) > 0 && s.unwritten+s.writer.Len() < window {
		at := s.queue[0]
		s.queue = s.queue[1:]
		slot := s.peer.slot(at)
		var request *uint32
		if slot.requested {
			request = &s.wildcardRequest[inet.FamilyOf(e.lib.fecs[at].prefix.Addr())]
		}
		slot.queued = false
		slot.requested = false
		e.update(s, at, slot, request)
	}
	if len(s.queue) == 0 {
		s.queue = nil
		e.sendEndOfLIB(s)
	}

	for len(s.withdrawals) > 0 && (s.withdrawals[0].answered || e.due(s.withdrawals[0].sent.Add(releaseTimeout))) {
		e.settle(s, s.withdrawals[0])
		s.withdrawals[0] = nil
		s.withdrawals = s.withdrawals[1:]
	}
}

// update brings a peer up to date about a FEC, and stores its slot. With a request it sends even a label that the
// peer has been sent before.
func (e *Engine) update(s *session, at place, slot slot, request *uint32) {
	f := &e.lib.fecs[at]
	label := e.labelFor(s, f)
	fecs := []packet.FEC{packet.ForPrefix(f.prefix)}
	if slot.hasSent && slot.sent != label {
		e.send(s, &packet.Message{Type: packet.LabelWithdraw, FECs: fecs, Label: slot.sent, HasLabel: true})
		e.awaitRelease(s, Binding{f.prefix, slot.sent})
		slot.hasSent = false
	}
	if label != NoLabel && (!slot.hasSent || request != nil) {
		e.send(s, &packet.Message{Type: packet.LabelMapping, FECs: fecs, Label: label, HasLabel: true, RequestID: request})
		if !slot.hasSent {
			e.useLabel(label)
		}
		slot.sent = label
		slot.hasSent = true
	}
	e.lib.store(s.peer, at, slot)
}

func (e *Engine) awaitRelease(s *session, b Binding) {
	if s.unreleased == nil {
		s.unreleased = map[netip.Prefix][]*withdrawal{}
	}
	w := &withdrawal{Binding: b, sent: e.now}
	s.unreleased[b.FEC] = append(s.unreleased[b.FEC], w)
	s.withdrawals = append(s.withdrawals, w)
}

// settle ends the wait for a release, unless that is over already.
func (e *Engine) settle(s *session, w *withdrawal) {
	if w.answered {
		return
	}
	w.answered = true
	e.releaseLabel(w.Label)
	s.unreleased[w.FEC] = slices.DeleteFunc(s.unreleased[w.FEC], func(other *withdrawal) bool { return other == w })
	if len(s.unreleased[w.FEC]) == 0 {
		delete(s.unreleased, w.FEC)
	}
	if len(s.unreleased) == 0 {
		s.unreleased = nil // A map never shrinks.
	}
}

// receiveRequest answers a Label Request (RFC 5036 3.5.8.1, RFC 5918 4).
func (e *Engine) receiveRequest(s *session, m *packet.Message) {
	wanted := m.FECs[0]
	if wanted.Type == packet.TypedWildcardFEC {
		s.wildcardRequest[wanted.Family] = m.ID
		s.owesEndOfLIB[wanted.Family] = true // RFC 5919 5.3
		for at := range e.lib.fecs {
			if f := &e.lib.fecs[at]; f.local != NoLabel && wanted.Covers(f.prefix) {
				e.enqueue(s.peer, place(at), true)
			}
		}
		return
	}

	switch at, found := e.lib.places[wanted.Prefix]; {
	case slices.Contains(m.PathVector, e.id.LSR):
		e.reject(s, m, &packet.Error{Code: packet.LoopDetected, Detail: "we are in its path vector"}) // RFC 5036 3.4.5.1.1
	case !found || e.labelFor(s, &e.lib.fecs[at]) == NoLabel:
		e.reject(s, m, &packet.Error{Code: packet.NoRoute, Detail: "we have no label for " + wanted.String()})
	default:
		e.update(s, at, s.peer.slot(at), &m.ID)
	}
}

// concerns reports whether a withdrawal or a release is about a binding (RFC 5036 3.5.10.1, RFC 5918 4).
func concerns(m *packet.Message, b Binding) bool {
	return m.FECs[0].Covers(b.FEC) && (!m.HasLabel || m.Label == b.Label)
}

// receiveRelease takes the answer to a withdrawal, or else a peer's word that it does not want a label. That one is
// sent again when it is requested, or when the binding or the configuration changes (RFC 5036 3.5.11.1).
func (e *Engine) receiveRelease(s *session, m *packet.Message) {
	if m.FECs[0].Type != packet.PrefixFEC {
		for _, w := range s.withdrawals {
			if concerns(m, w.Binding) {
				e.settle(s, w)
			}
		}
		for at, slot := range s.peer.slots {
			if slot.hasSent && concerns(m, Binding{e.lib.fecs[at].prefix, slot.sent}) {
				e.unsend(s.peer, place(at), slot)
			}
		}
		return
	}

	prefix := m.FECs[0].Prefix
	for _, w := range s.unreleased[prefix] {
		if concerns(m, w.Binding) {
			e.settle(s, w)
			return
		}
	}
	if at, slot := e.lib.slotFor(s.peer, prefix); slot.hasSent && concerns(m, Binding{prefix, slot.sent}) {
		e.unsend(s.peer, at, slot)
	}
}

// unsend notes that a peer no longer has the label that it was sent, if any.
func (e *Engine) unsend(p *peer, at place, slot slot) {
	e.releaseLabel(slot.sentLabel())
	slot.hasSent = false
	e.lib.store(p, at, slot)
}

// stopAdvertising is for a session that has ended, which releases all its labels.
func (e *Engine) stopAdvertising(s *session) {
	for _, w := range s.withdrawals {
		e.settle(s, w)
	}
	for at, slot := range s.peer.slots {
		slot.queued = false
		slot.requested = false
		e.unsend(s.peer, place(at), slot)
	}
}
