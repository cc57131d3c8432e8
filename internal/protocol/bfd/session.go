package bfd

import (
	"math/rand/v2"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
)

// slowInterval is the least interval between the packets of a session that is not up (RFC 5880 6.8.3).
const slowInterval = time.Second

// nothingHeard stands for the last packet of a neighbour that is silent. Its interval is the initial value of
// bfd.RemoteMinRxInterval (RFC 5880 6.8.1).
var nothingHeard = control{requiredMinRX: time.Microsecond}

// Status is what can be seen of a session from outside: its state variables (RFC 5880 6.8.1) and its counters.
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

	Auth AuthStatus
}

// DetectionTime is how long the neighbour may be silent before the session goes down (RFC 5880 6.8.4).
func (s *Status) DetectionTime() time.Duration {
	return time.Duration(s.RemoteMultiplier) * s.RXInterval
}

// session is the BFD session to one neighbour.
type session struct {
	Status
	authState
	keptState
	remote control // the neighbour's last packet

	// advertised is the timers in our packets. While a Poll Sequence announces new ones, acknowledged still
	// holds those that the neighbour is known to have.
	advertised, acknowledged iface.BFD
	polling                  bool

	lastSent     time.Time
	nextPeriodic time.Time
	stateChanged bool // so a packet is due at once
	owesFinal    bool

	lastHeard          time.Time // zero while the detection timer is not running
	detectionRestarted bool      // see allowForStall

	deleteAt time.Time // set once no protocol wants the session
}

// wanted reports whether some protocol still uses the session.
func (s *session) wanted() bool { return s.deleteAt.IsZero() }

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
	s.stateChanged = true
}

// receive handles a valid packet, by the second half of RFC 5880 6.8.6. It reports whether the path has failed.
// A neighbour that turns BFD off takes the session down, but that is no failure (RFC 5882 3.2).
func (s *session) receive(now time.Time, c control) (failed bool) {
	s.Received++
	s.remote = c
	s.remote.auth = authSection{} // It is in the caller's buffer.
	s.RemoteDiscriminator = c.myDiscriminator
	s.RemoteState = c.state
	s.RemoteDiagnostic = c.diagnostic
	s.RemoteMultiplier = c.detectMult
	if s.polling && c.has(flagFinal) {
		s.polling = false
		s.acknowledged = s.advertised
	}
	if s.State == AdminDown {
		return false
	}

	s.lastHeard = now
	s.detectionRestarted = false
	if c.has(flagPoll) {
		s.owesFinal = true
	}

	switch {
	case c.state == AdminDown && s.State != Down:
		s.setState(now, Down, NeighborSignaledDown)
	case c.state == Down && s.State == Up:
		s.setState(now, Down, NeighborSignaledDown)
		return true
	case c.state == Down && s.State == Down:
		s.setState(now, Init, s.Diagnostic)
	case c.state == Init && s.State != Up, c.state == Up && s.State == Init:
		s.setState(now, Up, NoDiagnostic)
	}
	return false
}

// negotiate starts a Poll Sequence if our timers have changed, and works out the intervals that are in force
// (RFC 5880 6.8.3). It must be called after every change of state, configuration or the neighbour's timers.
func (s *session) negotiate() {
	configured := s.BFD
	// While the neighbour's packets still have Final set, a late answer to the last poll could end a new one.
	mayPoll := !s.polling && !s.remote.has(flagFinal)
	switch {
	case s.State != Up:
		configured.MinTX = max(configured.MinTX, slowInterval)
		s.advertised = configured
		s.acknowledged = configured
		s.polling = false
	case mayPoll && configured != s.advertised:
		s.advertised = configured
		s.polling = true
	}

	// Until the neighbour has acknowledged, we send at the faster of our two rates, and expect the slower.
	ourMinTX := min(s.advertised.MinTX, s.acknowledged.MinTX)
	ourMinRX := max(s.advertised.MinRX, s.acknowledged.MinRX)
	s.RXInterval = max(ourMinRX, s.remote.desiredMinTX)
	if interval := max(ourMinTX, s.remote.requiredMinRX); interval != s.TXInterval {
		s.TXInterval = interval
		s.nextPeriodic = s.lastSent.Add(interval * 7 / 8) // this is within the jitter of any multiplier (6.8.7)
	}
}

