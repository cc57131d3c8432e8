package bfd

import (
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf/inet"
)

// Packet is a control packet for the caller to send to a neighbour.
type Packet struct {
	To   iface.Neighbor
	Data []byte
}

// Change is a session that has come up or gone down.
type Change struct{ Status }

// Notification returns the name of the YANG notification. It implements igp.Event.
func (Change) Notification() string { return "ietf-bfd-ip-sh:singlehop-notification" }

// Output is the work that Poll leaves to its caller. It must act on Failed before Recovered.
type Output struct {
	Failed    []inet.Exit // paths that were up and have failed
	Recovered []inet.Exit // paths that have come up, or whose neighbour has turned BFD off
	Packets   []Packet
	Changes   []Change
	Retired   []inet.Exit // sessions that are gone, and need their sockets no more
	Wake      time.Time   // when to call Poll again; zero if no timer is running
}

// Engine is all the BFD sessions of a router. It belongs to one goroutine.
type Engine struct {
	random          *rand.Rand
	log             *slog.Logger
	sessions        []*session
	byDiscriminator map[uint32]*session
	inherited       map[keptID]*session // from an earlier run, and not yet wanted
	pending         Output              // what has happened since the last Poll
	wake            time.Time           // when the last Poll asked to be called again
}

// New returns an engine without sessions. It draws discriminators and jitter from random.
func New(random *rand.Rand, log *slog.Logger) *Engine {
	return &Engine{random: random, log: log, byDiscriminator: map[uint32]*session{}}
}

// Watch is given the neighbours of all protocols, and runs sessions to exactly those that have BFD enabled.
// Protocols that have the same neighbour share its session (RFC 5882 4.4), with the fastest of their timers.
func (e *Engine) Watch(now time.Time, neighbors []iface.Neighbor) {
	wanted := map[*session]bool{}
	for _, neighbor := range neighbors {
		if !neighbor.BFD.Enabled() {
			continue
		}
		s := e.sessionFor(now, neighbor, neighbors)
		if wanted[s] {
			neighbor.BFD = fastest(neighbor.BFD, s.BFD)
		}
		wanted[s] = true
		if !continues(s.Authentication, neighbor.Authentication) {
			e.restartForAuthentication(now, s)
		}
		s.Neighbor = neighbor
		s.deleteAt = time.Time{}
		if s.State == AdminDown {
			s.setState(now, Down, NoDiagnostic)
		}
	}

	for _, s := range e.sessions {
		if !wanted[s] && s.wanted() {
			s.retire(now, neighbors)
		}
	}
}

func fastest(a, b iface.BFD) iface.BFD {
	return iface.BFD{MinTX: min(a.MinTX, b.MinTX), MinRX: min(a.MinRX, b.MinRX), Multiplier: min(a.Multiplier, b.Multiplier)}
}

// leadsToAny reports whether the session's address is that of one of the neighbours.
func (s *session) leadsToAny(neighbors []iface.Neighbor) bool {
	return slices.ContainsFunc(neighbors, func(n iface.Neighbor) bool { return s.Covers(n.Exit) })
}

// retire starts the end of a session that no protocol wants any more.
func (s *session) retire(now time.Time, neighbors []iface.Neighbor) {
	s.deleteAt = now.Add(s.lingerTime())
	// A session that failed, and took its adjacency with it, goes on saying Down. The neighbour would take
	// AdminDown to mean that the path is sound (RFC 5882 3.2).
	failed := s.State == Down && !s.leadsToAny(neighbors)
	if !failed {
		s.setState(now, AdminDown, AdministrativelyDown)
	}
}

// sessionFor returns the session for one of the neighbours, and adds one if there is none.
func (e *Engine) sessionFor(now time.Time, neighbor iface.Neighbor, all []iface.Neighbor) *session {
	if s := e.find(func(s *session) bool { return s.Covers(neighbor.Exit) }); s != nil {
		return s
	}

	// A neighbour that has changed its address keeps its session. It has a single one to us, which would fail
	// if it heard two of ours.
	renumbered := e.find(func(s *session) bool {
		sameRouter := s.Index == neighbor.Index && s.Router == neighbor.Router
		return sameRouter && s.Gateway.Is4() == neighbor.Gateway.Is4() && s.wanted() && !s.leadsToAny(all)
	})
	if renumbered != nil {
		e.pending.Retired = append(e.pending.Retired, renumbered.Exit)
		return renumbered
	}
	if s := e.adopt(now, neighbor); s != nil {
		return s
	}
	return e.add(now)
}

