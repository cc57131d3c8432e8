package ldp

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/spf/inet"
)

// adjacency is a peer that one of our speakers hears (RFC 5036 2.5.5).
type adjacency struct {
	speaker *speaker
	peer    *peer

	// These are from its latest hello.
	address, transport netip.Addr
	proposed           time.Duration // the hold time
	asks               bool          // It requests targeted hellos.
	gtsm, dualStack    bool
	form               packet.PreferenceForm
	configuration      uint32
	// outdated is set if the peer has begun or ceased to be dual-stack since that hello.
	outdated bool

	since, expires    time.Time
	received, dropped uint64
	// owesAnswer has its next hello answered at once. A router that is new, or has restarted, has yet to hear ours.
	owesAnswer bool
	ready      bool
}

// holdTime is the lower of the two proposals (RFC 5036 3.5.2).
func (a *adjacency) holdTime() time.Duration { return min(a.proposed, a.speaker.timers.HoldTime) }

// superseded reports whether the hellos from its address have since come with another LSR ID.
func (a *adjacency) superseded() bool {
	younger := a.speaker.adjacencies[slices.Index(a.speaker.adjacencies, a)+1:]
	return slices.ContainsFunc(younger, func(b *adjacency) bool { return b.address == a.address && b.peer.id.LSR != a.peer.id.LSR })
}

// hello is one that has been received.
type hello struct {
	Datagram
	sender  ID
	message *packet.Message
}

// transport is the sender's address for sessions in the hello's own family (RFC 5036 2.5.2, RFC 7552 6.1).
func (h *hello) transport() netip.Addr {
	return cmp.Or(h.message.Transport[inet.FamilyOf(h.From)], h.From)
}

// ReceiveHello takes a datagram that has come to LDP's port. One that is malformed gets no answer (RFC 5036 3.5.1.2.1).
func (e *Engine) ReceiveHello(now time.Time, d Datagram) {
	e.now = now
	if !e.running() {
		return
	}
	var s *speaker
	if d.To.IsMulticast() {
		s = e.speakerOn(d.Interface, inet.FamilyOf(d.From))
		if s == nil {
			return
		}
	}

	h := hello{Datagram: d}
	reason := e.decodeHello(&h)
	if reason == "" && s == nil {
		s = e.targetFor(&h)
	}
	if s == nil {
		return
	}
	if reason == "" {
		reason = e.judgeHello(s, &h)
	}
	if reason != "" {
		e.refuse(s, d.From, reason)
		return
	}
	e.acceptHello(s, &h)
}

func (e *Engine) speakerOn(index int, family inet.Family) *speaker {
	i := e.interfaces.At(index)
	if i == nil || e.linkNamed[i.Name] == nil {
		return nil
	}
	return e.linkNamed[i.Name].speakers[family]
}

// decodeHello fills in a hello from its datagram, or returns why it is none.
func (e *Engine) decodeHello(h *hello) (reason string) {
	if h.To.IsMulticast() && h.To.Is6() && (h.TTL != SessionTTL || !isLinkLocal6(h.From)) {
		return "an IPv6 link hello must have a link-local source and a hop limit of 255" // RFC 7552 5.1
	}
	if err := e.pdu.Decode(h.Data); err != nil {
		return "it is malformed: " + err.Error()
	}
	h.sender = ID(e.pdu.Sender)
	h.message = &e.pdu.Messages[0]
	switch m := h.message; {
	case m.Err != nil:
		return "it is malformed: " + m.Err.Error()
	case m.Type != packet.Hello:
		return fmt.Sprintf("it is a %s, and not a hello", m.Type)
	case m.Hello.Targeted && h.To.IsMulticast(), !m.Hello.Targeted && !slices.Contains(AllRouters[:], h.To):
		return fmt.Sprintf("a hello of its kind is not sent to %s", h.To)
	}
	return ""
}

