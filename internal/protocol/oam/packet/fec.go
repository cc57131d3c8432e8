package packet

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Kind is a kind of FEC. Those of prefixes stand for both address families.
type Kind string

// The kinds.
const (
	LDPPrefix     Kind = "ldp"
	BGPPrefix     Kind = "bgp"
	GenericPrefix Kind = "generic"
	PrefixSID     Kind = "prefix-sid"
	AdjSID        Kind = "adj-sid"
	Nil           Kind = "nil"
	OtherFEC      Kind = "other"
)

// The sub-types. That of an IPv6 prefix is one more than that of an IPv4 prefix.
const (
	fecLDP       = 1
	fecBGP       = 12
	fecGeneric   = 14
	fecNil       = 16
	fecPrefixSID = 34
	fecAdjSID    = 36
)

var prefixKinds = [...]struct {
	kind Kind
	ipv4 uint16
}{{LDPPrefix, fecLDP}, {BGPPrefix, fecBGP}, {GenericPrefix, fecGeneric}, {PrefixSID, fecPrefixSID}}

// IGP is the protocol that advertises a SID (RFC 8287 9.2).
type IGP uint8

// The IGPs.
const (
	AnyIGP IGP = 0
	OSPF   IGP = 1
	ISIS   IGP = 2
)

// Includes reports whether a FEC that names this IGP may be validated with another. A value that is not known stands
// for any (RFC 8287 7.4).
func (i IGP) Includes(other IGP) bool { return i == other || i != OSPF && i != ISIS }

// FEC is one element of a Target FEC Stack.
type FEC struct {
	Kind   Kind         `json:"kind"`
	Prefix netip.Prefix `json:"prefix,omitzero"`
	// IGP is that of a SID.
	IGP       IGP       `json:"igp,omitempty"`
	Adjacency Adjacency `json:"adjacency,omitzero"`
	// Label is that of a Nil FEC.
	Label mpls.Label `json:"label,omitempty"`
	// Other is the whole of an OtherFEC.
	Other TLV `json:"other,omitzero"`
}

// AdjacencyType says how an Adjacency names its link (RFC 8287 9.3).
type AdjacencyType uint8

// The types of adjacency.
const (
	UnnumberedAdjacency AdjacencyType = 0
	ParallelAdjacency   AdjacencyType = 1
	IPv4Adjacency       AdjacencyType = 4
	IPv6Adjacency       AdjacencyType = 6
)

// Adjacency is what an Adj-SID stands for (RFC 8287 5.3).
type Adjacency struct {
	Type AdjacencyType `json:"type"`
	// Local and Remote are the ends of the link. A link identifier is held as if it were an IPv4 address.
	Local  netip.Addr `json:"local"`
	Remote netip.Addr `json:"remote"`
	// Advertiser and Receiver are system IDs of IS-IS, or router IDs of OSPF.
	Advertiser uint64 `json:"advertiser"`
	Receiver   uint64 `json:"receiver"`
}

func (f FEC) String() string {
	switch f.Kind {
	case AdjSID:
		return fmt.Sprintf("adj-sid from %s to %s", f.nodeName(f.Adjacency.Advertiser), f.nodeName(f.Adjacency.Receiver))
	case Nil:
		return fmt.Sprint("nil ", f.Label)
	case OtherFEC:
		return fmt.Sprint("type ", f.Other.Type)
	}
	return fmt.Sprint(f.Kind, " ", f.Prefix)
}

func (f FEC) nodeName(id uint64) string {
	if f.IGP == ISIS {
		return fmt.Sprintf("%04x.%04x.%04x", uint16(id>>32), uint16(id>>16), uint16(id))
	}
	return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, uint32(id)))).String()
}

