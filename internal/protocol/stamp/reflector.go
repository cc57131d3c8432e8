package stamp

import (
	"errors"
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
)

// answersPerSecond bounds what one interface's reflector sends, whoever asks.
const answersPerSecond = 1000

var (
	errTooMany       = errors.New("test packets have come faster than the reflector answers")
	errIsAnswer      = errors.New("a packet was another reflector's answer")
	errUnexpectedKey = errors.New("the sender seems to have a key, and this interface has none")
)

// Arrival is a packet from the network.
type Arrival struct {
	// At is when the kernel got it.
	At   time.Time
	TTL  uint8
	Data []byte
}

// reflector is the stateless Session-Reflector of one interface.
type reflector struct {
	ReflectorStatus
	// second is when the present second began, and answers how many it has had.
	second  time.Time
	answers int
}

// reflect returns the answer to a test packet, or nil if it gets none.
func (r *reflector) reflect(now time.Time, arrival Arrival, keys keychain.Chain) []byte {
	test, err := r.admit(now, arrival.Data, keys)
	if err != nil {
		r.Refused++
		r.Refusal = err.Error()
		return nil
	}

	r.Answered++
	answer := packet{
		origin:    origin{sequence: test.sequence, timestamp: ntpTimestamp(now), estimate: ourEstimate},
		sessionID: test.sessionID,
		received:  ntpTimestamp(arrival.At),
		sender:    test.origin,
		senderTTL: arrival.TTL,
		rest:      test.rest, // The answer is as large as the question (RFC 8762 4.3).
	}
	return answer.encode(keys, now)
}

func (r *reflector) admit(now time.Time, data []byte, keys keychain.Chain) (packet, error) {
	test, err := decode(data, layoutFor(keys).shortestTest, keys, now)
	if err != nil {
		return packet{}, err
	}
	// An authenticated packet has zeros where the other mode has the time stamp and its estimate, which is never zero.
	if len(data) >= authenticated.size && test.timestamp == 0 && test.estimate == 0 {
		return packet{}, errUnexpectedKey
	}
	// One forged packet would otherwise have two reflectors answer each other for ever.
	if residence := test.residence(); test.received != 0 && residence >= 0 && residence < probeTimeout {
		return packet{}, errIsAnswer
	}

	if now.Sub(r.second) >= time.Second {
		r.second = now
		r.answers = 0
	}
	if r.answers == answersPerSecond {
		return packet{}, errTooMany
	}
	r.answers++
	return test, nil
}
