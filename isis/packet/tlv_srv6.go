package packet

import (
	"encoding/binary"
	"iter"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// SRv6Flags is the flags of an SRv6Capability.
type SRv6Flags uint16

// SRv6OAM says that the router heeds the O bit of a segment routing header (RFC 9352 2).
const SRv6OAM SRv6Flags = 0x4000

func (f SRv6Flags) String() string { return letters(uint8(f>>8)<<1, "O") }

// MarshalText gives the letters of the flags that are set.
func (f SRv6Flags) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// SRv6Capability announces that the router is an SRv6 endpoint (RFC 9352 2).
type SRv6Capability struct {
	Flags SRv6Flags `json:"flags"`
	Sub   TLVs      `json:"sub_tlvs,omitempty"`
}

func decodeSRv6Capability(r *wire.Reader) SRv6Capability {
	noneDefined := func(uint8, *wire.Reader) TLV { return nil }
	return SRv6Capability{Flags: SRv6Flags(r.Uint16()), Sub: decodeTLVs(r.Rest(), noneDefined)}
}

func (SRv6Capability) kind() kind                { return kind{subSRv6Capability, "srv6-capability"} }
func (t SRv6Capability) subTLVs() iter.Seq[TLVs] { return only(t.Sub) }

func (t SRv6Capability) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, uint16(t.Flags))
	return t.Sub.appendTo(b)
}

// SRv6SID is the part that EndSID and EndXSID have in common: the endpoint behaviour, the SID and its
// sub-sub-TLVs.
type SRv6SID struct {
	Behavior endpoint.Behavior `json:"behavior"`
	Address  netip.Addr        `json:"sid"`
	Sub      TLVs              `json:"sub_tlvs,omitempty"`
}

// NewSRv6SID returns a SID with a SID Structure sub-sub-TLV.
func NewSRv6SID(address netip.Addr, behavior endpoint.Behavior, structure endpoint.Structure) SRv6SID {
	return SRv6SID{Behavior: behavior, Address: address, Sub: TLVs{SIDStructure{structure}}}
}

// Structure returns the lengths of the SID's parts, and whether they are advertised.
func (s SRv6SID) Structure() (endpoint.Structure, bool) {
	t, found := First[SIDStructure](s.Sub)
	return t.Structure, found
}

// usableAs reports whether the SID has one of these functions and is not to be ignored. A SID is ignored if it has
// more than one structure, or one that does not fit in an address (RFC 9352 9).
func (s SRv6SID) usableAs(functions ...endpoint.Function) bool {
	structures := 0
	for structure := range All[SIDStructure](s.Sub) {
		structures++
		if structures > 1 || !structure.Valid() {
			return false
		}
	}
	return slices.Contains(functions, s.Behavior.Function())
}

func readSRv6SID(r *wire.Reader) SRv6SID {
	return SRv6SID{Behavior: endpoint.Behavior(r.Uint16()), Address: r.IPv6(), Sub: readSubTLVs(r, decodeSIDAttribute)}
}

func decodeSIDAttribute(code uint8, r *wire.Reader) TLV {
	if code != subSIDStructure {
		return nil
	}
	return SIDStructure{endpoint.Structure{Block: r.Uint8(), Node: r.Uint8(), Function: r.Uint8(), Argument: r.Uint8()}}
}

func (s SRv6SID) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, uint16(s.Behavior))
	b = appendAddresses(b, s.Address)
	return appendSized(b, s.Sub.appendTo)
}

func (s SRv6SID) subTLVs() iter.Seq[TLVs] { return only(s.Sub) }

const subSIDStructure = 1

// SIDStructure is the SID Structure sub-sub-TLV (RFC 9352 9).
type SIDStructure struct{ endpoint.Structure }

func (SIDStructure) kind() kind { return kind{subSIDStructure, "sid-structure"} }

