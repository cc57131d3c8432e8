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
	return SRv6Capability{SRv6Flags(r.Uint16()), decodeTLVs(r.Rest(), func(uint8, *wire.Reader) TLV { return nil })}
}

func (SRv6Capability) kind() kind                { return kind{subSRv6Capability, "srv6-capability"} }
func (t SRv6Capability) subTLVs() iter.Seq[TLVs] { return only(t.Sub) }

func (t SRv6Capability) appendTo(b []byte) []byte {
	return t.Sub.appendTo(binary.BigEndian.AppendUint16(b, uint16(t.Flags)))
}

// SRv6SID is what every kind of SRv6 SID sub-TLV ends with.
type SRv6SID struct {
	Behavior endpoint.Behavior `json:"behavior"`
	Address  netip.Addr        `json:"sid"`
	Sub      TLVs              `json:"sub_tlvs,omitempty"`
}

// NewSRv6SID describes a SID together with its structure.
func NewSRv6SID(address netip.Addr, behavior endpoint.Behavior, structure endpoint.Structure) SRv6SID {
	return SRv6SID{behavior, address, TLVs{SIDStructure{structure}}}
}

// Structure returns how the SID's bits divide, if its owner says.
func (s SRv6SID) Structure() (endpoint.Structure, bool) {
	t, found := First[SIDStructure](s.Sub)
	return t.Structure, found
}

// usableAs reports whether the SID has one of some functions, and at most one structure, which fits (RFC 9352 9).
func (s SRv6SID) usableAs(functions ...endpoint.Function) bool {
	structures := slices.Collect(All[SIDStructure](s.Sub))
	return slices.Contains(functions, s.Behavior.Function()) && (len(structures) == 0 || len(structures) == 1 && structures[0].Valid())
}

func readSRv6SID(r *wire.Reader) SRv6SID {
	return SRv6SID{endpoint.Behavior(r.Uint16()), r.IPv6(), readSubTLVs(r, func(code uint8, r *wire.Reader) TLV {
		if code != subSIDStructure {
			return nil
		}
		return SIDStructure{endpoint.Structure{Block: r.Uint8(), Node: r.Uint8(), Function: r.Uint8(), Argument: r.Uint8()}}
	})}
}

func (s SRv6SID) appendTo(b []byte) []byte {
	return appendSized(appendAddresses(binary.BigEndian.AppendUint16(b, uint16(s.Behavior)), s.Address), s.Sub.appendTo)
}

func (s SRv6SID) subTLVs() iter.Seq[TLVs] { return only(s.Sub) }

const subSIDStructure = 1

// SIDStructure is the SID Structure sub-sub-TLV (RFC 9352 9).
type SIDStructure struct{ endpoint.Structure }

func (SIDStructure) kind() kind { return kind{subSIDStructure, "sid-structure"} }

func (t SIDStructure) appendTo(b []byte) []byte {
	return append(b, t.Block, t.Node, t.Function, t.Argument)
}

// EndSID is a locator's SID that needs no neighbour (RFC 9352 7.2).
type EndSID struct {
	Flags uint8 `json:"flags,omitzero"` // none is assigned
	SRv6SID
}

func (EndSID) kind() kind                 { return kind{subEndSID, "end-sid"} }
func (t EndSID) appendTo(b []byte) []byte { return t.SRv6SID.appendTo(append(b, t.Flags)) }

// EndSIDs returns the locator's SIDs, without those to ignore (RFC 9352 7.2, 10).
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
	var neighbor *SystemID
	if code == subLANEndXSID {
		neighbor = new(readSystemID(r))
	}
	return EndXSID{neighbor, EndXFlags(r.Uint8()), Algorithm(r.Uint8()), r.Uint8(), readSRv6SID(r)}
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
	return t.SRv6SID.appendTo(append(b, byte(t.Flags), byte(t.Algorithm), t.Weight))
}

// EndXSIDs returns the link's SIDs, without those to ignore (RFC 9352 8, 10),
// given the same router's locators in the link's topology.
func (n Neighbor) EndXSIDs(locators []Locator) (sids []EndXSID) {
	for sid := range All[EndXSID](n.Sub) {
		// FRR 10.3 gives its compressed End.X SIDs this code point, which can mean nothing else here.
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