// targetFor returns the speaker that a targeted hello belongs to, which it starts if the sender may ask for one. A
// target may answer from another of its addresses, and is then known by its transport address or its LSR ID.
func (e *Engine) targetFor(h *hello) *speaker {
	if !h.From.IsGlobalUnicast() || !h.To.IsGlobalUnicast() {
		return nil // RFC 7552 5.2
	}
	for _, address := range []netip.Addr{h.From, h.transport(), h.sender.LSR} {
		at, found := e.findTarget(address)
		if found && e.targets[at].origin != ldpdata.Accepted && address.Is4() == h.From.Is4() {
			return e.targets[at]
		}
	}

	// Unless it asks, two routers that only answer each other would go on for ever.
	if !h.message.Hello.Request || !e.acceptsTargeted(h.From) {
		return nil
	}
	configured := len(e.config.Targeted.Targets) + len(e.remoteLFA)
	if _, found := e.findTarget(h.From); !found && len(e.targets) >= configured+maxAcceptedTargets {
		return nil
	}
	return e.startTarget(ldpdata.Target{Address: h.From, Local: h.To}, ldpdata.Accepted)
}

// judgeHello returns why a well-formed hello is not acceptable, if it is not.
func (e *Engine) judgeHello(s *speaker, h *hello) (reason string) {
	preference := h.message.DualStack
	switch transport := h.transport(); {
	case h.sender.LSR == e.id.LSR:
		return fmt.Sprintf("it has our own LSR ID, %s", e.id.LSR)
	case h.sender.LSR.IsUnspecified():
		return "its LSR ID is 0.0.0.0" // RFC 7552 4
	case !transport.IsGlobalUnicast() || transport.Is4In6():
		return fmt.Sprintf("its transport address %s is not a global one", transport) // RFC 7552 6.1 (4)
	case transport == s.transport:
		return fmt.Sprintf("it has our own transport address, %s", transport)
	case s.adjacencyWith(h.sender) == nil && len(s.adjacencies) >= maxAdjacenciesOnLink:
		return fmt.Sprintf("there are %d adjacencies here already", maxAdjacenciesOnLink)
	case s.link == nil && s.adjacencyWith(h.sender) == nil && len(s.adjacencies) > 1:
		return "two other routers have answered from this address already" // One may be its former LSR ID.
	case e.isDualStack() && preference != nil && *preference != packet.PreferenceFor(e.preferredFamily()):
		// RFC 7552 6.1.1 (1)
		reason = fmt.Sprintf("it prefers sessions over IPv%d, and we prefer %s", *preference, e.preferredFamily())
		if p := e.findPeer(h.sender); p != nil {
			e.reset(p, packet.TransportMismatch, reason)
			e.dropAdjacenciesOf(p, reason)
		}
	}
	return reason
}

func (s *speaker) adjacencyWith(id ID) *adjacency {
	for _, a := range s.adjacencies {
		if a.peer.id == id {
			return a
		}
	}
	return nil
}

func (s *speaker) lastRefusal() *ldpdata.Refusal {
	if s.link != nil {
		return &s.link.refused
	}
	return &s.refused
}

// refuse notes a hello that is dropped. It logs one only after a minute without any on its link, or without any that
// is targeted.
func (e *Engine) refuse(s *speaker, from netip.Addr, reason string) {
	last := &e.targetRefused
	if s.link != nil {
		last = &s.link.lastRefused
	}
	if e.now.Sub(*last) > time.Minute {
		e.log.Warn("LDP hello refused", "interface", s.interfaceName(), "from", from, "reason", reason)
	}
	*last = e.now
	*s.lastRefusal() = ldpdata.Refusal{Time: e.now, From: from, Reason: reason}
	for _, a := range s.adjacencies {
		if a.address == from {
			a.dropped++
		}
	}
}

// acceptHello makes or refreshes an adjacency (RFC 5036 3.5.2.1).
func (e *Engine) acceptHello(s *speaker, h *hello) {
	if last := s.lastRefusal(); last.From == h.From {
		*last = ldpdata.Refusal{}
	}
	a := s.adjacencyWith(h.sender)
	if a == nil {
		a = e.addAdjacency(s, h)
	}
	if a.address != h.From || a.transport != h.transport() {
		e.adjacencyChanged(a) // for those that share the address which it leaves
		a.address = h.From
		a.transport = h.transport()
		e.adjacencyChanged(a)
	}

	m := h.message
	a.proposed = proposedHoldTime(m.Hello)
	a.asks = m.Hello.Request
	a.gtsm = m.Hello.GTSM
	e.noteDualStack(a, m)
	a.received++
	a.expires = time.Time{}
	if seconds(a.holdTime()) != packet.InfiniteHoldTime {
		a.expires = e.now.Add(a.holdTime())
	}

	// A new number that comes too soon is acted on with a later hello, or hellos could have us connect at any rate.
	if m.Configuration != nil && *m.Configuration != a.configuration && e.now.Sub(a.peer.reconfigured) >= lastRetry {
		a.configuration = *m.Configuration
		a.peer.reconfigured = e.now
		a.peer.retryNow()
	}
	if a.owesAnswer || s.nextHello.Sub(e.now) > a.holdTime()/3 {
		s.nextHello = e.now
	}
	if a.owesAnswer && !a.peer.rejected {
		a.peer.retryAt = time.Time{}
	}
	a.owesAnswer = false
}

