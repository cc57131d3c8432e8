package bfd

import (
	"math/rand/v2"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
)

// slowInterval is the least interval of a session that is not up (RFC 5880 6.8.3).
const slowInterval = time.Second

// Status is what can be seen of a session.
type Status struct {
	iface.Neighbor
	State, RemoteState                 State
	Diagnostic, RemoteDiagnostic       Diagnostic
	Discriminator, RemoteDiscriminator uint32
	RemoteMultiplier                   uint8
	TXInterval, RXInterval             time.Duration // as negotiated

	Created, LastUp, LastDown time.Time
	Downs, AdminDowns         uint32
	Received, Sent, Invalid   uint64
}

// DetectionTime is the silence that takes the session down (RFC 5880 6.8.4).
func (s *Status) DetectionTime() time.Duration {
	return time.Duration(s.RemoteMultiplier) * s.RXInterval
}

type session struct {
	Status
	// advertised is the timers in our packets. While a poll sequence announces
	// them, agreed still holds the ones that the neighbour is known to have.
	advertised, agreed iface.BFD
	polling            bool
	remote             control

	lastSent, sendAt, lastHeard time.Time
	urgent, owesFinal           bool
	excused                     bool      // the present silence has been timed afresh
	retireAt                    time.Time // set once no protocol wants the session
}

func (s *session) setState(now time.Time, state State, diagnostic Diagnostic) {
	switch {
	case state == Up:
		s.LastUp = now
	case s.State == Up:
		s.LastDown = now
		s.Downs++
	}
	if state == AdminDown {
		s.AdminDowns++
	}
	s.State = state
	s.Diagnostic = diagnostic
	s.urgent = true
}

// receive is the end of RFC 5880 6.8.6. It reports whether the path has failed, which the
// neighbour's turning BFD off does not mean (RFC 5882 3.2).
func (s *session) receive(now time.Time, c control) (failed bool) {
	s.Received++
	s.remote = c
	s.RemoteDiscriminator = c.mine
	s.RemoteState = c.state
	s.RemoteDiagnostic = c.diagnostic
	s.RemoteMultiplier = c.multiplier
	if s.polling && c.flags&flagFinal != 0 {
		s.polling = false
		s.agreed = s.advertised
	}
	if s.State == AdminDown {
		return false
	}
	s.lastHeard = now
	s.excused = false
	s.owesFinal = s.owesFinal || c.flags&flagPoll != 0
	switch {
	case c.state == AdminDown && s.State != Down, c.state == Down && s.State == Up:
		s.setState(now, Down, NeighborSignaledDown)
		return c.state == Down
	case c.state == Down && s.State == Down:
		s.setState(now, Init, s.Diagnostic)
	case c.state == Init && s.State != Up, c.state == Up && s.State == Init:
		s.setState(now, Up, NoDiagnostic)
	}
	return false
}

// negotiate works out the intervals in force (RFC 5880 6.8.3).
func (s *session) negotiate() {
	wanted := s.BFD
	switch {
	case s.State != Up:
		wanted.MinTX = max(wanted.MinTX, slowInterval)
		s.advertised = wanted
		s.agreed = wanted
		s.polling = false
	case !s.polling && wanted != s.advertised && s.remote.flags&flagFinal == 0: // or a late answer to the last poll would end this one
		s.advertised = wanted
		s.polling = true
	}
	// Until the neighbour has heard, keep to the faster sending and the slower expecting.
	tx := max(min(s.advertised.MinTX, s.agreed.MinTX), s.remote.minRX)
	if tx != s.TXInterval {
		s.sendAt = s.lastSent.Add(tx * 7 / 8) // within the jitter of any multiplier (6.8.7)
	}
	s.TXInterval = tx
	s.RXInterval = max(s.advertised.MinRX, s.agreed.MinRX, s.remote.minTX)
}

// linger is how long a session that nobody wants goes on, so that the neighbour hears why it ends.
// That is the neighbour's detection time (RFC 5880 6.8.16), unless it has asked for an absurd one.
func (s *session) linger() time.Duration {
	const least, most = 3 * time.Second, 10 * time.Minute
	return min(max(least, time.Duration(s.advertised.Multiplier)*max(s.TXInterval, slowInterval)), most)
}

func (s *session) expiry() time.Time {
	if s.lastHeard.IsZero() {
		return time.Time{}
	}
	return s.lastHeard.Add(s.DetectionTime())
}

// excuse times a silence afresh if we have overslept. A host that stops us has often stopped
// the neighbour too. It is done once, so that a dead path is found however late we run.
func (s *session) excuse(now time.Time, overslept time.Duration) {
	if overslept > s.RXInterval/2 && !s.excused && !s.lastHeard.IsZero() && s.lastHeard.Before(now) {
		s.lastHeard, s.excused = now, true
	}
}

// expire follows RFC 5880 6.8.4, and reports whether the path has failed.
func (s *session) expire(now time.Time) (failed bool) {
	if !clock.Due(s.expiry(), now) {
		return false
	}
	failed = s.State == Up
	if s.State == Up || s.State == Init {
		s.setState(now, Down, DetectionExpired)
	}
	// A neighbour that has gone must not leave us silenced by its last wish.
	s.lastHeard = time.Time{}
	s.RemoteDiscriminator = 0
	s.RemoteState = Down
	s.remote = control{minRX: time.Microsecond}
	return failed
}

// periodic reports whether the neighbour wants packets (RFC 5880 6.8.7).
func (s *session) periodic() bool {
	demand := s.remote.flags&flagDemand != 0 && s.State == Up && s.RemoteState == Up
	return s.remote.minRX != 0 && (!demand || s.polling)
}

// due returns the packets to send now.
func (s *session) due(now time.Time, random *rand.Rand) (packets [][]byte) {
	c := control{s.Diagnostic, s.State, 0, s.advertised.Multiplier, s.Discriminator, s.RemoteDiscriminator, s.advertised.MinTX, s.advertised.MinRX}
	if s.owesFinal {
		c.flags = flagFinal
		s.owesFinal = false
		packets = append(packets, c.encode())
	}
	if s.urgent || s.periodic() && !s.sendAt.After(now) {
		c.flags = 0
		if s.polling {
			c.flags = flagPoll
		}
		gap := clock.Jitter(random, s.TXInterval)
		if c.multiplier == 1 {
			gap = min(gap, s.TXInterval*9/10)
		}
		s.urgent = false
		s.lastSent = now
		s.sendAt = now.Add(gap)
		packets = append(packets, c.encode())
	}
	s.Sent += uint64(len(packets))
	return packets
}
