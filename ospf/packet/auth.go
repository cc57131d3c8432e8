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

// OSPFv2's authentication types (RFC 2328 D, RFC 7474 3). OSPFv3's trailer is treated as the last of them, as
// both have 64-bit sequence numbers.
const (
	authNone          = 0
	authPassword      = 1
	authCryptographic = 2
	authExtended      = 3
)

// Offsets in an OSPFv2 packet that has a digest (RFC 2328 D.3, RFC 7474 3).
const (
	keyIDAt         = authAt + 2
	authLengthAt    = authAt + 3 // of the number of bytes that authentication appends
	sequenceAt      = authAt + 4
	extendedKeyIDAt = authAt + 4

	extendedSequenceSize = 8 // This sequence number comes after the packet, before the digest.
)

// The layout of OSPFv3's authentication trailer (RFC 7166 4.1).
const (
	trailerTypeHMAC   = 1
	trailerLengthAt   = 2
	trailerKeyIDAt    = 6
	trailerSequenceAt = 8
	trailerSize       = 16 // without the digest
)

// The Cryptographic Protocol IDs, which are appended to a key so that a digest is valid in only one protocol
// (RFC 7166 4.4, RFC 7474 6).
var (
	protocolIDV3 = []byte{0, 1}
	protocolIDV2 = []byte{0, 3}
)

// Authenticator signs and verifies the packets of one interface. For OSPFv2 it supports passwords and keyed MD5
// (RFC 2328 D), HMAC-SHA (RFC 5709) and extended sequence numbers (RFC 7474). For OSPFv3 it supports the
// authentication trailer (RFC 7166). With no keys it signs nothing and accepts everything.
type Authenticator struct {
	Keys keychain.Chain
	// Extended chooses sequence numbers that have 64 bits and never repeat. In OSPFv2 that is RFC 7474's form of
	// authentication. In OSPFv3 it must be set.
	Extended bool
}

// Size returns the most bytes that Sign adds to a packet, whichever key it uses. For an LLS block, see LLSSize.
func (a Authenticator) Size() int {
	if len(a.Keys) == 0 {
		return 0
	}
	return trailerSize + a.Keys.Size()
}

// typeOf returns the authentication type that a key is used with.
func (a Authenticator) typeOf(key *keychain.Key) byte {
	switch {
	case key.Algorithm == keychain.Cleartext:
		return authPassword
	case a.Extended:
		return authExtended
	}
	return authCryptographic
}

// Sign encodes a packet and its LLS block, and signs them with the key that the chain sends with at the time now.
// With no keys it only encodes them. From and to are the IP source and destination.
//
// The caller chooses the cryptographic sequence number, which must not decrease, and with Extended must increase.
// In a signed OSPFv3 hello or database description, the caller must also set OptionTrailer.
func (a Authenticator) Sign(p *Packet, from, to netip.Addr, sequence uint64, now time.Time) []byte {
	data := p.Encode(from, to)
	key := a.Keys.SendKey(now)
	if key == nil {
		return append(data, encodeLLSWithChecksum(p.LLS)...)
	}

	// A digest takes the place of the checksum. With a password, the checksum is computed again.
	binary.BigEndian.PutUint16(data[checksumAt:], 0)
	if p.Version == V3 {
		data = append(data, encodeLLS(p.LLS)...)
		return a.appendTrailer(data, from, key, sequence)
	}

	authType := a.typeOf(key)
	data[authTypeAt] = authType
	switch authType {
	case authPassword:
		copy(data[authAt:authAt+authSize], key.Secret)
		binary.BigEndian.PutUint16(data[checksumAt:], checksum(data, from, to))
		return append(data, encodeLLSWithChecksum(p.LLS)...)
	case authCryptographic:
		data[keyIDAt] = byte(key.ID)
		data[authLengthAt] = byte(key.Size())
		binary.BigEndian.PutUint32(data[sequenceAt:], uint32(sequence))
	case authExtended:
		data[authLengthAt] = byte(extendedSequenceSize + key.Size())
		binary.BigEndian.PutUint32(data[extendedKeyIDAt:], uint32(key.ID))
		data = binary.BigEndian.AppendUint64(data, sequence)
	}
	return slices.Concat(data, a.digest(V2, data, from, key), a.encodeSignedLLS(p.LLS, from, key, sequence))
}

// appendTrailer appends OSPFv3's authentication trailer, whose digest covers everything before it (RFC 7166 4.1).
func (a Authenticator) appendTrailer(data []byte, from netip.Addr, key *keychain.Key, sequence uint64) []byte {
	data = binary.BigEndian.AppendUint16(data, trailerTypeHMAC)
	data = binary.BigEndian.AppendUint16(data, uint16(trailerSize+key.Size()))
	data = append(data, 0, 0) // reserved
	data = binary.BigEndian.AppendUint16(data, uint16(key.ID))
	data = binary.BigEndian.AppendUint64(data, sequence)
	return append(data, a.digest(V3, data, from, key)...)
}

// digest returns the digest that follows the signed bytes.
func (a Authenticator) digest(version Version, signed []byte, from netip.Addr, key *keychain.Key) []byte {
	switch {
	case version == V3: // RFC 7166 4.5
		return key.HMAC(slices.Concat(signed, key.Apad(from.AsSlice())), protocolIDV3...)
	case a.Extended: // RFC 7474 5
		return key.HMAC(slices.Concat(signed, key.Apad(from.AsSlice())), protocolIDV2...)
	case key.Algorithm != keychain.MD5: // RFC 5709 3.3
		return key.HMAC(slices.Concat(signed, key.Apad(nil)))
	}

	// Keyed MD5 is not an HMAC: the key is just hashed after the packet (RFC 2328 D.4.3).
	var paddedKey [md5.Size]byte
	copy(paddedKey[:], key.Secret)
	sum := md5.Sum(slices.Concat(signed, paddedKey[:]))
	return sum[:]
}

