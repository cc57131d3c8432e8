package packet

import (
	"encoding/binary"

	"github.com/segue-routing/segue/internal/base/wire"
)

const (
	tlvHeaderSize = 2
	maxTLVValue   = 255
)

// MaxTLVSize is the greatest Size that a TLV can have on the wire.
const MaxTLVSize = tlvHeaderSize + maxTLVValue

// Top-level TLV codes.
const (
	codeAreas               = 1
	codeISReach             = 2
	codeLANNeighbors        = 6
	codePadding             = 8
	codeLSPEntries          = 9
	codeAuthentication      = 10
	codePurgeOriginator     = 13
	codeBufferSize          = 14
	codeReverseMetric       = 16
	codeFloodingParameters  = 21
	codeExtendedISReach     = 22
	codeLocators            = 27
	codeInternalReach       = 128
	codeProtocols           = 129
	codeExternalReach       = 130
	codeIPv4Addresses       = 132
	codeIPAuthentication    = 133
	codeIPv4RouterID        = 134
	codeExtendedIPReach     = 135
	codeHostname            = 137
	codeSRLG                = 138
	codeIPv6SRLG            = 139
	codeIPv6RouterID        = 140
	codeBinding             = 149
	codeMTBinding           = 150
	codeRestart             = 211
	codeMTISReach           = 222
	codeTopologies          = 229
	codeIPv6Addresses       = 232
	codeGlobalIPv6Addresses = 233
	codeMTIPReach           = 235
	codeIPv6Reach           = 236
	codeMTIPv6Reach         = 237
	codeApplicationSRLG     = 238
	codeThreeWay            = 240
	codeCapability          = 242
)

// TLV is a TLV, a sub-TLV or a sub-sub-TLV. Its concrete type says which one, and is always a value type of
// this package. To send a TLV that has no type here, use Unknown.
type TLV interface {
	kind() kind
	appendTo(b []byte) []byte // appends the value
}

// kind identifies a TLV: by its type code on the wire, and by its name in output.
type kind struct {
	code uint8
	name string
}

// Code returns a TLV's type code.
func Code(t TLV) uint8 { return t.kind().code }

// Name returns a TLV's name, such as "hostname".
func Name(t TLV) string { return t.kind().name }

// Value returns the encoded value of a TLV.
func Value(t TLV) []byte { return t.appendTo(nil) }

// Size returns the encoded size of a TLV, its type and length included.
func Size(t TLV) int { return tlvHeaderSize + len(Value(t)) }

// A decoder reads the value of a TLV that is allowed in one place, such as the top level or a link. It returns
// nil for a code that it does not know there. If the value is malformed, it leaves r failed or with bytes
// unread.
type decoder func(code uint8, r *wire.Reader) TLV

// decodeTopLevel is the decoder for the TLVs of a PDU.
func decodeTopLevel(code uint8, r *wire.Reader) TLV {
	switch code {
	case codeLSPEntries:
		return LSPEntries(wire.List(r, readLSPEntry))
	case codeISReach:
		return decodeNarrowNeighbors(r)
	case codeExtendedISReach, codeMTISReach:
		return decodeNeighbors(code, r)
	case codeInternalReach, codeExternalReach:
		return NarrowPrefixes{External: code == codeExternalReach, Prefixes: wire.List(r, readNarrowPrefix)}
	case codeExtendedIPReach, codeMTIPReach, codeIPv6Reach, codeMTIPv6Reach:
		return decodePrefixes(code, r)
	case codeLocators:
		return decodeLocators(r)
	case codeSRLG:
		return decodeSRLG(r)
	case codeIPv6SRLG:
		return decodeIPv6SRLG(r)
	case codeApplicationSRLG:
		return decodeApplicationSRLG(r)
	case codeBinding, codeMTBinding:
		return decodeBinding(code, r)
	case codeFloodingParameters:
		return FloodingParameters{decodeTLVs(r.Rest(), decodeFloodingParameter)}
	case codeReverseMetric:
		return decodeReverseMetric(r)
	case codeRestart:
		return decodeRestart(r)
	case codeCapability:
		return decodeCapability(r)
	case codeLANNeighbors, codePadding, codeThreeWay:
		return decodeHelloTLV(code, r)
	}
	return decodeSystemTLV(code, r)
}

// TLVs is a list of TLVs or sub-TLVs, in wire order.
type TLVs []TLV

// Encode returns the TLVs as they go on the wire. The value of each must fit in 255 bytes: Size tells, and
// Split, Neighbor.Split and Locator.Split divide what does not fit.
func (ts TLVs) Encode() []byte { return ts.appendTo(nil) }

// decodeTLVs reads a list of TLVs. It never fails: what it cannot read is kept as an Unknown or a Truncated.
func decodeTLVs(b []byte, decode decoder) TLVs {
	var tlvs TLVs
	r := wire.NewReader(nil) // All the values share one reader, which saves an allocation for each.
	for len(b) > 0 {
		if len(b) < tlvHeaderSize || len(b) < tlvHeaderSize+int(b[1]) {
			return append(tlvs, Truncated(b))
		}
		code := b[0]
		end := tlvHeaderSize + int(b[1])
		value := b[tlvHeaderSize:end]
		b = b[end:]

		*r = *wire.NewReader(value)
		t := decode(code, r)
		if t == nil || !r.Done() {
			t = Unknown{Type: code, Value: value, Malformed: t != nil}
		}
		tlvs = append(tlvs, t)
	}
	return tlvs
}

// readSubTLVs reads a length byte and that many bytes of sub-TLVs.
func readSubTLVs(r *wire.Reader, decode decoder) TLVs {
	length := int(r.Uint8())
	return decodeTLVs(r.Bytes(length), decode)
}

func appendTLV(b []byte, t TLV) []byte {
	if rest, ok := t.(Truncated); ok {
		return append(b, rest...)
	}
	b = append(b, t.kind().code)
	return appendSized(b, t.appendTo)
}

// appendSized appends a length byte, and then the value that appendValue appends.
func appendSized(b []byte, appendValue func([]byte) []byte) []byte {
	lengthAt := len(b)
	b = append(b, 0)
	b = appendValue(b)
	b[lengthAt] = byte(len(b) - lengthAt - 1)
	return b
}

func (ts TLVs) appendTo(b []byte) []byte {
	for _, t := range ts {
		b = appendTLV(b, t)
	}
	return b
}

// letters spells out the flags that are set. The string names has one letter for each flag, from the top bit
// down.
func letters(flags uint8, names string) string {
	var set []byte
	for i := range len(names) {
		if flags&(0x80>>i) != 0 {
			set = append(set, names[i])
		}
	}
	return string(set)
}

// bit returns the mask if set is true, and otherwise zero.
func bit(set bool, mask uint8) uint8 {
	if set {
		return mask
	}
	return 0
}

func appendUint32s(b []byte, values ...uint32) []byte {
	for _, v := range values {
		b = binary.BigEndian.AppendUint32(b, v)
	}
	return b
}
