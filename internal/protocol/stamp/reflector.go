package stamp

import (
	"errors"
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
)

// answersPerSecond bounds what one interface's reflector sends to its neighbours, and again what it sends to all others.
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
	// Only a neighbour's packets arrive with the highest TTL (RFC 5082). They have their own allowance, or a flood from
	// anywhere could take the link out of every slice that goes by delay.
	neighbors, others allowance
}

// allowance counts the answers of the present second.
type allowance struct {
	since   time.Time
	answers int
}

// take reports whether there may be one more answer, and counts it.
func (a *allowance) take(now time.Time) bool {
	if now.Sub(a.since) >= time.Second {
		*a = allowance{since: now}
	}
	a.answers++
	return a.answers <= answersPerSecond
}

// reflect returns the answer to a test packet, or nil if it gets none.
func (r *reflector) reflect(now time.Time, arrival Arrival, keys keychain.Chain) []byte {
	test, err := r.admit(now, arrival, keys)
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

func (r *reflector) admit(now time.Time, arrival Arrival, keys keychain.Chain) (packet, error) {
	test, err := decode(arrival.Data, layoutFor(keys).shortestTest, keys, now)
	if err != nil {
		return packet{}, err
	}
	// An authenticated packet has zeros where the other mode has the time stamp and its estimate, which is never zero.
	if len(arrival.Data) >= authenticated.size && test.timestamp == 0 && test.estimate == 0 {
		return packet{}, errUnexpectedKey
	}
	// One forged packet would otherwise have two reflectors answer each other for ever.
	if residence := test.residence(); test.received != 0 && residence >= 0 && residence < probeTimeout {
		return packet{}, errIsAnswer
	}

	allowed := &r.others
	if arrival.TTL == TTL {
		allowed = &r.neighbors
	}
	if !allowed.take(now) {
		return packet{}, errTooMany
	}
	return test, nil
}
