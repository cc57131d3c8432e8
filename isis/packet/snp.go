package packet

import (
	"encoding/binary"

	"github.com/segue-routing/segue/internal/base/wire"
)

// SNP is a complete or partial sequence numbers PDU (ISO 10589 9.10 to 9.13).
type SNP struct {
	Header
	Source NodeID `json:"source"`
	First  LSPID  `json:"first,omitzero"` // complete only
	Last   LSPID  `json:"last,omitzero"`  // complete only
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
	b := s.Source.appendTo(append(s.start(), 0, 0))
	if s.Complete() {
		b = binary.BigEndian.AppendUint64(b, uint64(s.First))
		b = binary.BigEndian.AppendUint64(b, uint64(s.Last))
	}
	return s.finish(s.TLVs.appendTo(b))
}

// LSPEntries lists the LSPs that an SNP speaks of.
type LSPEntries []LSPEntry

const (
	summarySize     = 16
	summariesPerTLV = maxTLVValue / summarySize
)

func (LSPEntries) kind() kind { return kind{codeLSPEntries, "lsp-entries"} }

func (t LSPEntries) appendTo(b []byte) []byte {
	for _, s := range t {
		b = s.appendTo(b)
	}
	return b
}

// MaxEntries is how many entries an SNP of this type holds in size bytes.
func (t Type) MaxEntries(size int) int {
	const fullTLV = tlvHeaderSize + summariesPerTLV*summarySize
	room := size - t.HeaderSize()
	return room/fullTLV*summariesPerTLV + max(0, room%fullTLV-tlvHeaderSize)/summarySize
}

// SetEntries makes the entries the SNP's content.
func (s *SNP) SetEntries(entries LSPEntries) { s.TLVs = Split(entries, summariesPerTLV) }