// lingerTime is how long a session that nobody wants goes on sending, so that the neighbour hears why it ends.
// That is the neighbour's Detection Time (RFC 5880 6.8.16), within sane limits.
func (s *session) lingerTime() time.Duration {
	const shortest, longest = 3 * time.Second, 10 * time.Minute
	remoteDetectionTime := time.Duration(s.advertised.Multiplier) * max(s.TXInterval, slowInterval)
	return min(max(shortest, remoteDetectionTime), longest)
}

// detectionDeadline returns when the Detection Time runs out, or zero if it is not running.
func (s *session) detectionDeadline() time.Time {
	if s.lastHeard.IsZero() {
		return time.Time{}
	}
	return s.lastHeard.Add(s.DetectionTime())
}

// allowForStall restarts the Detection Time if we ourselves were woken much too late. A host that stops us has
// often stopped the neighbour too, as in a lab. It is done once in each silence, so that a dead path is found
// however late we run.
func (s *session) allowForStall(now time.Time, lateBy time.Duration) {
	stalled := lateBy > s.RXInterval/2
	silent := !s.lastHeard.IsZero() && s.lastHeard.Before(now)
	if stalled && silent && !s.detectionRestarted {
		s.lastHeard = now
		s.detectionRestarted = true
	}
}

// checkDetectionTime takes the session down if the neighbour has been silent for too long (RFC 5880 6.8.4).
// It reports whether a path that was up has failed.
func (s *session) checkDetectionTime(now time.Time) (failed bool) {
	if !clock.Due(s.detectionDeadline(), now) {
		return false
	}
	failed = s.State == Up
	if s.State == Up || s.State == Init {
		s.setState(now, Down, DetectionExpired)
	}
	s.forgetNeighbor()
	return failed
}

// forgetNeighbor forgets the neighbour's last packet, which may have asked us to send nothing.
func (s *session) forgetNeighbor() {
	s.lastHeard = time.Time{}
	s.RemoteDiscriminator = 0
	s.RemoteState = Down
	s.remote = nothingHeard
	s.Auth.RemoteType = NoAuthentication
}

// sendsPeriodically reports whether the neighbour wants periodic packets (RFC 5880 6.8.7).
func (s *session) sendsPeriodically() bool {
	remoteDemandMode := s.remote.has(flagDemand) && s.State == Up && s.RemoteState == Up
	return s.remote.requiredMinRX != 0 && (!remoteDemandMode || s.polling)
}

// transmit returns the packets that are due now, and counts them as sent (RFC 5880 6.8.7).
func (s *session) transmit(now time.Time, random *rand.Rand) (packets [][]byte) {
	// Poll and Final must not be set together, so an answer is a packet of its own.
	if s.owesFinal {
		s.owesFinal = false
		packets = append(packets, s.packet(now, flagFinal))
	}

	periodicDue := s.sendsPeriodically() && !s.nextPeriodic.After(now)
	if s.stateChanged || periodicDue {
		var flags uint8
		if s.polling {
			flags = flagPoll
		}
		packets = append(packets, s.packet(now, flags))
		s.stateChanged = false
		s.lastSent = now
		s.nextPeriodic = now.Add(s.jitteredInterval(random))
	}

	s.Sent += uint64(len(packets))
	return packets
}

// jitteredInterval returns 75 to 100% of the interval, or at most 90% if one late packet would take the
// session down (RFC 5880 6.8.7).
func (s *session) jitteredInterval(random *rand.Rand) time.Duration {
	interval := clock.Jitter(random, s.TXInterval)
	if s.advertised.Multiplier == 1 {
		return min(interval, s.TXInterval*9/10)
	}
	return interval
}

func (s *session) packet(now time.Time, flags uint8) []byte {
	c := control{
		diagnostic:        s.Diagnostic,
		state:             s.State,
		flags:             flags,
		detectMult:        s.advertised.Multiplier,
		myDiscriminator:   s.Discriminator,
		yourDiscriminator: s.RemoteDiscriminator,
		desiredMinTX:      s.advertised.MinTX,
		requiredMinRX:     s.advertised.MinRX,
	}
	return s.signed(now, c.encode())
}

// nextTimer returns when the session next has something to do, or zero if it only waits for packets.
func (s *session) nextTimer() time.Time {
	next := clock.Earliest(s.detectionDeadline(), s.deleteAt)
	if s.sendsPeriodically() {
		next = clock.Earliest(next, s.nextPeriodic)
	}
	return next
}