func (t SIDStructure) appendTo(b []byte) []byte {
	return append(b, t.Block, t.Node, t.Function, t.Argument)
}

// EndSID is the End SID sub-TLV of a locator: a SID that is not tied to a neighbour (RFC 9352 7.2).
type EndSID struct {
	Flags uint8 `json:"flags,omitzero"` // none is assigned
	SRv6SID
}

func (EndSID) kind() kind { return kind{subEndSID, "end-sid"} }

func (t EndSID) appendTo(b []byte) []byte {
	b = append(b, t.Flags)
	return t.SRv6SID.appendTo(b)
}

// EndSIDs returns the locator's usable SIDs. It leaves out those outside the locator, those with a behaviour
// that this sub-TLV may not have, and those with a bad structure (RFC 9352 7.2, 10).
func (l Locator) EndSIDs() (sids []EndSID) {
	for sid := range All[EndSID](l.Sub) {
		if l.Prefix.Contains(sid.Address) && sid.usableAs(endpoint.End, endpoint.EndDT6, endpoint.EndDT4, endpoint.EndDT46) {
			sids = append(sids, sid)
		}
	}
	return sids
}

// EndXFlags is the flags of an EndXSID.
type EndXFlags uint8

// The End.X SID flags (RFC 9352 8.1).
const (
	EndXBackup EndXFlags = 0x80 >> iota
	EndXSet
	EndXPersistent
)

func (f EndXFlags) String() string { return letters(uint8(f), "BSP") }

// MarshalText gives the letters of the flags that are set.
func (f EndXFlags) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// EndXSID is the End.X SID sub-TLV, or with a neighbour the LAN End.X SID one (RFC 9352 8).
type EndXSID struct {
	Neighbor  *SystemID `json:"neighbor,omitzero"`
	Flags     EndXFlags `json:"flags"`
	Algorithm Algorithm `json:"algorithm"`
	Weight    uint8     `json:"weight"`
	SRv6SID
}

func decodeEndXSID(code uint8, r *wire.Reader) EndXSID {
	var t EndXSID
	if code == subLANEndXSID {
		t.Neighbor = new(readSystemID(r))
	}
	t.Flags = EndXFlags(r.Uint8())
	t.Algorithm = readAlgorithm(r)
	t.Weight = r.Uint8()
	t.SRv6SID = readSRv6SID(r)
	return t
}

func (t EndXSID) kind() kind {
	if t.Neighbor != nil {
		return kind{subLANEndXSID, "lan-end-x-sid"}
	}
	return kind{subEndXSID, "end-x-sid"}
}

func (t EndXSID) appendTo(b []byte) []byte {
	if t.Neighbor != nil {
		b = append(b, t.Neighbor[:]...)
	}
	b = append(b, byte(t.Flags), byte(t.Algorithm), t.Weight)
	return t.SRv6SID.appendTo(b)
}

// EndXSIDs returns the link's usable SIDs, given its router's locators in the link's topology. It leaves out
// those that no locator of their algorithm covers, those with a behaviour that this sub-TLV may not have, and
// those with a bad structure (RFC 9352 8, 10).
func (n Neighbor) EndXSIDs(locators []Locator) (sids []EndXSID) {
	for sid := range All[EndXSID](n.Sub) {
		// FRR 10.3 advertises its compressed End.X SIDs with this code point of End. A link cannot have an End
		// SID, so the meaning is clear.
		if sid.Behavior == endpoint.End.With(endpoint.NextCSID|endpoint.PSP) {
			sid.Behavior = endpoint.EndX.With(endpoint.NextCSID)
		}
		covers := func(l Locator) bool { return l.Algorithm == sid.Algorithm && l.Prefix.Contains(sid.Address) }
		if slices.ContainsFunc(locators, covers) && sid.usableAs(endpoint.EndX, endpoint.EndDX6, endpoint.EndDX4) {
			sids = append(sids, sid)
		}
	}
	return sids
}