func (e *Engine) find(match func(*session) bool) *session {
	if at := slices.IndexFunc(e.sessions, match); at >= 0 {
		return e.sessions[at]
	}
	return nil
}

// add makes a session with a random discriminator that no other has (RFC 5880 6.8.1).
func (e *Engine) add(now time.Time) *session {
	s := &session{Status: Status{State: Down, RemoteState: Down, Created: now}, remote: nothingHeard}
	for s.Discriminator == 0 || e.byDiscriminator[s.Discriminator] != nil {
		s.Discriminator = e.random.Uint32()
	}
	e.sessions = append(e.sessions, s)
	e.byDiscriminator[s.Discriminator] = s
	return s
}

// Receive handles a UDP payload that arrived on the interface with this index. It does not keep the data.
func (e *Engine) Receive(now time.Time, index int, from netip.Addr, ttl int, data []byte) {
	c, valid := decode(data)
	s := e.demultiplex(c, index, from)
	if s == nil {
		return
	}
	if !valid || ttl != TTL || s.Index != index { // RFC 5881 5
		s.Invalid++
		return
	}
	if !s.wanted() {
		return
	}
	if kind, reason := s.whyInauthentic(now, c); reason != "" {
		if isNews := s.noteInauthentic(now, kind, reason); isNews {
			e.log.Warn("BFD packet refused", "interface", s.Interface, "neighbor", s.Gateway, "reason", reason)
		}
		return
	}

	if c.state == AdminDown && s.RemoteState != AdminDown {
		e.pending.Recovered = append(e.pending.Recovered, s.Exit)
	}
	before := s.State
	failed := s.receive(now, c)
	e.report(s, before, failed)
	s.negotiate()
	s.noteAuthentic(now, c.auth, before)
}

// demultiplex returns the session that a packet is for, or nil (RFC 5880 6.8.6).
func (e *Engine) demultiplex(c control, index int, from netip.Addr) *session {
	if c.yourDiscriminator != 0 {
		return e.byDiscriminator[c.yourDiscriminator]
	}
	return e.find(func(s *session) bool {
		// On a point-to-point link the source address does not matter (RFC 5881 6).
		fromNeighbor := s.Gateway == from || s.PointToPoint && s.Gateway.Is4() == from.Is4()
		return s.Index == index && s.wanted() && fromNeighbor
	})
}

// report logs a session's change of state, if it had one, and adds it to the next Output.
func (e *Engine) report(s *session, before State, failed bool) {
	wasUp := before == Up
	isUp := s.State == Up
	if isUp != wasUp {
		e.pending.Changes = append(e.pending.Changes, Change{s.Status})
	}

	switch {
	case failed:
		e.pending.Failed = append(e.pending.Failed, s.Exit)
		e.pending.Recovered = slices.DeleteFunc(e.pending.Recovered, s.Covers)
		e.log.Warn("BFD session down", "interface", s.Interface, "neighbor", s.Gateway, "reason", s.Diagnostic)
	case isUp && !wasUp:
		e.pending.Recovered = append(e.pending.Recovered, s.Exit)
		e.log.Info("BFD session up", "interface", s.Interface, "neighbor", s.Gateway)
	}
}

// Poll runs the timers that are due, and returns all that there is to do since the last call.
func (e *Engine) Poll(now time.Time) Output {
	e.deleteRetired(now)
	for _, s := range e.sessions {
		if clock.Due(e.wake, now) {
			s.allowForStall(now, now.Sub(e.wake))
		}
		if failed := s.checkDetectionTime(now); failed {
			e.report(s, Up, failed)
		}
		s.negotiate()
		for _, data := range s.transmit(now, e.random) {
			e.pending.Packets = append(e.pending.Packets, Packet{To: s.Neighbor, Data: data})
		}
		e.pending.Wake = clock.Earliest(e.pending.Wake, s.nextTimer())
	}

	out := e.pending
	e.pending = Output{}
	e.wake = out.Wake
	return out
}

// deleteRetired forgets the unwanted sessions that have lingered for long enough.
func (e *Engine) deleteRetired(now time.Time) {
	over := func(s *session) bool { return clock.Due(s.deleteAt, now) }
	for _, s := range e.sessions {
		if over(s) {
			delete(e.byDiscriminator, s.Discriminator)
			e.pending.Retired = append(e.pending.Retired, s.Exit)
		}
	}
	e.sessions = slices.DeleteFunc(e.sessions, over)
}

// Snapshot returns the sessions that some protocol wants, the oldest first.
func (e *Engine) Snapshot() (sessions []Status) {
	for _, s := range e.sessions {
		if s.wanted() {
			sessions = append(sessions, s.Status)
		}
	}
	return sessions
}
