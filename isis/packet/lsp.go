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

// LSPEntry names one version of an LSP.
type LSPEntry struct {
	Lifetime uint16 `json:"lifetime"`
	ID       LSPID  `json:"lsp_id"`
	Sequence uint32 `json:"sequence"`
	Checksum uint16 `json:"checksum"`
}

// Purged reports whether this version withdraws the LSP.
func (s LSPEntry) Purged() bool { return s.Lifetime == 0 }

func readSummary(r *wire.Reader) LSPEntry {
	return LSPEntry{Lifetime: r.Uint16(), ID: LSPID(r.Uint64()), Sequence: r.Uint32(), Checksum: r.Uint16()}
}

func (s LSPEntry) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, s.Lifetime)
	b = binary.BigEndian.AppendUint64(b, uint64(s.ID))
	b = binary.BigEndian.AppendUint32(b, s.Sequence)
	return binary.BigEndian.AppendUint16(b, s.Checksum)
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

// RawLSP is an encoded LSP with a valid header: the compact form that a database holds.
type RawLSP []byte

// BuildLSP makes an LSP from encoded TLVs. It computes the checksum, except for a purge.
func BuildLSP(header Header, summary LSPEntry, flags LSPFlags, body []byte) RawLSP {
	b := append(summary.appendTo(append(header.start(), 0, 0)), byte(flags))
	b = header.finish(append(b, body...))
	if !summary.Purged() {
		fletcher.Seal(b[lspIDAt:], checksumAt-lspIDAt)
	}
	return b
}

// Entry returns the version, with the lifetime that is written in the LSP.
func (l RawLSP) Entry() LSPEntry { return readSummary(wire.NewReader(l[lifetimeAt:])) }

// ChecksumValid reports whether the checksum is right. A purge's means nothing, and zero is never a computed one (RFC 3719 7).
func (l RawLSP) ChecksumValid() bool {
	s := l.Entry()
	return s.Purged() || s.Checksum != 0 && fletcher.Valid(l[lspIDAt:])
}

// MalformedOffset returns where the first TLV that is malformed, or holds one that is, starts.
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

// TLVs decodes the body.
func (l RawLSP) TLVs() TLVs { return decodeTLVs(l.Body(), decodeTopLevel) }

// WithLifetime returns a copy with another remaining lifetime.
func (l RawLSP) WithLifetime(seconds uint16) RawLSP {
	aged := slices.Clone(l)
	binary.BigEndian.PutUint16(aged[lifetimeAt:], seconds)
	return aged
}
