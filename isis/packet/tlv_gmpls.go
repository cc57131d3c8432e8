package packet

import (
	"encoding/binary"

	"github.com/segue-routing/segue/internal/base/wire"
)

// LinkAttributes is a link's flags about local protection (RFC 5029 2).
type LinkAttributes uint16

func (LinkAttributes) kind() kind { return kind{subLinkAttributes, "link-attributes"} }

func (t LinkAttributes) appendTo(b []byte) []byte { return binary.BigEndian.AppendUint16(b, uint16(t)) }

// LinkProtection is the kinds of protection that a link has below IP (RFC 5307 1.2).
type LinkProtection struct {
	Capabilities uint8 `json:"capabilities"`

	reserved uint8
}

func (LinkProtection) kind() kind                 { return kind{subLinkProtection, "link-protection"} }
func (t LinkProtection) appendTo(b []byte) []byte { return append(b, t.Capabilities, t.reserved) }

// Switching is the interface switching capability descriptor (RFC 5307 1.3).
type Switching struct {
	Capability   uint8        `json:"capability"`
	Encoding     uint8        `json:"encoding"`
	MaxBandwidth [8]Bandwidth `json:"max_lsp_bandwidth"`          // by priority
	MinBandwidth Bandwidth    `json:"min_lsp_bandwidth,omitzero"` // for PSC and TDM
	MTU          uint16       `json:"mtu,omitzero"`               // for PSC
	Indication   uint8        `json:"indication,omitzero"`        // for TDM
	Other        Hex          `json:"other,omitempty"`            // padding, or what another capability adds

	reserved uint16
}

// The switching capabilities that have fields of their own (RFC 5307 1.3).
const (
	switchingPSC1 = 1
	switchingPSC4 = 4
	switchingTDM  = 100
)

// IsPSC reports whether the interface is packet-switch capable (PSC-1 to PSC-4).
func (t Switching) IsPSC() bool {
	return t.Capability >= switchingPSC1 && t.Capability <= switchingPSC4
}

// IsTDM reports whether the interface is time-division-multiplex capable.
func (t Switching) IsTDM() bool { return t.Capability == switchingTDM }

func decodeSwitching(r *wire.Reader) Switching {
	t := Switching{Capability: r.Uint8(), Encoding: r.Uint8(), reserved: r.Uint16(), MaxBandwidth: readBandwidths(r)}
	switch {
	case t.IsPSC():
		t.MinBandwidth = Bandwidth(r.Uint32())
		t.MTU = r.Uint16()
	case t.IsTDM():
		t.MinBandwidth = Bandwidth(r.Uint32())
		t.Indication = r.Uint8()
	}
	t.Other = r.Rest()
	return t
}

func (Switching) kind() kind { return kind{subSwitching, "switching-capability"} }

func (t Switching) appendTo(b []byte) []byte {
	b = append(b, t.Capability, t.Encoding)
	b = binary.BigEndian.AppendUint16(b, t.reserved)
	b = UnreservedBandwidth(t.MaxBandwidth).appendTo(b)
	switch {
	case t.IsPSC():
		b = t.MinBandwidth.appendTo(b)
		b = binary.BigEndian.AppendUint16(b, t.MTU)
	case t.IsTDM():
		b = t.MinBandwidth.appendTo(b)
		b = append(b, t.Indication)
	}
	return append(b, t.Other...)
}