// isUnderstood is true of all the FECs of RFC 8029, also those of RSVP, VPNs and pseudowires. A router needs to know
// nothing about those to carry them under another, or to say that it has no mapping for them.
func (f FEC) isUnderstood() bool {
	const firstRSVP, unassigned, lastPseudowire, firstIPv6Pseudowire, lastIPv6Pseudowire = 3, 5, 11, 24, 25
	t := f.Other.Type
	return f.Kind != OtherFEC || t >= firstOptional ||
		firstRSVP <= t && t <= lastPseudowire && t != unassigned || t == firstIPv6Pseudowire || t == lastIPv6Pseudowire
}

func readFEC(outer *wire.Reader) FEC {
	tlv := readTLV(outer)
	r := wire.NewReader(tlv.Value)
	fec := FEC{Kind: OtherFEC, Other: tlv}
	switch tlv.Type {
	case fecNil:
		fec = FEC{Kind: Nil, Label: entryOf(r.Uint32()).Label}
	case fecAdjSID:
		fec = readAdjSID(r)
	}
	for _, known := range prefixKinds {
		if tlv.Type == known.ipv4 || tlv.Type == known.ipv4+1 {
			fec = readPrefixFEC(r, known.kind, tlv.Type != known.ipv4)
		}
	}

	// Some routers count the padding or the reserved field in the length, and some do not.
	if r.Failed() || fec.Kind != OtherFEC && r.Len() > 3 {
		outer.Fail()
	}
	return fec
}

func readAddress(r *wire.Reader, isIPv6 bool) netip.Addr {
	if isIPv6 {
		return r.IPv6()
	}
	return r.IPv4()
}

func readPrefixFEC(r *wire.Reader, kind Kind, isIPv6 bool) FEC {
	address := readAddress(r, isIPv6)
	fec := FEC{Kind: kind, Prefix: netip.PrefixFrom(address, int(r.Uint8())).Masked()}
	if kind == PrefixSID {
		fec.IGP = IGP(r.Uint8())
	}
	if !fec.Prefix.IsValid() {
		r.Fail()
	}
	return fec
}

func readAdjSID(r *wire.Reader) FEC {
	a := Adjacency{Type: AdjacencyType(r.Uint8())}
	igp := IGP(r.Uint8())
	r.Uint16() // reserved
	a.Local = readAddress(r, a.Type == IPv6Adjacency)
	a.Remote = readAddress(r, a.Type == IPv6Adjacency)
	for _, id := range []*uint64{&a.Advertiser, &a.Receiver} {
		if igp == ISIS {
			*id = uint64(r.Uint16()) << 32
		}
		*id |= uint64(r.Uint32())
	}
	return FEC{Kind: AdjSID, IGP: igp, Adjacency: a}
}

func (f FEC) tlv() TLV {
	for _, known := range prefixKinds {
		if known.kind != f.Kind {
			continue
		}
		tlv := TLV{known.ipv4, append(f.Prefix.Addr().AsSlice(), byte(f.Prefix.Bits()))}
		if f.Prefix.Addr().Is6() {
			tlv.Type++
		}
		if f.Kind == PrefixSID {
			tlv.Value = append(tlv.Value, byte(f.IGP), 0, 0)
		}
		return tlv
	}

	switch f.Kind {
	case Nil:
		return TLV{fecNil, binary.BigEndian.AppendUint32(nil, uint32(f.Label)<<labelShift)}
	case AdjSID:
		return TLV{fecAdjSID, f.encodeAdjSID()}
	}
	return f.Other
}

func (f FEC) encodeAdjSID() []byte {
	a := f.Adjacency
	b := append([]byte{byte(a.Type), byte(f.IGP), 0, 0}, a.Local.AsSlice()...)
	b = append(b, a.Remote.AsSlice()...)
	for _, id := range []uint64{a.Advertiser, a.Receiver} {
		if f.IGP == ISIS {
			b = binary.BigEndian.AppendUint16(b, uint16(id>>32))
		}
		b = binary.BigEndian.AppendUint32(b, uint32(id))
	}
	return b
}
