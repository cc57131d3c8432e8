package packet

import (
	"encoding/binary"

	"github.com/segue-routing/segue/internal/base/wire"
)

// SNP is a complete or partial sequence numbers PDU (ISO 10589 9.10 to 9.13).
type SNP struct {
	Header
	Source NodeID `json:"source"`
	First  LSPID  `json:"first,omitzero"` // the start of the range that a CSNP covers
	Last   LSPID  `json:"last,omitzero"`  // its end, included
	TLVs   TLVs   `json:"tlvs"`
}

// Complete reports whether this is a CSNP.
func (s *SNP) Complete() bool { return s.Type == L1CSNP || s.Type == L2CSNP }

func decodeSNP(header Header, r *wire.Reader) *SNP {
	r.Uint16() // the PDU length
	s := &SNP{Header: header, Source: readNodeID(r)}
	if s.Complete() {
		s.First = LSPID(r.Uint64())
		s.Last = LSPID(r.Uint64())
	}
	s.TLVs = decodeTLVs(r.Rest(), decodeTopLevel)
	return s
}

// Parts implements PDU.
func (s *SNP) Parts() (Header, TLVs) { return s.Header, s.TLVs }

// Encode implements PDU.
func (s *SNP) Encode() []byte {
	b := s.encode()
	b = append(b, 0, 0) // the PDU length
	b = s.Source.appendTo(b)
	if s.Complete() {
		b = binary.BigEndian.AppendUint64(b, uint64(s.First))
		b = binary.BigEndian.AppendUint64(b, uint64(s.Last))
	}
	b = s.TLVs.appendTo(b)

	setLength(b)
	return b
}

// LSPEntries is the TLV that lists the LSPs which an SNP describes, requests or acknowledges (ISO 10589 9.10).
type LSPEntries []LSPEntry

const (
	lspEntrySize  = 16
	entriesPerTLV = maxTLVValue / lspEntrySize
)

func (LSPEntries) kind() kind { return kind{codeLSPEntries, "lsp-entries"} }

func (t LSPEntries) appendTo(b []byte) []byte {
	for _, entry := range t {
		b = entry.appendTo(b)
	}
	return b
}

// MaxEntries returns how many LSP entries an SNP of this type can hold in size bytes.
func (t Type) MaxEntries(size int) int {
	const fullTLV = tlvHeaderSize + entriesPerTLV*lspEntrySize
	room := size - t.HeaderSize()
	inFullTLVs := room / fullTLV * entriesPerTLV
	inLastTLV := max(0, room%fullTLV-tlvHeaderSize) / lspEntrySize
	return inFullTLVs + inLastTLV
}

// SetEntries replaces the SNP's TLVs with as many LSPEntries TLVs as the entries need.
func (s *SNP) SetEntries(entries LSPEntries) { s.TLVs = Split(entries, entriesPerTLV) }
