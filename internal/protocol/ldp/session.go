package ldp

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf/inet"
)

// session is a TCP connection, and what lasts only as long.
type session struct {
	id     Connection
	ends   Endpoints
	peer   *peer // nil until an accepted connection is identified
	active bool
	gtsm   bool
	phase  ldpdata.SessionState // NonExistent while TCP connects
	closed bool
	opened time.Time
	probed bool // It has had the peer's earlier connection tested.

	inbox  []byte // the start of a PDU
	writer packet.Writer
	// unwritten counts the bytes that TCP has yet to take, and progress is when it last took any or had none to take.
	unwritten int
	progress  time.Time

	// These are from the peer's Initialization.
	parameters     packet.SessionParameters
	capabilities   ldpdata.Capabilities
	faultTolerance *packet.FaultTolerance // nil without graceful restart

	holdTime               time.Duration
	lastReceived, lastSent time.Time
	upSince                time.Time

	// wildcardWork counts the FECs that its wildcards have had looked at since wildcardsSince.
	wildcardWork   int
	wildcardsSince time.Time

	families inet.FamilySet // those that the peer is sent
	advertising
	learning
}

// state may be called on nil.
func (s *session) state() ldpdata.SessionState {
	if s == nil {
		return ldpdata.NonExistent
	}
	return s.phase
}

func (e *Engine) newSession(ends Endpoints) *session {
	e.lastConnection++
	s := &session{id: e.lastConnection, ends: ends, opened: e.now}
	s.writer = packet.Writer{Sender: packet.ID(e.id), MaxLength: packet.DefaultMaxLength}
	e.sessions[s.id] = s
	return s
}

// Accept takes a connection that another router has opened, and returns its name.
func (e *Engine) Accept(now time.Time, ends Endpoints) Connection {
	e.now = now
	s := e.newSession(ends)
	if !e.running() {
		e.close(s)
		return s.id
	}
	if len(e.unidentified) == maxUnidentified {
		e.close(e.unidentified[max(0, slices.IndexFunc(e.unidentified, e.isFromStranger))])
	}
	s.phase = ldpdata.Initialized
	e.unidentified = append(e.unidentified, s)
	return s.id
}

// isFromStranger reports whether a connection comes from an address that no peer without a session has named.
func (e *Engine) isFromStranger(s *session) bool {
	remote := s.ends.Remote.Addr()
	return !slices.ContainsFunc(e.peers, func(p *peer) bool { return p.session == nil && p.allows(s.ends, inet.FamilyOf(remote)) })
}

// Connected says that a Dial has succeeded, and from which port.
func (e *Engine) Connected(now time.Time, id Connection, local netip.AddrPort) {
	e.now = now
	if s := e.sessions[id]; s != nil {
		s.ends.Local = local
		s.opened = now
		s.phase = ldpdata.OpenSent
		e.sendInitialization(s)
	}
}

// Written says that TCP has taken some more of the bytes that were to be written.
func (e *Engine) Written(now time.Time, id Connection, bytes int) {
	e.now = now
	if s := e.sessions[id]; s != nil {
		s.unwritten -= bytes
		s.progress = now
	}
}

// Closed says that a connection has ended or could not be opened, with a reason such as "connection refused".
func (e *Engine) Closed(now time.Time, id Connection, reason string) {
	e.now = now
	s := e.sessions[id]
	if s == nil {
		return
	}
	if s.phase == ldpdata.NonExistent {
		reason = fmt.Sprintf("cannot connect from %s to %s: %s", s.ends.Local.Addr(), s.ends.Remote.Addr(), reason)
	} else {
		reason = "the connection has ended: " + reason
	}
	s.writer.Take()
	e.finish(s, ending{reason: reason, mayBeRestart: true})
}

func (e *Engine) send(s *session, m *packet.Message) {
	m.ID = e.nextMessageID()
	s.writer.Add(m)
	s.lastSent = e.now
	if s.peer != nil {
		count(&s.peer.statistics.sent, m.Type)
	}
}

// flush hands what has been sent to TCP.
func (e *Engine) flush(s *session) {
	data := s.writer.Take()
	if len(data) == 0 {
		return
	}
	if s.unwritten == 0 {
		s.progress = e.now
	}
	s.unwritten += len(data)
	if s.peer != nil {
		s.peer.statistics.sent.Octets += uint64(len(data))
	}
	e.out.Commands = append(e.out.Commands, Command{Action: Write, Connection: s.id, Data: data})
}

func (e *Engine) checkTTL(s *session, gtsm bool) {
	if gtsm != s.gtsm && s.phase != ldpdata.NonExistent {
		s.gtsm = gtsm
		e.out.Commands = append(e.out.Commands, Command{Action: CheckTTL, Connection: s.id, GTSM: gtsm})
	}
}

// nextKeepAlive leaves room for two to be late, whatever is configured (RFC 5036 3.5.4.1).
func (s *session) nextKeepAlive() time.Time {
	return s.lastSent.Add(min(s.peer.config.KeepAlive, s.holdTime/3))
}

