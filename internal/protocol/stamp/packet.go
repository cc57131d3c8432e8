package stamp

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"slices"
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
)

// TTL is that of the packets that we send.
const TTL = 255

// layout is where one mode has each field. A sender's packet is a reflector's with zeros after the error estimate.
type layout struct {
	own, sender         originLayout
	sessionID           int // RFC 8972 3
	received, senderTTL int
	size                int
	// A TWAMP Light node may leave out the zeros at the end (RFC 8762 4.6).
	shortestTest, shortestAnswer int
}

type originLayout struct{ sequence, timestamp, estimate int }

var (
	// These are RFC 8762's figures 2 and 5.
	unauthenticated = layout{
		own: originLayout{0, 4, 12}, sessionID: 14, received: 16, sender: originLayout{24, 28, 36}, senderTTL: 40,
		size: 44, shortestTest: 14, shortestAnswer: 38,
	}
	// These are its figures 4 and 6.
	authenticated = layout{
		own: originLayout{0, 16, 24}, sessionID: 26, received: 32, sender: originLayout{48, 64, 72}, senderTTL: 80,
		size: hmacOffset + hmacSize, shortestTest: hmacOffset + hmacSize, shortestAnswer: hmacOffset + hmacSize,
	}
)

const (
	hmacOffset = 96
	hmacSize   = 16
)

var (
	errTooShort     = errors.New("a packet is too short: the two ends may differ in whether they have a key")
	errNotAuthentic = errors.New("a packet's HMAC is wrong: the two ends have different keys")
)

// origin is what a node says of a packet that it sends.
type origin struct {
	sequence  uint32
	timestamp timestamp
	estimate  errorEstimate
}

// packet is a test packet of either role. Only a reflector sets the fields after the session's ID.
type packet struct {
	origin
	sessionID uint16
	received  timestamp
	sender    origin
	senderTTL uint8
	// rest is what follows the base packet, such as padding.
	rest []byte
}

func layoutFor(keys keychain.Chain) *layout {
	if len(keys) > 0 {
		return &authenticated
	}
	return &unauthenticated
}

// encode writes a packet, and authenticates it if there are keys.
func (p *packet) encode(keys keychain.Chain, now time.Time) []byte {
	at := layoutFor(keys)
	data := make([]byte, at.size, at.size+len(p.rest))
	at.own.write(data, p.origin)
	binary.BigEndian.PutUint16(data[at.sessionID:], p.sessionID)
	binary.BigEndian.PutUint64(data[at.received:], uint64(p.received))
	at.sender.write(data, p.sender)
	data[at.senderTTL] = p.senderTTL
	if len(keys) > 0 {
		copy(data[hmacOffset:], digest(*keys.SendKey(now), data))
	}
	return append(data, p.rest...)
}

// decode reads a packet of at least some size. If there are keys, one of them must have authenticated it.
func decode(data []byte, shortest int, keys keychain.Chain, now time.Time) (packet, error) {
	if len(data) < shortest {
		return packet{}, errTooShort
	}
	// The packet does not name its key, so each is tried.
	hasSigned := func(key keychain.Key) bool { return hmac.Equal(digest(key, data), data[hmacOffset:][:hmacSize]) }
	if len(keys) > 0 && !slices.ContainsFunc(keys.AcceptKeys(now), hasSigned) {
		return packet{}, errNotAuthentic
	}

	at := layoutFor(keys)
	base := make([]byte, at.size)
	size := copy(base, data)
	return packet{
		origin:    at.own.read(base),
		sessionID: binary.BigEndian.Uint16(base[at.sessionID:]),
		received:  timestamp(binary.BigEndian.Uint64(base[at.received:])),
		sender:    at.sender.read(base),
		senderTTL: base[at.senderTTL],
		rest:      data[size:],
	}, nil
}

func (at originLayout) write(data []byte, o origin) {
	binary.BigEndian.PutUint32(data[at.sequence:], o.sequence)
	binary.BigEndian.PutUint64(data[at.timestamp:], uint64(o.timestamp))
	binary.BigEndian.PutUint16(data[at.estimate:], uint16(o.estimate))
}

func (at originLayout) read(data []byte) origin {
	return origin{
		sequence:  binary.BigEndian.Uint32(data[at.sequence:]),
		timestamp: timestamp(binary.BigEndian.Uint64(data[at.timestamp:])),
		estimate:  errorEstimate(binary.BigEndian.Uint16(data[at.estimate:])),
	}
}

// digest is HMAC-SHA-256 of the first six blocks, cut to 128 bits (RFC 8762 4.4).
func digest(key keychain.Key, data []byte) []byte {
	mac := hmac.New(sha256.New, []byte(key.Secret))
	mac.Write(data[:hmacOffset])
	return mac.Sum(nil)[:hmacSize]
}

// residence returns how long the reflector that sent the packet had kept it.
func (p *packet) residence() time.Duration { return p.estimate.between(p.received, p.timestamp) }
