package packet

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/segue-routing/segue/internal/base/fletcher"
)

// The constants of RFC 2328 B.
const (
	LSAHeaderSize   = 20 // of an LSA
	MaxAge          = 3600
	maxAgeDiff      = 900
	LSInfinity      = 0xffffff
	InitialSequence = math.MinInt32 + 1
	MaxSequence     = math.MaxInt32
)

// LSType is an LSA's type as it is on the wire, whose meaning depends on the version.
type LSType uint16

// Key identifies an LSA within its scope.
type Key struct {
	Type   LSType `json:"ls_type"`
	ID     ID     `json:"ls_id"`
	Router ID     `json:"advertising_router"`
}

// Compare orders keys by type, advertising router and ID.
func (k Key) Compare(other Key) int {
	return cmp.Or(cmp.Compare(k.Type, other.Type), cmp.Compare(k.Router, other.Router), cmp.Compare(k.ID, other.ID))
}

// Header is RFC 2328 A.4.1 and RFC 5340 A.4.2.
type Header struct {
	Key
	Sequence Sequence `json:"sequence"`
	Age      uint16   `json:"age"`
	Checksum uint16   `json:"checksum"`
	Length   uint16   `json:"length"`
	Options  uint8    `json:"options,omitempty"` // OSPFv2
}

// Sequence is an LSA's sequence number, which is signed but is not written so.
type Sequence int32

func (s Sequence) String() string { return fmt.Sprintf("0x%08x", uint32(s)) }

// MarshalJSON gives the unsigned number.
func (s Sequence) MarshalJSON() ([]byte, error) { return fmt.Append(nil, uint32(s)), nil }

func (h *Header) code(c *coder) {
	field(c, &h.Age, 2)
	if c.Version == V2 {
		field(c, &h.Options, 1)
		field(c, &h.Type, 1)
	} else {
		field(c, &h.Type, 2)
	}
	field(c, &h.ID, 4)
	field(c, &h.Router, 4)
	field(c, &h.Sequence, 4)
	field(c, &h.Checksum, 2)
	field(c, &h.Length, 2)
}

// AgeSeconds is the age without RFC 1793's DoNotAge bit, and at most MaxAge.
func (h Header) AgeSeconds() uint16 { return min(h.Age&0x7fff, MaxAge) }

// Flushed reports whether the LSA is being withdrawn.
func (h Header) Flushed() bool { return h.AgeSeconds() == MaxAge }

// CompareInstance is positive if h is the newer instance, and zero if they are the same (RFC 2328 13.1).
func (h Header) CompareInstance(other Header) int {
	gap := int(other.AgeSeconds()) - int(h.AgeSeconds())
	switch {
	case h.Flushed() != other.Flushed():
		gap = -gap
	case max(gap, -gap) <= maxAgeDiff:
		gap = 0
	}
	return cmp.Or(cmp.Compare(h.Sequence, other.Sequence), cmp.Compare(h.Checksum, other.Checksum), gap)
}

// LSA is a header, and a body that is kept as bytes.
type LSA struct {
	Header
	Data []byte `json:"-"`
}

// EncodeLSA returns the whole LSA.
func (f Format) EncodeLSA(lsa LSA) []byte {
	c := &coder{Format: f, out: make([]byte, 0, LSAHeaderSize+len(lsa.Data))}
	lsa.code(c)
	return append(c.out, lsa.Data...)
}

// WithChecksum sets an LSA's length and checksum.
func (f Format) WithChecksum(lsa LSA) LSA {
	const at = 16
	lsa.Length = uint16(LSAHeaderSize + len(lsa.Data))
	data := f.EncodeLSA(lsa)
	fletcher.Seal(data[2:], at-2) // it leaves out the age
	lsa.Checksum = binary.BigEndian.Uint16(data[at:])
	return lsa
}

// ChecksumValid checks an LSA's checksum.
func (f Format) ChecksumValid(lsa LSA) bool {
	return lsa.Checksum != 0 && fletcher.Valid(f.EncodeLSA(lsa)[2:])
}

// Kind is what an LSA describes, in either version and form.
type Kind uint8

// The kinds. The first eight are numbered as OSPFv3's function codes.
const (
	UnknownLSA           Kind = 0
	RouterLSA            Kind = 1
	NetworkLSA           Kind = 2
	InterAreaPrefixLSA   Kind = 3
	InterAreaRouterLSA   Kind = 4
	ExternalLSA          Kind = 5
	NSSALSA              Kind = 7
	LinkLSA              Kind = 8
	IntraAreaPrefixLSA   Kind = 9
	RouterInformationLSA Kind = 12 // RFC 7770

	TELSA             Kind = 13 // RFC 3630
	ExtendedPrefixLSA Kind = 14 // RFC 7684
	ExtendedLinkLSA   Kind = 15
	GraceLSA          Kind = 16 // RFC 3623, RFC 5187
)

