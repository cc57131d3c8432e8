package ldp

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
)

// identify matches an accepted connection with a peer, by its first PDU (RFC 5036 2.5.3). It waits a while for a hello
// that has been overtaken or lost, because a peer that is rejected may not try again for 15 seconds.
func (e *Engine) identify(s *session) {
	pdu, _, err := packet.Split(s.inbox, packet.DefaultMaxLength)
	if err == nil && pdu != nil {
		err = e.pdu.Decode(pdu)
	}
	if fault, found := errors.AsType[*packet.Error](err); found {
		e.end(s, fault.Code, fault.Error())
		return
	}
	if pdu == nil {
		if e.due(s.opened.Add(openTimeout)) {
			e.end(s, packet.KeepAliveTimerExpired, "it has sent no Initialization")
		}
		return
	}

	p := e.findPeer(ID(e.pdu.Sender))
	status, problem := e.judgeConnection(s, p)
	if problem == "" {
		e.adopt(s, p)
		return
	}
	if p != nil && p.session.state() == ldpdata.Operational && !s.probed {
		// If the peer has started afresh without a word, its TCP answers this with a reset.
		s.probed = true
		e.send(p.session, &packet.Message{Type: packet.KeepAlive})
	}
	if e.due(s.opened.Add(helloWait)) {
		e.end(s, status, problem)
		if p != nil && p.session == nil {
			p.lastFailure = problem
		}
	}
}

// judgeConnection returns why a connection cannot be that of a peer, which may be nil.
func (e *Engine) judgeConnection(s *session, p *peer) (status packet.Code, problem string) {
	if p == nil || len(p.adjacencies) == 0 {
		return packet.RejectedNoHello, "there is no hello adjacency"
	}
	from, to := s.ends.Remote.Addr(), s.ends.Local.Addr()
	switch plan := e.planFor(p); {
	case plan.problem != "":
		return plan.status, plan.problem
	case !p.allows(s.ends, plan.family):
		return packet.RejectedNoHello, fmt.Sprintf("it connects from %s to %s, which are not the transport addresses", from, to)
	case from.Less(to):
		return packet.Shutdown, "it connects although its transport address is the lower"
	case s.ends.Password != p.config.Password:
		return packet.Shutdown, "it has connected without the password"
	case p.session != nil:
		return packet.Shutdown, "it has a session already" // RFC 7552 6.1 (7)
	}
	return packet.Success, ""
}

func (e *Engine) adopt(s *session, p *peer) {
	e.unidentified = slices.DeleteFunc(e.unidentified, func(other *session) bool { return other == s })
	s.peer = p
	s.opened = e.now
	p.session = s
	e.followPlan(p)
	e.read(s, nil)
}

// announcement is the part of the configuration that an Initialization tells a peer, besides the hold time.
type announcement struct {
	endOfLIB, typedWildcard, faultTolerance bool
	reconnect                               time.Duration
}

func announced(config *ldpdata.Config) announcement {
	a := announcement{endOfLIB: config.EndOfLIB, typedWildcard: config.TypedWildcard, faultTolerance: config.Restart.Helper}
	if config.Restart.Enabled {
		a.reconnect = config.Restart.ReconnectTime
	}
	return a
}

func (e *Engine) sendInitialization(s *session) {
	m := packet.Message{
		Type: packet.Initialization,
		Session: &packet.SessionParameters{
			Version:       packet.Version,
			KeepAliveTime: seconds(s.peer.config.HoldTime),
			Receiver:      packet.ID(s.peer.id),
		},
	}
	announce := func(capability packet.TLVType) {
		m.Capabilities = append(m.Capabilities, packet.CapabilityParameter{Type: capability, Enabled: true})
	}
	own := announced(e.config)
	announce(packet.DynamicCapability)
	if own.typedWildcard {
		announce(packet.TypedWildcardCapability)
	}
	if own.endOfLIB {
		announce(packet.UnrecognizedNotificationCapability)
	}
	if own.faultTolerance {
		m.FaultTolerance = &packet.FaultTolerance{Learn: true, Reconnect: own.reconnect, Recovery: e.recoveryTime(s.peer)}
	}
	e.send(s, &m)
}

