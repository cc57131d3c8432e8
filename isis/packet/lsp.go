package packet

import (
	"encoding/binary"
	"slices"

	"github.com/segue-routing/segue/internal/base/fletcher"
	"github.com/segue-routing/segue/internal/base/wire"
)

// LSPHeaderSize is the size of an LSP without TLVs.
const LSPHeaderSize = 27

// Offsets in an LSP. The checksum covers it from the LSP ID on.
const (
	lifetimeAt = 10
	lspIDAt    = 12
	checksumAt = 24
	flagsAt    = 26
)

// LSPEntry identifies one instance of an LSP. It is part of the LSP's header, and it is what an SNP lists (ISO
// 10589 9.10).
type LSPEntry struct {
	Lifetime uint16 `json:"lifetime"` // remaining, in seconds
	ID       LSPID  `json:"lsp_id"`
	Sequence uint32 `json:"sequence"`
	Checksum uint16 `json:"checksum"`
}

// Purged reports whether this instance withdraws the LSP, which a remaining lifetime of zero does.
func (e LSPEntry) Purged() bool { return e.Lifetime == 0 }

func readLSPEntry(r *wire.Reader) LSPEntry {
	return LSPEntry{Lifetime: r.Uint16(), ID: LSPID(r.Uint64()), Sequence: r.Uint32(), Checksum: r.Uint16()}
}

func (e LSPEntry) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, e.Lifetime)
	b = binary.BigEndian.AppendUint64(b, uint64(e.ID))
	b = binary.BigEndian.AppendUint32(b, e.Sequence)
	return binary.BigEndian.AppendUint16(b, e.Checksum)
}

// LSPFlags is the last byte of the LSP header.
type LSPFlags uint8

// The LSP flags (ISO 10589 9.8).
const (
	LSPLevel1 LSPFlags = 1 << iota
	LSPLevel2
	LSPOverload
	LSPAttached
	LSPAttachedDelay
	LSPAttachedExpense
	LSPAttachedError
)

// LSP is a link state PDU (ISO 10589 9.8, 9.9).
type LSP struct {
	Header
	LSPEntry
	Flags LSPFlags `json:"flags"`
	TLVs  TLVs     `json:"tlvs"`
	Raw   RawLSP   `json:"-"` // as received; Encode does not use it
}

func decodeLSP(header Header, raw RawLSP) (*LSP, error) {
	l := &LSP{Header: header, LSPEntry: raw.Entry(), Flags: raw.Flags(), TLVs: raw.TLVs(), Raw: raw}
	if !raw.ChecksumValid() {
		return l, ErrChecksum
	}
	return l, nil
}

// Parts implements PDU.
func (l *LSP) Parts() (Header, TLVs) { return l.Header, l.TLVs }

// Encode implements PDU. It computes the checksum, except for a purge.
func (l *LSP) Encode() []byte {
	return BuildLSP(l.Header, l.LSPEntry, l.Flags, l.TLVs.appendTo(nil))
}

// RawLSP is an encoded LSP: the compact form that a database stores and floods. Its methods read it in place.
// They need a valid header, so take a RawLSP from LSP.Raw or BuildLSP.
type RawLSP []byte

// BuildLSP makes an LSP from a header and a body of encoded TLVs, as TLVs.Encode or a Fragmenter gives them.
// It computes the length, and the checksum too unless the LSP is a purge, which keeps the entry's checksum.
func BuildLSP(header Header, entry LSPEntry, flags LSPFlags, body []byte) RawLSP {
	b := header.encode()
	b = append(b, 0, 0) // the PDU length
	b = entry.appendTo(b)
	b = append(b, byte(flags))
	b = append(b, body...)

	setLength(b)
	setChecksum(b)
	return b
}

// setChecksum fills in the checksum of an LSP, unless it is a purge.
func setChecksum(l RawLSP) {
	if !l.Entry().Purged() {
		fletcher.Seal(l[lspIDAt:], checksumAt-lspIDAt)
	}
}

// Entry returns the ID, sequence number, checksum and remaining lifetime, as they are written in the LSP.
func (l RawLSP) Entry() LSPEntry { return readLSPEntry(wire.NewReader(l[lifetimeAt:])) }

// ChecksumValid reports whether the checksum is right. That of a purge is not checked. Any other LSP with a
// checksum of zero is refused, because the algorithm never gives zero (RFC 3719 7).
func (l RawLSP) ChecksumValid() bool {
	entry := l.Entry()
	if entry.Purged() {
		return true
	}
	return entry.Checksum != 0 && fletcher.Valid(l[lspIDAt:])
}

// MalformedOffset returns the offset in the LSP of the first TLV that is malformed or has a malformed sub-TLV.
func (l RawLSP) MalformedOffset() (offset int, found bool) {
	offset = LSPHeaderSize
	for _, t := range l.TLVs() {
		if (TLVs{t}).Err() != nil {
			return offset, true
		}
		offset += tlvHeaderSize + int(l[offset+1])
	}
	return 0, false
}

// Flags returns the header's flags.
func (l RawLSP) Flags() LSPFlags { return LSPFlags(l[flagsAt]) }

// Body returns the encoded TLVs.
func (l RawLSP) Body() []byte { return l[LSPHeaderSize:] }

// UnsignedBody returns the encoded TLVs without a leading authentication TLV, which is where Authenticator.Sign
// puts it. Two instances of an LSP that advertise the same have the same unsigned body.
func (l RawLSP) UnsignedBody() []byte {
	body := l.Body()
	if len(body) < tlvHeaderSize || body[0] != codeAuthentication {
		return body
	}
	size := tlvHeaderSize + int(body[1])
	return body[min(size, len(body)):]
}

// TLVs decodes the body, afresh on each call.
func (l RawLSP) TLVs() TLVs { return decodeTLVs(l.Body(), decodeTopLevel) }

// NamingTLVs is TLVs for a reader who wants only the host name, the router IDs and the router capabilities.
// All the others are Unknown, which saves decoding them.
func (l RawLSP) NamingTLVs() TLVs {
	return decodeTLVs(l.Body(), func(code uint8, r *wire.Reader) TLV {
		switch code {
		case codeHostname, codeIPv4RouterID, codeIPv6RouterID, codeCapability:
			return decodeTopLevel(code, r)
		}
		return nil
	})
}

// WithLifetime returns a copy with another remaining lifetime. Neither the checksum nor a digest covers that
// field, so both stay valid.
func (l RawLSP) WithLifetime(seconds uint16) RawLSP {
	aged := slices.Clone(l)
	binary.BigEndian.PutUint16(aged[lifetimeAt:], seconds)
	return aged
}
