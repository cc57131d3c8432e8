package stamp

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
)

// probeTimeout is how long an answer may take. It is several times the round trip by a geostationary satellite.
const probeTimeout = 5 * time.Second

// ErrNoReflector is what it means when ICMP says that a reflector's port is closed.
var ErrNoReflector = errors.New("the neighbour has no reflector on that port")

var (
	errNoAnswer   = errors.New("the neighbour does not answer: it needs a reflector on the same port, with the same key")
	errImpossible = errors.New("an answer's time stamps are impossible")
)

// Path names a session: a neighbour's reflector, and the link to it.
type Path struct {
	Interface string
	Index     int
	Local     netip.Addr // invalid if the kernel is to choose
	Reflector netip.AddrPort
}

// Probe is a test packet for the caller to send.
type Probe struct {
	Path
	Data []byte
}

// probe is a test packet that has not been answered yet.
type probe struct {
	origin
	// made is when we wrote it. departed is when it left, and is zero until the kernel has said so.
	made, departed time.Time
}

// session is the Session-Sender towards one neighbour.
type session struct {
	SessionStatus
	sequence uint32
	pending  []probe // the oldest first
	// hearsDepartures is set once the kernel has said when any of the packets left.
	hearsDepartures bool
	samples         samples // of the present measurement interval
	// hasCause is set if more is known of the latest probe than that it has had no answer.
	hasCause bool
}

func (s *session) probe(now time.Time, keys keychain.Chain) Probe {
	s.expire(now)
	test := packet{origin: origin{sequence: s.sequence, timestamp: ntpTimestamp(now), estimate: ourEstimate}}
	s.sequence++
	s.Sent++
	s.pending = append(s.pending, probe{origin: test.origin, made: now})
	s.hasCause = false
	return Probe{Path: s.Path, Data: test.encode(keys, now)}
}

// expire gives up on the probes that have waited too long.
func (s *session) expire(now time.Time) {
	for len(s.pending) > 0 && now.Sub(s.pending[0].made) >= probeTimeout {
		lost := s.pending[0]
		s.pending = s.pending[1:]
		s.Lost++
		if !s.hasCause && s.LastAnswer.Before(lost.made) {
			s.Problem = errNoAnswer.Error()
		}
	}
}

// depart notes when a packet left. That is the latest one made by then: the kernel does not say which.
func (s *session) depart(at time.Time) {
	s.hearsDepartures = true
	for i, p := range slices.Backward(s.pending) {
		if !p.made.After(at) {
			s.pending[i].departed = at
			return
		}
	}
}

func (s *session) fail(cause error) {
	s.Problem = cause.Error()
	s.hasCause = true
}

// receive takes a sample from a reflector's answer.
func (s *session) receive(now time.Time, arrival Arrival, keys keychain.Chain) {
	answer, err := decode(arrival.Data, layoutFor(keys).shortestAnswer, keys, now)
	if err != nil {
		s.fail(err)
		return
	}
	i := slices.IndexFunc(s.pending, func(p probe) bool {
		return p.sequence == answer.sender.sequence && p.timestamp == answer.sender.timestamp
	})
	if i < 0 {
		return // It is late, a duplicate, or not an answer to us.
	}
	answered := s.pending[i]
	s.pending = slices.Delete(s.pending, i, i+1)
	s.Received++
	s.LastAnswer = now

	departed := answered.departed
	if departed.IsZero() {
		if s.hearsDepartures {
			return // It has waited for the neighbour's address, and we cannot tell how long.
		}
		departed = answered.made
	}
	// Either clock may have been set meanwhile.
	roundTrip := arrival.At.Sub(departed)
	residence := answer.residence()
	if residence < 0 || residence > roundTrip || roundTrip > probeTimeout {
		s.fail(errImpossible)
		return
	}
	s.Problem = ""
	s.Delay = (roundTrip - residence) / 2
	s.samples.add(s.Delay)
}

// samples is the delays that one session has seen in a measurement interval.
type samples struct {
	count           int
	least, greatest time.Duration
	sum             time.Duration
	// latest and steps are for the variation, which is the mean difference between one delay and the next (RFC 3393).
	latest, steps time.Duration
}

func (s *samples) add(delay time.Duration) {
	if s.count == 0 {
		*s = samples{least: delay, latest: delay}
	}
	s.count++
	s.least = min(s.least, delay)
	s.greatest = max(s.greatest, delay)
	s.sum += delay
	s.steps += (delay - s.latest).Abs()
	s.latest = delay
}

// measurement sums the samples up. There must be at least one.
func (s *samples) measurement() Measurement {
	return Measurement{
		Minimum:   s.least,
		Average:   s.sum / time.Duration(s.count),
		Maximum:   s.greatest,
		Variation: s.steps / time.Duration(max(s.count-1, 1)),
	}
}
