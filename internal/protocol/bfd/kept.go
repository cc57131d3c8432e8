package bfd

import (
	"net/netip"
	"strconv"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/kept"
)

// With non-stop routing, a session goes on in the next run of the daemon if that sends before the neighbour's Detection
// Time is over. A new session would begin in the state Down, and so take the neighbour's down with it.

const keptSection = "bfd"

// shortestKept is the least Detection Time of a neighbour for which WriteChanges keeps the session. No daemon is back
// from a crash much sooner, and a fast session would be written many times a second.
const shortestKept = 250 * time.Millisecond

// keptID names a session in what is kept.
type keptID struct {
	index   int
	gateway netip.Addr
}

// keptState is a session's part in non-stop routing.
type keptState struct {
	isKept   bool
	keptSent uint64 // Sent, as of when it was last written
}

// RemoteDetectionTime is how long we may be silent before the neighbour's session goes down (RFC 5880 6.8.4).
func (s *Status) RemoteDetectionTime() time.Duration {
	return time.Duration(s.BFD.Multiplier) * s.TXInterval
}

// Checkpoint writes every session that is up.
func (e *Engine) Checkpoint(w *kept.Writer) {
	for _, s := range e.sessions {
		if s.State == Up {
			w.Put(keptSection, s.keptKey(), s.code)
		}
	}
}

// WriteChanges writes the slow sessions that have sent a packet since the last call, and deletes those that are no
// longer up. It must come between each Poll and the sending of its packets.
func (e *Engine) WriteChanges(w *kept.Writer) {
	for _, s := range e.sessions {
		worthKeeping := s.State == Up && s.RemoteDetectionTime() >= shortestKept
		switch {
		case worthKeeping && s.Sent != s.keptSent:
			w.Put(keptSection, s.keptKey(), s.code)
			s.keptState = keptState{isKept: true, keptSent: s.Sent}
		case !worthKeeping && s.isKept:
			w.Delete(keptSection, s.keptKey())
			s.keptState = keptState{}
		}
	}
}

func (s *session) keptKey() string { return strconv.FormatUint(uint64(s.Discriminator), 16) }

// code is the record of a session that is up. Later releases read it, so a change here needs a new kept.Format.
func (s *session) code(c *kept.Coder) {
	kept.Number(c, &s.Index)
	kept.Addr(c, &s.Gateway)
	kept.Number(c, &s.Discriminator)
	kept.Number(c, &s.RemoteDiscriminator)
	kept.Number(c, &s.RemoteState)
	kept.Number(c, &s.RemoteMultiplier)
	kept.Number(c, &s.TXInterval)
	kept.Number(c, &s.remote.flags)
	kept.Number(c, &s.remote.desiredMinTX)
	kept.Number(c, &s.remote.requiredMinRX)
	for _, timers := range []*iface.BFD{&s.advertised, &s.acknowledged} {
		kept.Number(c, &timers.MinTX)
		kept.Number(c, &timers.MinRX)
		kept.Number(c, &timers.Multiplier)
		c.Require(timers.MinTX > 0 && timers.MinRX >= 0)
	}
	c.Bool(&s.polling)
	kept.Number(c, &s.xmitAuthSeq)
	c.Time(&s.lastSent)
	c.Time(&s.Created)
	c.Time(&s.LastUp)

	c.Require(s.Discriminator != 0 && s.RemoteState <= Up && s.TXInterval > 0)
}

// Resume is given what an earlier run has kept. Each of its sessions goes on when Watch first names its neighbour,
// unless that has given it up by then. Those that cannot be read start afresh.
func (e *Engine) Resume(image kept.Image) {
	sessions, _ := kept.DecodeAll(image, keptSection, func(c *kept.Coder, s *session) { s.code(c) })
	e.inherited = map[keptID]*session{}
	for i := range sessions {
		e.inherited[keptID{index: sessions[i].Index, gateway: sessions[i].Gateway}] = &sessions[i]
	}
}

// adopt returns the earlier run's session to a neighbour, or nil if there is none that can go on.
func (e *Engine) adopt(now time.Time, neighbor iface.Neighbor) *session {
	id := keptID{index: neighbor.Index, gateway: neighbor.Gateway}
	s := e.inherited[id]
	delete(e.inherited, id)
	if s == nil || e.byDiscriminator[s.Discriminator] != nil {
		return nil
	}
	if givenUpAt := s.lastSent.Add(time.Duration(s.advertised.Multiplier) * s.TXInterval); clock.Due(givenUpAt, now) {
		return nil
	}

	s.Neighbor = neighbor
	s.State = Up
	s.RXInterval = max(s.advertised.MinRX, s.acknowledged.MinRX, s.remote.desiredMinTX)
	s.lastHeard = now // We could hear nothing meanwhile.
	s.stateChanged = true
	e.sessions = append(e.sessions, s)
	e.byDiscriminator[s.Discriminator] = s
	e.pending.Recovered = append(e.pending.Recovered, s.Exit)
	return s
}