// receiveWhileOpening is the state machine of RFC 5036 2.5.4. Until it is through, the U bit excuses no message.
func (e *Engine) receiveWhileOpening(s *session, m *packet.Message) {
	expected := packet.Initialization
	if s.phase == ldpdata.OpenRec {
		expected = packet.KeepAlive
	}
	switch {
	case m.Err != nil && (m.Type == expected || m.Err.Code.Fatal()):
		e.reject(s, m, m.Err)
	case m.Type != expected:
		e.reject(s, m, &packet.Error{Code: packet.Shutdown, Detail: "it has come in place of the " + expected.String()})
	case m.Type == packet.Initialization:
		e.receiveInitialization(s, m)
	default:
		e.open(s)
	}
}

// receiveInitialization settles the session's parameters (RFC 5036 3.5.3). A proposal of downstream on demand is
// overruled, as it is on any link but ATM and Frame Relay.
func (e *Engine) receiveInitialization(s *session, m *packet.Message) {
	if fault := e.judgeInitialization(m); fault != nil {
		e.reject(s, m, fault)
		return
	}
	s.parameters = *m.Session
	s.holdTime = min(s.peer.config.HoldTime, time.Duration(m.Session.KeepAliveTime)*time.Second)
	if length := int(m.Session.MaxLength); length > 255 {
		s.writer.MaxLength = min(length, packet.DefaultMaxLength)
	}
	s.noteCapabilities(m)
	if m.FaultTolerance != nil && m.FaultTolerance.Learn {
		s.faultTolerance = m.FaultTolerance
	}

	if !s.active {
		e.sendInitialization(s)
	}
	e.send(s, &packet.Message{Type: packet.KeepAlive})
	s.phase = ldpdata.OpenRec
}

func (e *Engine) judgeInitialization(m *packet.Message) *packet.Error {
	isForCells := func(tlv packet.TLV) bool {
		return tlv.Type == packet.ATMSessionTLV || tlv.Type == packet.FrameRelaySessionTLV
	}
	switch p := m.Session; {
	case p.Version != packet.Version:
		return &packet.Error{Code: packet.BadProtocolVersion, Detail: fmt.Sprintf("it proposes version %d", p.Version)}
	case ID(p.Receiver) != e.id:
		return &packet.Error{Code: packet.RejectedNoHello, Detail: "it is meant for " + p.Receiver.String()}
	case p.KeepAliveTime == 0:
		return &packet.Error{Code: packet.RejectedBadKeepAliveTime, Detail: "it proposes zero"}
	case slices.ContainsFunc(m.Other, isForCells):
		return &packet.Error{Code: packet.RejectedLabelRange, Detail: "it proposes the labels of ATM or Frame Relay"}
	}
	return nil
}

// upstreamAssignment is the capability of RFC 6389, which is only reported.
const upstreamAssignment packet.TLVType = 0x0507

// noteCapabilities reads an Initialization, whose S bits do not count, or a Capability message (RFC 5561 6, 7).
func (s *session) noteCapabilities(m *packet.Message) {
	for _, c := range m.Capabilities {
		enabled := c.Enabled || m.Type == packet.Initialization
		switch c.Type {
		case packet.TypedWildcardCapability:
			s.capabilities.TypedWildcard = enabled
		case packet.UnrecognizedNotificationCapability:
			s.capabilities.EndOfLIB = enabled
		default:
		}
	}
	if m.Type == packet.Initialization {
		s.capabilities.UpstreamAssignment = slices.ContainsFunc(m.Other, func(t packet.TLV) bool { return t.Type == upstreamAssignment })
	}
}

// open makes a session operational.
func (e *Engine) open(s *session) {
	p := s.peer
	s.phase = ldpdata.Operational
	s.upSince = e.now
	p.lastFailure = ""
	p.rejected = false
	e.out.Events = append(e.out.Events, ldpdata.PeerChange{Peer: p.id, Up: true})
	e.log.Info("LDP session up", "peer", p.id, "address", s.ends.Remote.Addr())

	e.resumeStale(s)
	p.known = true
	p.changed = true
	s.lastMapping = e.now
	s.awaitsEndOfLIB = s.families
	s.owesEndOfLIB = s.families
	e.sendAllAddresses(s, packet.Address, s.families)
	e.readvertise(p)
}
