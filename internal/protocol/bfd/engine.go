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

// Packet is a control packet for a neighbour.
type Packet struct {
	To   iface.Neighbor
	Data []byte
}

// Change is a session that has come up or gone down.
type Change struct{ Status }

// Notification implements igp.Event.
func (Change) Notification() string { return "ietf-bfd-ip-sh:singlehop-notification" }

// Output is the work that Poll leaves to its caller.
type Output struct {
	Failed    []inet.Exit // paths that were up and are not
	Recovered []inet.Exit // those that have since come up, or whose neighbour has turned BFD off
	Packets   []Packet
	Changes   []Change
	Retired   []inet.Exit // sessions that are gone, and need their sockets no more
	Wake      time.Time
}

// Engine is all the sessions of a router.
type Engine struct {
	random   *rand.Rand
	log      *slog.Logger
	sessions []*session
	byID     map[uint32]*session
	news     Output    // its lists of exits, until the next Poll
	wake     time.Time // as the last Poll asked
}

// New returns an engine without sessions.
func New(random *rand.Rand, log *slog.Logger) *Engine {
	return &Engine{random: random, log: log, byID: map[uint32]*session{}}
}

// Watch has sessions run to exactly those of the neighbours that ask for one. Where protocols
// share a neighbour, they share its session and the fastest timers (RFC 5882 4.4).
func (e *Engine) Watch(now time.Time, neighbors []iface.Neighbor) {
	wanted := map[*session]bool{}
	for _, n := range neighbors {
		if !n.BFD.Enabled() {
			continue
		}
		s := e.find(func(s *session) bool { return s.Covers(n.Exit) })
		if s == nil {
			s = e.renumber(n, neighbors)
		}
		if s == nil {
			s = e.add(now)
		} else if wanted[s] {
			n.BFD = iface.BFD{MinTX: min(n.BFD.MinTX, s.BFD.MinTX), MinRX: min(n.BFD.MinRX, s.BFD.MinRX), Multiplier: min(n.BFD.Multiplier, s.BFD.Multiplier)}
		}
		s.Neighbor = n
		s.retireAt = (time.Time{})
		wanted[s] = true
		if s.State == AdminDown {
			s.setState(now, Down, NoDiagnostic)
		}
	}
	for _, s := range e.sessions {
		if !wanted[s] && s.retireAt.IsZero() {
			// One that has failed keeps saying so, or the neighbour would take the failure for a decision.
			decided := slices.ContainsFunc(neighbors, func(n iface.Neighbor) bool { return s.Covers(n.Exit) })
			s.retireAt = now.Add(s.linger())
			if s.State != Down || decided {
				s.setState(now, AdminDown, AdministrativelyDown)
			}
		}
	}
}

// renumber returns the session to a neighbour's earlier address, if it has one. The neighbour
// has a single session to us, which would fail if it heard two of ours.
func (e *Engine) renumber(n iface.Neighbor, wanted []iface.Neighbor) *session {
	s := e.find(func(s *session) bool {
		return s.Index == n.Index && s.Router == n.Router && s.Gateway.Is4() == n.Gateway.Is4() && s.retireAt.IsZero() &&
			!slices.ContainsFunc(wanted, func(other iface.Neighbor) bool { return s.Covers(other.Exit) })
	})
	if s != nil {
		e.news.Retired = append(e.news.Retired, s.Exit)
	}
	return s
}

func (e *Engine) find(match func(*session) bool) *session {
	if at := slices.IndexFunc(e.sessions, match); at >= 0 {
		return e.sessions[at]
	}
	return nil
}

func (e *Engine) add(now time.Time) *session {
	s := &session{Status: Status{State: Down, RemoteState: Down, Created: now}, remote: control{minRX: time.Microsecond}}
	for s.Discriminator == 0 || e.byID[s.Discriminator] != nil {
		s.Discriminator = e.random.Uint32()
	}
	e.sessions = append(e.sessions, s)
	e.byID[s.Discriminator] = s
	return s
}

// Receive handles a UDP payload that arrived on an interface.
func (e *Engine) Receive(now time.Time, index int, from netip.Addr, ttl int, data []byte) {
	c, valid := decode(data)
	s := e.byID[c.yours]
	if c.yours == 0 {
		// RFC 5881 6: on a point-to-point link the source address does not matter.
		s = e.find(func(s *session) bool {
			return s.Index == index && s.retireAt.IsZero() && (s.Gateway == from || s.PointToPoint && s.Gateway.Is4() == from.Is4())
		})
	}
	switch {
	case s == nil:
	case !valid || ttl != TTL || s.Index != index: // RFC 5881 5
		s.Invalid++
	case s.retireAt.IsZero():
		before := s.State
		if c.state == AdminDown && s.RemoteState != AdminDown {
			e.news.Recovered = append(e.news.Recovered, s.Exit)
		}
		e.report(s, before, s.receive(now, c))
		s.negotiate()
	}
}

func (e *Engine) report(s *session, before State, failed bool) {
	if (s.State == Up) != (before == Up) {
		e.news.Changes = append(e.news.Changes, Change{s.Status})
	}
	switch {
	case failed:
		e.news.Failed = append(e.news.Failed, s.Exit)
		e.news.Recovered = slices.DeleteFunc(e.news.Recovered, s.Covers)
		e.log.Warn("BFD session down", "interface", s.Interface, "neighbor", s.Gateway, "reason", s.Diagnostic)
	case s.State == Up && before != Up:
		e.news.Recovered = append(e.news.Recovered, s.Exit)
		e.log.Info("BFD session up", "interface", s.Interface, "neighbor", s.Gateway)
	}
}

// Poll runs the timers that are due and returns what there is to do.
func (e *Engine) Poll(now time.Time) (out Output) {
	e.sessions = slices.DeleteFunc(e.sessions, func(s *session) bool {
		if clock.Due(s.retireAt, now) {
			delete(e.byID, s.Discriminator)
			e.news.Retired = append(e.news.Retired, s.Exit)
		}
		return clock.Due(s.retireAt, now)
	})
	for _, s := range e.sessions {
		if clock.Due(e.wake, now) {
			s.excuse(now, now.Sub(e.wake))
		}
		if s.expire(now) {
			e.report(s, Up, true)
		}
		s.negotiate()
		for _, data := range s.due(now, e.random) {
			out.Packets = append(out.Packets, Packet{s.Neighbor, data})
		}
		out.Wake = clock.Earliest(out.Wake, s.expiry(), s.retireAt)
		if s.periodic() {
			out.Wake = clock.Earliest(out.Wake, s.sendAt)
		}
	}
	out.Failed = e.news.Failed
	out.Recovered = e.news.Recovered
	out.Retired = e.news.Retired
	out.Changes = e.news.Changes
	e.news = Output{}
	e.wake = out.Wake
	return out
}

// Snapshot returns the sessions that a protocol wants.
func (e *Engine) Snapshot() (sessions []Status) {
	for _, s := range e.sessions {
		if s.retireAt.IsZero() {
			sessions = append(sessions, s.Status)
		}
	}
	return sessions
}
