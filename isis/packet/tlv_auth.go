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

// Authentication carries a password or a digest. The value is never printed.
type Authentication struct {
	Method uint8  `json:"method"`
	Value  []byte `json:"-"`

	obsolete bool // RFC 1195's TLV, which authenticates nothing here but may hold a password
}

func (t Authentication) kind() kind {
	if t.obsolete {
		return kind{codeIPAuthentication, "ip-authentication"}
	}
	return kind{codeAuthentication, "authentication"}
}

func (t Authentication) appendTo(b []byte) []byte { return append(append(b, t.Method), t.Value...) }

// Algorithm returns how the PDU was signed. RFC 5310 names none, but each has its own size of digest.
func (t Authentication) Algorithm() (algorithm keychain.Algorithm, known bool) {
	const keyIDSize = 2
	switch t.Method {
	case methodPassword:
		return keychain.Cleartext, true
	case methodMD5:
		return keychain.MD5, true
	case methodGeneric:
		algorithm, known = map[int]keychain.Algorithm{
			20: keychain.HMACSHA1, 32: keychain.HMACSHA256, 48: keychain.HMACSHA384, 64: keychain.HMACSHA512,
		}[len(t.Value)-keyIDSize]
	}
	return algorithm, known
}

// Redact returns a copy of a PDU that is safe to show. It has zeros for the
// value of each authentication TLV but its method, and for that of a TLV that
// runs past the end, which may have swallowed one. The PDU need not be valid.
func Redact(pdu []byte) []byte {
	pdu = slices.Clone(pdu)
	if len(pdu) < 2 {
		return pdu
	}
	for rest := pdu[min(int(pdu[1]), len(pdu)):]; len(rest) > tlvHeaderSize; {
		code := rest[0]
		size := int(rest[1])
		value := rest[tlvHeaderSize:]
		if size > len(value) {
			clear(value)
			break
		}
		if size > 0 && (code == codeAuthentication || code == codeIPAuthentication) {
			clear(value[1:size])
		}
		rest = value[size:]
	}
	return pdu
}