func (e *Engine) pollSession(s *session) {
	if s.phase != ldpdata.Operational {
		e.pollOpening(s)
		return
	}
	if e.due(s.lastReceived.Add(s.holdTime)) {
		e.end(s, packet.KeepAliveTimerExpired, fmt.Sprintf("nothing has come for %s%s", s.holdTime, s.gtsmHint()))
		return
	}

	e.advertise(s)
	e.pollLearning(s)
	if !e.now.Before(s.nextKeepAlive()) {
		e.send(s, &packet.Message{Type: packet.KeepAlive})
	}
	e.wakeAt(s.nextKeepAlive())
	e.flush(s)
	if s.unwritten > maxUnwritten || s.unwritten > 0 && e.due(s.progress.Add(s.holdTime)) {
		e.end(s, packet.Shutdown, "the peer does not read what it is sent")
	}
}

func (e *Engine) pollOpening(s *session) {
	switch {
	case !e.due(s.opened.Add(openTimeout)):
		e.flush(s)
	case s.phase == ldpdata.NonExistent:
		e.finish(s, ending{reason: fmt.Sprintf(
			"%s does not answer: it may have no route to %s, or %s%s",
			s.ends.Remote.Addr(), s.ends.Local.Addr(), passwordHint(s.ends.Password), s.gtsmHint(),
		)})
	default:
		e.end(s, packet.KeepAliveTimerExpired, "the peer has not completed the initialization"+s.gtsmHint())
	}
}

// passwordHint and gtsmHint name the settings that have TCP drop segments without a word.
func passwordHint(ours keychain.Secret) string {
	if ours != "" {
		return "another password than ours"
	}
	return "a password where we have none"
}

func gtsmHint(ours bool, remote netip.Addr) string {
	switch {
	case ours:
		return "; GTSM is on, which fails if the route to the peer takes more than one hop"
	case remote.Is6():
		return "; it may have GTSM on, as is usual for IPv6, which fails if our route to it takes more than one hop"
	}
	return ""
}

func (s *session) gtsmHint() string { return gtsmHint(s.gtsm, s.ends.Remote.Addr()) }

// ending is why a session ends.
type ending struct {
	reason string
	// notified is set if either side has sent a notification.
	notified bool
	// mayBeRestart is set if it looks as it would if the peer's control plane had failed.
	mayBeRestart bool
}

// end tells the peer why its session ends, and ends it.
func (e *Engine) end(s *session, status packet.Code, reason string) {
	if s.phase != ldpdata.NonExistent {
		e.notify(s, packet.Status{Code: status, Fatal: true}, nil)
	}
	e.finish(s, ending{reason: reason, notified: s.phase != ldpdata.NonExistent, mayBeRestart: isTimeout(status)})
}

func isTimeout(status packet.Code) bool {
	return status == packet.HoldTimerExpired || status == packet.KeepAliveTimerExpired
}

// finish closes a session's connection, and deals with what the peer has told us.
func (e *Engine) finish(s *session, why ending) {
	e.close(s)
	p := s.peer
	if p == nil {
		e.log.Debug("LDP connection refused", "from", s.ends.Remote.Addr(), "reason", why.reason)
		return
	}
	p.session = nil
	if s.phase != ldpdata.Operational {
		if why.reason != p.lastFailure && (why.notified || p.pause >= lastRetry) {
			e.log.Warn("LDP session cannot be opened", "peer", p.id, "reason", why.reason)
		}
		p.lastFailure = why.reason
		e.backOff(p, why.notified)
		return
	}

	p.lastReset = why.reason
	p.statistics.resets++
	e.out.Events = append(e.out.Events, ldpdata.PeerChange{Peer: p.id, Reason: why.reason})
	e.log.Info("LDP session down", "peer", p.id, "reason", why.reason)
	if e.now.Sub(s.upSince) >= stableSession {
		p.pause = 0
	}
	e.backOff(p, false)
	for _, a := range p.adjacencies {
		a.owesAnswer = true
	}

	e.stopAdvertising(s)
	if why.mayBeRestart && e.helps(s) {
		e.keepStale(p, s.faultTolerance.Reconnect)
	} else {
		e.forget(p)
	}
}

func (e *Engine) close(s *session) {
	e.flush(s)
	s.closed = true
	delete(e.sessions, s.id)
	e.unidentified = slices.DeleteFunc(e.unidentified, func(other *session) bool { return other == s })
	e.out.Commands = append(e.out.Commands, Command{Action: Close, Connection: s.id})
}

func count(c *ldpdata.Counters, kind packet.MessageType) {
	c.Messages++
	switch kind {
	case packet.Notification:
		c.Notification++
	case packet.Initialization:
		c.Initialization++
	case packet.KeepAlive:
		c.KeepAlive++
	case packet.Address:
		c.Address++
	case packet.AddressWithdraw:
		c.AddressWithdraw++
	case packet.LabelMapping:
		c.LabelMapping++
	case packet.LabelRequest:
		c.LabelRequest++
	case packet.LabelWithdraw:
		c.LabelWithdraw++
	case packet.LabelRelease:
		c.LabelRelease++
	case packet.LabelAbort:
		c.LabelAbortRequest++
	default:
	}
}
