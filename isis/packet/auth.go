package packet

import (
	"bytes"
	"crypto/hmac"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/fletcher"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// methodOf returns how the authentication TLV's value starts (ISO 10589 9.5, RFC 5304 2, RFC 5310 3.1).
func methodOf(key *keychain.Key) []byte {
	switch key.Algorithm {
	case keychain.Cleartext:
		return []byte{methodPassword}
	case keychain.MD5:
		return []byte{methodMD5}
	}
	return []byte{methodGeneric, byte(key.ID >> 8), byte(key.ID)}
}

// Authenticator signs and verifies the PDUs of one interface or level.
type Authenticator struct{ Keys keychain.Chain }

// Size is the most that Sign adds to a PDU with any of these keys.
func (a Authenticator) Size() (size int) {
	for _, key := range a.Keys {
		size = max(size, tlvHeaderSize+len(methodOf(&key))+key.Size())
	}
	return size
}

func isLSP(pdu []byte) bool { return Type(pdu[4]&typeMask) == L1LSP || Type(pdu[4]&typeMask) == L2LSP }

// digest returns what belongs at an offset of a PDU.
func digest(pdu []byte, at int, key *keychain.Key) []byte {
	if key.Algorithm == keychain.Cleartext {
		return []byte(key.Secret)
	}
	text := slices.Clone(pdu)
	clear(text[at : at+key.Size()])
	if key.Algorithm != keychain.MD5 {
		copy(text[at:], key.Apad(nil))
	}
	if isLSP(text) {
		clear(text[lifetimeAt:][:2])
		clear(text[checksumAt:][:2])
	}
	return key.HMAC(text)
}

// Sign returns an encoded PDU with an authentication TLV before its others. A nil key adds none.
func (a Authenticator) Sign(pdu []byte, now time.Time) []byte {
	key := a.Keys.SendKey(now)
	if key == nil {
		return pdu
	}
	header := Header{Type: Type(pdu[4] & typeMask)}
	method := methodOf(key)
	start := header.Type.HeaderSize()
	pdu = header.finish(slices.Concat(pdu[:start], []byte{codeAuthentication, byte(len(method) + key.Size())}, method, make([]byte, key.Size()), pdu[start:]))
	at := start + tlvHeaderSize + len(method)
	copy(pdu[at:], digest(pdu, at, key))
	if isLSP(pdu) && !RawLSP(pdu).Entry().Purged() {
		fletcher.Seal(pdu[lspIDAt:], checksumAt-lspIDAt)
	}
	return pdu
}

// Verify checks a PDU that Decode has accepted against the keys. With none, anything passes.
func (a Authenticator) Verify(pdu []byte, now time.Time) error {
	keys := a.Keys.AcceptKeys(now)
	if len(keys) == 0 {
		return nil
	}
	header, pdu, _ := decodeHeader(pdu)
	var value []byte
	var end int
	// A digest leaves out the lifetime, so anyone could make a purge with content from an LSP (RFC 5304 2, RFC 8918 3.2).
	mustBeEmpty := isLSP(pdu) && RawLSP(pdu).Entry().Purged() && slices.ContainsFunc(keys, func(k keychain.Key) bool { return k.Algorithm != keychain.Cleartext })
	for at := header.Type.HeaderSize(); at+tlvHeaderSize <= len(pdu); at += tlvHeaderSize + int(pdu[at+1]) {
		switch code := pdu[at]; {
		case code == codeAuthentication && value == nil:
			end = min(at+tlvHeaderSize+int(pdu[at+1]), len(pdu))
			value = pdu[at+tlvHeaderSize : end]
		case mustBeEmpty && code != codePurgeOriginator && code != codeHostname:
			return fmt.Errorf("%w: a purge has content", keychain.ErrFailed)
		}
	}
	if len(value) == 0 {
		return fmt.Errorf("%w: %s here, none there", keychain.ErrType, keys[0].Algorithm)
	}
	err := fmt.Errorf("%w: %s here, type %d there", keychain.ErrType, keys[0].Algorithm, value[0])
	for _, key := range keys {
		theirs, named := bytes.CutPrefix(value, methodOf(&key))
		if named && len(theirs) == key.Size() && hmac.Equal(theirs, digest(pdu, end-len(theirs), &key)) {
			return nil
		} else if value[0] == methodOf(&key)[0] {
			err = fmt.Errorf("%w: no key here matches", keychain.ErrFailed)
		}
	}
	return err
}

// UnsignedBody returns the encoded TLVs without the signature that Sign put before them.
func (l RawLSP) UnsignedBody() []byte {
	body := l.Body()
	if len(body) >= tlvHeaderSize && body[0] == codeAuthentication {
		return body[min(len(body), tlvHeaderSize+int(body[1])):]
	}
	return body
}