// noteDualStack takes a hello's Dual-Stack capability, or its lack. All of a peer's hellos must agree on that (RFC 7552
// 6.1.1), but they do not all come at once. So after a change each other adjacency counts only from its next hello.
func (e *Engine) noteDualStack(a *adjacency, m *packet.Message) {
	dualStack := m.DualStack != nil
	if a.received == 0 || dualStack != a.dualStack {
		for _, other := range a.peer.adjacencies {
			other.outdated = other.dualStack != dualStack
		}
	}
	a.dualStack = dualStack
	a.outdated = false
	a.form = m.DualStackForm
	e.heardCiscoForm = e.heardCiscoForm || a.form == packet.CiscoForm
}

func proposedHoldTime(p *packet.HelloParameters) time.Duration {
	switch {
	case p.HoldTime != 0:
		return time.Duration(p.HoldTime) * time.Second
	case p.Targeted:
		return defaultTargetedHoldTime
	}
	return defaultLinkHoldTime
}

func (e *Engine) addAdjacency(s *speaker, h *hello) *adjacency {
	a := &adjacency{speaker: s, peer: e.peerFor(h.sender), since: e.now, owesAnswer: true}
	s.adjacencies = append(s.adjacencies, a)
	a.peer.adjacencies = append(a.peer.adjacencies, a)
	e.out.Events = append(e.out.Events, ldpdata.AdjacencyChange{
		Peer: h.sender, Interface: s.interfaceName(), Address: h.From, Up: true,
	})
	e.log.Info("LDP adjacency up", "peer", h.sender, "interface", s.interfaceName(), "address", h.From)
	return a
}

func (e *Engine) adjacencyChanged(a *adjacency) {
	e.reviewListening = e.reviewListening || a.peer.config.Password != ""
	l := a.speaker.link
	if l == nil {
		return
	}
	l.changed = true
	a.peer.changed = true
	for _, other := range a.speaker.adjacencies {
		other.peer.changed = other.peer.changed || other.address == a.address
	}
}

// dropAdjacency leaves it to the next poll to end the session, if that was the last adjacency which it could have.
func (e *Engine) dropAdjacency(a *adjacency, reason string) {
	same := func(other *adjacency) bool { return other == a }
	a.speaker.adjacencies = slices.DeleteFunc(a.speaker.adjacencies, same)
	a.peer.adjacencies = slices.DeleteFunc(a.peer.adjacencies, same)
	a.peer.lastLoss = reason
	e.adjacencyChanged(a)

	name := a.speaker.interfaceName()
	e.out.Events = append(e.out.Events, ldpdata.AdjacencyChange{Peer: a.peer.id, Interface: name, Address: a.address, Reason: reason})
	e.log.Info("LDP adjacency down", "peer", a.peer.id, "interface", name, "address", a.address, "reason", reason)
}

func (e *Engine) dropAdjacencies(s *speaker, reason string) {
	for len(s.adjacencies) > 0 {
		e.dropAdjacency(s.adjacencies[0], reason)
	}
}

func (e *Engine) dropAdjacenciesOf(p *peer, reason string) {
	for len(p.adjacencies) > 0 {
		e.dropAdjacency(p.adjacencies[0], reason)
	}
}

const holdTimeExpired = "no hello has come within the hold time"

// expireAdjacencies spares those of a peer that is waited for while it restarts, so that its links stay ready.
func (e *Engine) expireAdjacencies(p *peer) {
	if p.isStale() && p.session.state() != ldpdata.Operational {
		return
	}
	for _, a := range slices.Backward(p.adjacencies) {
		if e.due(a.expires) {
			e.dropAdjacency(a, holdTimeExpired)
		}
	}
}