var kindNames = [...]string{
	UnknownLSA: "unknown", RouterLSA: "router", NetworkLSA: "network", InterAreaPrefixLSA: "inter-area-prefix", InterAreaRouterLSA: "inter-area-router",
	ExternalLSA: "as-external", NSSALSA: "nssa", LinkLSA: "link", IntraAreaPrefixLSA: "intra-area-prefix", RouterInformationLSA: "router-information",
	TELSA: "te", ExtendedPrefixLSA: "extended-prefix", ExtendedLinkLSA: "extended-link", GraceLSA: "grace",
}

func (k Kind) String() string { return kindNames[k] }

// Form is a kind of LSA, and whether it is RFC 8362's version of it.
type Form struct {
	Kind     Kind
	Extended bool
}

func (f Form) String() string {
	if f.Extended {
		return "e-" + f.Kind.String()
	}
	return f.Kind.String()
}

// Scope is how far an LSA is flooded.
type Scope uint8

// The scopes, numbered as OSPFv3's S bits.
const (
	LinkScope Scope = iota
	AreaScope
	ASScope
	NoScope // it must be discarded
)

const (
	firstOpaque    LSType = 9 // then one for each scope (RFC 5250 3)
	floodUnknown   LSType = 0x8000
	scopeShift            = 13
	functionMask   LSType = 1<<scopeShift - 1
	extendedOffset LSType = 0x20
	intraAreaTE    LSType = 0xa00a // RFC 5329 2
	graceV3        LSType = 0x000b // RFC 5187 2.1
)

var opaqueKinds = [...]Kind{1: TELSA, 3: GraceLSA, 4: RouterInformationLSA, 7: ExtendedPrefixLSA, 8: ExtendedLinkLSA}

// Opaque reports whether an LSA is one of RFC 5250's.
func (f Format) Opaque(t LSType) bool {
	return f.Version == V2 && t >= firstOpaque && t < firstOpaque+LSType(NoScope)
}

func (k Kind) scope() Scope {
	switch k {
	case LinkLSA:
		return LinkScope
	case ExternalLSA:
		return ASScope
	}
	return AreaScope
}

// Key returns the key of an LSA. Only opaque and router information LSAs have a choice of scope.
func (f Format) Key(form Form, scope Scope, id, router ID) Key {
	t := LSType(form.Kind)
	switch {
	case f.Version == V2 && form.Kind >= RouterInformationLSA:
		for opaque, kind := range opaqueKinds {
			if kind == form.Kind {
				t, id = firstOpaque+LSType(scope), ID(opaque)<<24|id&0xffffff
			}
		}
	case f.Version == V2:
	case form.Kind == TELSA:
		t = intraAreaTE
	case form.Kind == GraceLSA:
		t = graceV3
	case form.Kind == RouterInformationLSA:
		t |= floodUnknown | LSType(scope)<<scopeShift
	case form.Extended:
		t |= floodUnknown | extendedOffset | LSType(form.Kind.scope())<<scopeShift
	default:
		t |= LSType(form.Kind.scope()) << scopeShift
	}
	return Key{t, id, router}
}

// Form is the inverse of Key.
func (f Format) Form(key Key) Form {
	if opaque := int(key.ID >> 24); f.Opaque(key.Type) && opaque < len(opaqueKinds) {
		return Form{Kind: opaqueKinds[opaque]}
	}
	function := key.Type & functionMask
	form := Form{Kind(function % extendedOffset), function >= extendedOffset}
	switch {
	case f.Version == V3 && function == LSType(RouterInformationLSA):
		return form
	case f.Version == V3 && key.Type == intraAreaTE:
		return Form{Kind: TELSA}
	case f.Version == V3 && key.Type == graceV3:
		return Form{Kind: GraceLSA}
	case form.Kind > IntraAreaPrefixLSA || kindNames[form.Kind] == "" || f.Version == V2 && form.Kind > NSSALSA || f.Key(form, 0, 0, 0).Type != key.Type:
		return Form{}
	}
	return Form{form.Kind, form.Extended && form.Kind != UnknownLSA}
}

// Scope follows RFC 2328 13 (2), RFC 5250 3, and RFC 5340 4.5.1 and A.4.2.1.
func (f Format) Scope(key Key) Scope {
	switch kind := f.Form(key).Kind; {
	case f.Opaque(key.Type):
		return Scope(key.Type - firstOpaque)
	case f.Version == V2 && kind == UnknownLSA:
		return NoScope
	case f.Version == V2:
		return kind.scope()
	case kind == UnknownLSA && key.Type&floodUnknown == 0 && Scope(key.Type>>scopeShift) != NoScope:
		return LinkScope
	}
	return Scope(key.Type >> scopeShift & 3)
}

// BuildLSA makes an LSA from a header and a body. It computes the length and the checksum.
func (f Format) BuildLSA(header Header, body Body) LSA {
	return f.WithChecksum(LSA{Header: header, Data: f.EncodeBody(header.Key, body)})
}
