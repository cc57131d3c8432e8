package packet

import (
	"crypto/hmac"
	"crypto/md5"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
)

// OSPFv2's authentication types.
const (
	simplePassword   = 1
	cryptographic    = 2
	extendedSequence = 3 // RFC 7474
)

// OptionTrailer says that OSPFv3 packets end with RFC 7166's trailer.
const OptionTrailer Options = 0x400

// trailerSize leaves out the digest.
const trailerSize = 16

// Authenticator is how an interface's packets are signed.
type Authenticator struct {
	Keys keychain.Chain
	// Extended is RFC 7474's form for OSPFv2, whose sequence numbers have 64 bits and never repeat, as in OSPFv3.
	Extended bool
}

// Size is the most that Sign adds to a packet.
func (a Authenticator) Size() int {
	if len(a.Keys) == 0 {
		return 0
	}
	return trailerSize + a.Keys.Size()
}

func (a Authenticator) typeOf(key *keychain.Key) byte {
	switch {
	case key.Algorithm == keychain.Cleartext:
		return simplePassword
	case a.Extended:
		return extendedSequence
	}
	return cryptographic
}

// Sign encodes a packet and its link-local signalling, and signs them unless the key is nil.
func (a Authenticator) Sign(p *Packet, from, to netip.Addr, sequence uint64, now time.Time) []byte {
	key := a.Keys.SendKey(now)
	put := binary.BigEndian
	data := p.Encode(from, to)
	if key == nil {
		return append(data, checkedBlock(p.LLS)...)
	}
	clear(data[checksumAt:][:2])
	if p.Version == V3 {
		data = append(data, encodeBlock(p.LLS)...)
		data = put.AppendUint64(append(data, 0, 1, 0, byte(trailerSize+key.Size()), 0, 0, byte(key.ID>>8), byte(key.ID)), sequence)
		return append(data, a.digest(V3, data, from, key)...)
	}
	field := data[authAt:V2.HeaderSize()]
	clear(field)
	data[authAt-1] = a.typeOf(key)
	switch data[authAt-1] {
	case simplePassword:
		copy(field, key.Secret)
		put.PutUint16(data[checksumAt:], checksum(data, from, from))
		return append(data, checkedBlock(p.LLS)...)
	case cryptographic:
		field[2] = byte(key.ID)
		field[3] = byte(key.Size())
		put.PutUint32(field[4:], uint32(sequence))
	default:
		field[3] = byte(8 + key.Size())
		put.PutUint32(field[4:], uint32(key.ID))
		data = put.AppendUint64(data, sequence)
	}
	return slices.Concat(data, a.digest(V2, data, from, key), a.signedBlock(p.LLS, from, key, sequence))
}

// digest follows RFC 2328 D.4.3, RFC 5709 3.3, RFC 7474 5 and RFC 7166 4.5.
func (a Authenticator) digest(version Version, signed []byte, from netip.Addr, key *keychain.Key) []byte {
	switch {
	case version == V3:
		return key.HMAC(slices.Concat(signed, key.Apad(from.AsSlice())), 0, 1)
	case a.Extended:
		return key.HMAC(slices.Concat(signed, key.Apad(from.AsSlice())), 0, 3)
	case key.Algorithm != keychain.MD5:
		return key.HMAC(slices.Concat(signed, key.Apad(nil)))
	}
	var padded [md5.Size]byte
	copy(padded[:], key.Secret)
	sum := md5.Sum(slices.Concat(signed, padded[:]))
	return sum[:]
}

// signature is where a packet's digest is, and what it says of it.
type signature struct {
	authType     byte
	id, sequence uint64
	at           int
}

func (p *Packet) options() Options {
	switch {
	case p.Hello != nil:
		return p.Hello.Options
	case p.Description != nil:
		return p.Description.Options
	}
	return 0
}

// HasAuthentication reports whether a hello asks for authentication.
func (p *Packet) HasAuthentication() bool { return p.AuthType != 0 || p.options()&OptionTrailer != 0 }

// HasCryptoSequence reports whether a packet that Verify has accepted has a sequence number.
func (p *Packet) HasCryptoSequence() bool { return p.AuthType != simplePassword }

func findSignature(p *Packet, data []byte) (s signature) {
	get := binary.BigEndian
	s.authType = p.AuthType
	s.at = int(get.Uint16(data[2:]))
	if p.Version == V3 {
		s.at += len(findBlock(p, data))
	}
	switch {
	case p.Version == V3 && p.Type <= DescriptionType && !p.HasAuthentication(): // RFC 7166 4.6
	case p.Version == V3 && len(data) >= s.at+trailerSize && get.Uint16(data[s.at:]) == 1:
		return signature{extendedSequence, uint64(get.Uint16(data[s.at+6:])), get.Uint64(data[s.at+8:]), s.at + trailerSize}
	case s.authType == cryptographic:
		s.id = uint64(data[authAt+2])
		s.sequence = uint64(get.Uint32(data[authAt+4:]))
	case s.authType == extendedSequence && len(data) >= s.at+8:
		s.id = uint64(get.Uint32(data[authAt+4:]))
		s.sequence = get.Uint64(data[s.at:])
		s.at = s.at + 8
	}
	return s
}

// Verify checks a decoded packet's signature against the keys, of which there must be some. It returns its sequence number.
// Signals that are not authentic are taken off the packet, which counts without them (RFC 5613 2.5).
func (a Authenticator) Verify(p *Packet, data []byte, from netip.Addr, now time.Time) (sequence uint64, err error) {
	a.Keys = a.Keys.AcceptKeys(now)
	if len(a.Keys) == 0 {
		return 0, nil
	}
	s := findSignature(p, data)
	err = fmt.Errorf("%w: %s here, %s there", keychain.ErrType, authTypeName(a.typeOf(&a.Keys[0])), authTypeName(s.authType))
	for _, key := range a.Keys {
		var password [8]byte
		copy(password[:], key.Secret)
		switch {
		case s.authType != a.typeOf(&key):
			continue
		case s.authType == simplePassword && hmac.Equal(password[:], data[authAt:][:len(password)]):
			return 0, nil
		case s.authType != simplePassword && s.id == key.ID && len(data) >= s.at+key.Size() && hmac.Equal(data[s.at:][:key.Size()], a.digest(p.Version, data[:s.at], from, &key)):
			if p.Version == V2 && !a.blockVerifies(findBlock(p, data), from, &key, s.sequence) {
				p.LLS = nil
			}
			return s.sequence, nil
		}
		err = fmt.Errorf("%w: no key here matches key %d there", keychain.ErrFailed, s.id)
		if s.authType == simplePassword {
			err = fmt.Errorf("%w: the passwords differ", keychain.ErrFailed)
		}
	}
	return 0, err
}

func authTypeName(t byte) string {
	if t > extendedSequence {
		return fmt.Sprint("type ", t)
	}
	return [...]string{"none", "a password", "a digest", "a digest with extended sequence numbers"}[t]
}
