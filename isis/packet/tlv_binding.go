package packet

import (
	"encoding/binary"
	"iter"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Binding is the SID/Label Binding TLV (RFC 8667 2.4), or with a Topology its multi-topology form (2.5). With
// it a mapping server gives consecutive SIDs to Range consecutive prefixes, of which Prefix is the first.
type Binding struct {
	Topology *Topology    `json:"topology,omitzero"`
	Flags    BindingFlags `json:"flags"`
	Range    uint16       `json:"range"`
	Prefix   netip.Prefix `json:"prefix"`
	Sub      TLVs         `json:"sub_tlvs,omitempty"`

	reserved uint8
}

// BindingFlags is the flags of a Binding.
type BindingFlags uint8

// The binding flags (RFC 8667 2.4.1).
const (
	BindingIPv6 BindingFlags = 0x80 >> iota
	BindingMirror
	BindingDomainWide
	BindingDown
	BindingAttached
)

func (f BindingFlags) String() string { return letters(uint8(f), "FMSDA") }

// MarshalText gives the letters of the flags that are set.
func (f BindingFlags) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

func decodeBinding(code uint8, r *wire.Reader) Binding {
	var t Binding
	t.Topology = readOptionalTopology(r, code == codeMTBinding)
	t.Flags = BindingFlags(r.Uint8())
	t.reserved = r.Uint8()
	t.Range = r.Uint16()

	addressSize := ipv4Size
	if t.Flags&BindingIPv6 != 0 {
		addressSize = ipv6Size
	}
	length := int(r.Uint8())
	t.Prefix = readPrefix(r, length, addressSize)
	t.Sub = decodeTLVs(r.Rest(), decodeBindingSubTLV)
	return t
}

func decodeBindingSubTLV(code uint8, r *wire.Reader) TLV {
	switch code {
	case subSIDLabel:
		return SIDLabel{readSID(r)}
	case subPrefixSID:
		return decodePrefixSID(r)
	}
	return nil
}

func (t Binding) kind() kind {
	if t.Topology != nil {
		return kind{codeMTBinding, "mt-sid-binding"}
	}
	return kind{codeBinding, "sid-binding"}
}

func (t Binding) appendTo(b []byte) []byte {
	b = appendOptionalTopology(b, t.Topology)
	b = append(b, byte(t.Flags), t.reserved)
	b = binary.BigEndian.AppendUint16(b, t.Range)
	b = append(b, byte(t.Prefix.Bits()))
	b = appendPrefix(b, t.Prefix)
	return t.Sub.appendTo(b)
}

func (t Binding) subTLVs() iter.Seq[TLVs] { return only(t.Sub) }

// SIDLabel is the SID of a binding with the mirror flag (RFC 8667 2.3, 2.4.5).
type SIDLabel struct{ SID }

func (SIDLabel) kind() kind { return kind{subSIDLabel, "sid-label"} }

// SRMSPreference is the sub-TLV of a RouterCapability that ranks a mapping server. The highest wins
// (RFC 8667 3.4).
type SRMSPreference uint8

func (SRMSPreference) kind() kind                 { return kind{subSRMSPreference, "srms-preference"} }
func (t SRMSPreference) appendTo(b []byte) []byte { return append(b, byte(t)) }
