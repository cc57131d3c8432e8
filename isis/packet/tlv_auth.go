package packet

import (
	"slices"

	"github.com/segue-routing/segue/lsdb/keychain"
)

// The authentication methods (ISO 10589 9.5, RFC 5310 3.1, RFC 5304 2).
const (
	methodPassword = 1
	methodGeneric  = 3
	methodMD5      = 54
)

// Authentication is the TLV that carries a password or a digest (ISO 10589 9.5). Method is its Authentication
// Type field. The value is left out of JSON. An Authenticator makes and checks this TLV.
type Authentication struct {
	Method uint8  `json:"method"`
	Value  []byte `json:"-"`

	// obsolete marks RFC 1195's TLV 133. It authenticates nothing, but is decoded so that its password stays hidden.
	obsolete bool
}

func (t Authentication) kind() kind {
	if t.obsolete {
		return kind{codeIPAuthentication, "ip-authentication"}
	}
	return kind{codeAuthentication, "authentication"}
}

func (t Authentication) appendTo(b []byte) []byte {
	b = append(b, t.Method)
	return append(b, t.Value...)
}

// algorithmsByDigestSize tells the algorithms of RFC 5310 apart, as its TLV does not name them.
var algorithmsByDigestSize = map[int]keychain.Algorithm{
	20: keychain.HMACSHA1,
	32: keychain.HMACSHA256,
	48: keychain.HMACSHA384,
	64: keychain.HMACSHA512,
}

// Algorithm returns the algorithm that the PDU was signed with, and whether that can be told.
func (t Authentication) Algorithm() (algorithm keychain.Algorithm, known bool) {
	const keyIDSize = 2
	switch t.Method {
	case methodPassword:
		return keychain.Cleartext, true
	case methodMD5:
		return keychain.MD5, true
	case methodGeneric:
		algorithm, known = algorithmsByDigestSize[len(t.Value)-keyIDSize]
	}
	return algorithm, known
}

// Redact returns a copy of an encoded PDU that is safe to show. In the copy, the password or digest of each
// authentication TLV is zeros. So is the value of a TLV that runs past the end, because a password may lie
// within it. The PDU need not be valid.
func Redact(pdu []byte) []byte {
	pdu = slices.Clone(pdu)
	if len(pdu) <= headerLengthAt {
		return pdu
	}

	tlvsAt := min(int(pdu[headerLengthAt]), len(pdu))
	rest := pdu[tlvsAt:]
	for len(rest) > tlvHeaderSize {
		code := rest[0]
		size := int(rest[1])
		value := rest[tlvHeaderSize:]
		if size > len(value) {
			clear(value)
			break
		}
		if size > 0 && (code == codeAuthentication || code == codeIPAuthentication) {
			clear(value[1:size]) // The first byte is the method, which is no secret.
		}
		rest = value[size:]
	}
	return pdu
}