// HasAuthentication reports whether the packet says that it is authenticated. In OSPFv3, only a hello or a
// database description can say so.
func (p *Packet) HasAuthentication() bool {
	return p.AuthType != authNone || p.options()&OptionTrailer != 0
}

// HasCryptoSequence reports whether a packet that Verify has accepted with a key has a cryptographic sequence
// number. One with a password has none.
func (p *Packet) HasCryptoSequence() bool { return p.AuthType != authPassword }

// signature is what a received packet says about its authentication.
type signature struct {
	authType   byte
	keyID      uint64
	sequence   uint64
	digestAt   int // The digest covers all the bytes before this offset.
	digestSize int // as the packet gives it
}

// findSignatureV2 reads OSPFv2's Authentication field, and the extended sequence number if there is one.
func findSignatureV2(p *Packet, data []byte) signature {
	s := signature{authType: p.AuthType, digestAt: packetLength(data), digestSize: int(data[authLengthAt])}
	switch {
	case s.authType == authCryptographic:
		s.keyID = uint64(data[keyIDAt])
		s.sequence = uint64(binary.BigEndian.Uint32(data[sequenceAt:]))
	case s.authType == authExtended && len(data) >= s.digestAt+extendedSequenceSize:
		s.keyID = uint64(binary.BigEndian.Uint32(data[extendedKeyIDAt:]))
		s.sequence = binary.BigEndian.Uint64(data[s.digestAt:])
		s.digestAt += extendedSequenceSize
		s.digestSize = max(s.digestSize-extendedSequenceSize, 0)
	}
	return s
}

// findSignatureV3 reads OSPFv3's trailer, which comes after any LLS block.
func findSignatureV3(p *Packet, data []byte) signature {
	// A hello or a database description has a trailer only if its options say so (RFC 7166 4.6).
	if p.Type <= DescriptionType && !p.HasAuthentication() {
		return signature{authType: authNone}
	}

	trailerAt := packetLength(data) + len(findLLS(p, data))
	trailer := data[trailerAt:]
	if len(trailer) < trailerSize || binary.BigEndian.Uint16(trailer) != trailerTypeHMAC {
		return signature{authType: authNone}
	}
	return signature{
		authType:   authExtended,
		keyID:      uint64(binary.BigEndian.Uint16(trailer[trailerKeyIDAt:])),
		sequence:   binary.BigEndian.Uint64(trailer[trailerSequenceAt:]),
		digestAt:   trailerAt + trailerSize,
		digestSize: max(int(binary.BigEndian.Uint16(trailer[trailerLengthAt:]))-trailerSize, 0),
	}
}

// Verify checks a packet against the keys that the chain accepts at the time now. It takes the packet as Decode
// returned it, the bytes that it was decoded from, and its IP source. It returns the key that the packet is signed with,
// which is nil if the chain is empty, and the cryptographic sequence number, with which the caller must refuse replays.
// An error matches keychain.ErrType or keychain.ErrFailed.
//
// If only the LLS block is not authentic, Verify clears p.LLS and accepts the packet (RFC 5613 2.5).
func (a Authenticator) Verify(p *Packet, data []byte, from netip.Addr, now time.Time) (*keychain.Key, uint64, error) {
	keys := a.Keys.AcceptKeys(now)
	if len(keys) == 0 {
		return nil, 0, nil
	}

	var s signature
	if p.Version == V2 {
		s = findSignatureV2(p, data)
	} else {
		s = findSignatureV3(p, data)
	}

	sameType := false
	for i, key := range keys {
		if s.authType != a.typeOf(&key) {
			continue
		}
		sameType = true
		if s.authType == authPassword && hasPassword(data, &key) {
			return &keys[i], 0, nil
		}
		if s.authType != authPassword && a.hasDigest(p.Version, data, s, from, &key) {
			if p.Version == V2 && !a.llsAuthentic(findLLS(p, data), from, &key, s.sequence) {
				p.LLS = nil
			}
			return &keys[i], s.sequence, nil
		}
	}

	switch {
	case !sameType:
		ours := authTypeName(a.typeOf(&keys[0]))
		return nil, 0, fmt.Errorf("%w: %s here, %s there", keychain.ErrType, ours, authTypeName(s.authType))
	case s.authType == authPassword:
		return nil, 0, fmt.Errorf("%w: wrong secret: the passwords differ", keychain.ErrFailed)
	}
	return nil, 0, a.Keys.Mismatch(s.keyID, s.digestSize, now)
}

// hasPassword reports whether an OSPFv2 packet has the key as its password (RFC 2328 D.5.2).
func hasPassword(data []byte, key *keychain.Key) bool {
	var password [authSize]byte
	copy(password[:], key.Secret)
	return hmac.Equal(password[:], data[authAt:authAt+authSize])
}

// hasDigest reports whether a packet names the key, and has the digest that the key gives.
func (a Authenticator) hasDigest(version Version, data []byte, s signature, from netip.Addr, key *keychain.Key) bool {
	end := s.digestAt + key.Size()
	if s.keyID != key.ID || len(data) < end {
		return false
	}
	return hmac.Equal(data[s.digestAt:end], a.digest(version, data[:s.digestAt], from, key))
}

func authTypeName(authType byte) string {
	switch authType {
	case authNone:
		return "none"
	case authPassword:
		return "a password"
	case authCryptographic:
		return "a digest"
	case authExtended:
		return "a digest with extended sequence numbers"
	}
	return fmt.Sprint("type ", authType)
}
