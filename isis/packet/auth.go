package packet

import (
	"bytes"
	"crypto/hmac"
	"encoding/binary"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// Authenticator signs and verifies the PDUs that share a key chain: the hellos of one interface, or the LSPs
// and SNPs of one level. It supports passwords (ISO 10589 9.5), HMAC-MD5 (RFC 5304) and HMAC-SHA (RFC 5310).
// With no keys it signs nothing and accepts everything.
type Authenticator struct {
	Keys keychain.Chain
}

// Size returns the most bytes that Sign adds to a PDU, whichever key it uses.
func (a Authenticator) Size() (size int) {
	for _, key := range a.Keys {
		size = max(size, tlvHeaderSize+len(methodOf(&key))+key.Size())
	}
	return size
}

// Sign returns an encoded PDU with an authentication TLV before its other TLVs, and with its length and checksum
// brought up to date. It uses the key that the chain sends with at the time now. It does not change its input.
func (a Authenticator) Sign(pdu []byte, now time.Time) []byte {
	key := a.Keys.SendKey(now)
	if key == nil {
		return pdu
	}

	method := methodOf(key)
	tlvHeader := []byte{codeAuthentication, byte(len(method) + key.Size())}
	tlvsAt := typeOf(pdu).HeaderSize()
	signed := slices.Concat(pdu[:tlvsAt], tlvHeader, method, make([]byte, key.Size()), pdu[tlvsAt:])
	setLength(signed)

	digestAt := tlvsAt + tlvHeaderSize + len(method)
	copy(signed[digestAt:], digest(signed, digestAt, key))
	if typeOf(signed).isLSP() {
		setChecksum(signed)
	}
	return signed
}

// Verify checks an encoded PDU against the keys that the chain accepts at the time now. Decode must have
// accepted the PDU. It returns the key that the PDU is signed with, which is nil if the chain is empty.
// An error matches keychain.ErrType or keychain.ErrFailed.
func (a Authenticator) Verify(pdu []byte, now time.Time) (*keychain.Key, error) {
	keys := a.Keys.AcceptKeys(now)
	if len(keys) == 0 {
		return nil, nil
	}

	_, pdu, _ = decodeHeader(pdu) // This drops the link layer's padding.
	found := findAuthentication(pdu)

	// A digest does not cover the lifetime, so anyone could turn a signed LSP into a signed purge. Such a purge
	// would still have the LSP's TLVs, which a real one has not (RFC 5304 2, RFC 6233 3).
	isPurge := typeOf(pdu).isLSP() && RawLSP(pdu).Entry().Purged()
	if isPurge && !found.suitsPurge() && slices.ContainsFunc(keys, isCryptographic) {
		return nil, fmt.Errorf("%w: a purge has content", keychain.ErrFailed)
	}
	if len(found.value) == 0 {
		return nil, fmt.Errorf("%w: %s here, none there", keychain.ErrType, keys[0].Algorithm)
	}

	sameMethod := false
	for i, key := range keys {
		method := methodOf(&key)
		sameMethod = sameMethod || found.value[0] == method[0]
		theirs, sameKey := bytes.CutPrefix(found.value, method)
		if sameKey && len(theirs) == key.Size() && hmac.Equal(theirs, digest(pdu, found.end-len(theirs), &key)) {
			return &keys[i], nil
		}
	}

	const idEnd = 3 // The type is followed by a key ID of two bytes (RFC 5310 3.1).
	switch {
	case sameMethod && found.value[0] == methodGeneric && len(found.value) >= idEnd:
		return nil, a.Keys.Mismatch(uint64(binary.BigEndian.Uint16(found.value[1:])), len(found.value)-idEnd, now)
	case sameMethod: // A password or an HMAC-MD5 digest comes without a key ID.
		return nil, fmt.Errorf("%w: wrong secret: no key here matches", keychain.ErrFailed)
	}
	return nil, fmt.Errorf("%w: %s here, type %d there", keychain.ErrType, keys[0].Algorithm, found.value[0])
}

func isCryptographic(key keychain.Key) bool { return key.Algorithm != keychain.Cleartext }

// foundAuthentication is what Verify needs to know of a PDU's TLVs.
type foundAuthentication struct {
	value []byte // of the first authentication TLV, or nil
	end   int    // the offset in the PDU at which that value ends

	hasOriginator bool // whether there is a Purge Originator Identification TLV
	hasForbidden  bool // whether there is a TLV that IANA's registry does not allow in a purge
	hasUnknown    bool // whether there is a TLV that this package does not know
}

// suitsPurge reports whether a purge may have the TLVs. An unknown one may be of a later kind that is allowed in
// purges. It passes if the purge names its originator, which no signed LSP in use does (RFC 6233 3).
func (f foundAuthentication) suitsPurge() bool {
	return !f.hasForbidden && (!f.hasUnknown || f.hasOriginator)
}

// knownCodes tells for each code whether this package has a top-level TLV with it.
var knownCodes = sync.OnceValue(func() (known [256]bool) {
	for code := range known {
		known[code] = decodeTopLevel(uint8(code), wire.NewReader(nil)) != nil
	}
	return known
})

// findAuthentication walks the TLVs of an encoded PDU without decoding them.
func findAuthentication(pdu []byte) (found foundAuthentication) {
	at := typeOf(pdu).HeaderSize()
	for at+tlvHeaderSize <= len(pdu) {
		code := pdu[at]
		next := at + tlvHeaderSize + int(pdu[at+1])
		switch {
		case code == codeAuthentication && found.value == nil:
			found.end = min(next, len(pdu))
			found.value = pdu[at+tlvHeaderSize : found.end]
		case code == codeAuthentication, code == codeHostname: // RFC 6233 4
		case code == codePurgeOriginator:
			found.hasOriginator = true
		case knownCodes()[code]:
			found.hasForbidden = true
		default:
			found.hasUnknown = true
		}
		at = next
	}
	return found
}

// methodOf returns the bytes that come before the password or digest in an authentication TLV: the
// authentication type, and for HMAC-SHA also the key ID (ISO 10589 9.5, RFC 5304 2, RFC 5310 3.1).
func methodOf(key *keychain.Key) []byte {
	switch key.Algorithm {
	case keychain.Cleartext:
		return []byte{methodPassword}
	case keychain.MD5:
		return []byte{methodMD5}
	}
	return []byte{methodGeneric, byte(key.ID >> 8), byte(key.ID)}
}

// digest returns the password or digest that belongs at offset at of a PDU. A digest is computed with its own
// place filled with zeros (RFC 5304 2) or with Apad (RFC 5310 3.3), and with an LSP's lifetime and checksum zero.
func digest(pdu []byte, at int, key *keychain.Key) []byte {
	if key.Algorithm == keychain.Cleartext {
		return []byte(key.Secret)
	}

	input := slices.Clone(pdu)
	clear(input[at : at+key.Size()])
	if key.Algorithm != keychain.MD5 {
		copy(input[at:], key.Apad(nil))
	}
	if typeOf(input).isLSP() {
		binary.BigEndian.PutUint16(input[lifetimeAt:], 0)
		binary.BigEndian.PutUint16(input[checksumAt:], 0)
	}
	return key.HMAC(input)
}
