package packet

import (
	"slices"
	"strings"
)

// LSType is the LS type field as it is on the wire. Its meaning depends on the version: see Format.Form.
type LSType uint16

// The parts of an OSPFv3 LS type (RFC 5340 A.4.2.1).
const (
	floodUnknown LSType = 0x8000 // the U bit: a router that does not know the type floods it all the same
	scopeShift          = 13
	scopeMask           = 3
	functionMask LSType = 1<<scopeShift - 1

	extendedOffset LSType = 0x20 // what RFC 8362 adds to the function code of each LSA that it extends
)

// The OSPFv3 LS types that do not follow from their Kind.
const (
	intraAreaTEV3 LSType = 0xa00a // RFC 5329 2
	graceV3       LSType = 0x000b // RFC 5187 2.1
)

// OSPFv2 has one opaque LS type for each scope. The first byte of the link state ID says what the LSA is for,
// and the other three tell such LSAs apart (RFC 5250 3).
const (
	firstOpaque     LSType = 9
	opaqueTypeShift        = 24
	opaqueIDMask           = 1<<opaqueTypeShift - 1
)

// opaqueKinds is indexed by opaque type.
var opaqueKinds = [...]Kind{
	1: TELSA, 3: GraceLSA, 4: RouterInformationLSA, 7: ExtendedPrefixLSA, 8: ExtendedLinkLSA, 11: ExtendedASBRLSA,
}

// Kind says what an LSA describes, whatever its version and form.
type Kind uint8

// The kinds of LSA. Those up to RouterInformationLSA have the numbers of OSPFv3's function codes, and those up to
// NSSALSA also have the numbers of OSPFv2's LS types.
const (
	UnknownLSA           Kind = 0
	RouterLSA            Kind = 1
	NetworkLSA           Kind = 2
	InterAreaPrefixLSA   Kind = 3 // in OSPFv2, the summary-LSA of type 3
	InterAreaRouterLSA   Kind = 4 // in OSPFv2, the summary-LSA of type 4
	ExternalLSA          Kind = 5
	NSSALSA              Kind = 7  // RFC 3101
	LinkLSA              Kind = 8  // OSPFv3
	IntraAreaPrefixLSA   Kind = 9  // OSPFv3
	RouterInformationLSA Kind = 12 // RFC 7770

	TELSA             Kind = 13 // RFC 3630, RFC 5329
	ExtendedPrefixLSA Kind = 14 // OSPFv2; RFC 7684 2
	ExtendedLinkLSA   Kind = 15 // OSPFv2; RFC 7684 3
	GraceLSA          Kind = 16 // RFC 3623, RFC 5187
	ExtendedASBRLSA   Kind = 17 // OSPFv2; RFC 9350 10.1
)

var kindNames = [...]string{
	UnknownLSA:           "unknown",
	RouterLSA:            "router",
	NetworkLSA:           "network",
	InterAreaPrefixLSA:   "inter-area-prefix",
	InterAreaRouterLSA:   "inter-area-router",
	ExternalLSA:          "as-external",
	NSSALSA:              "nssa",
	LinkLSA:              "link",
	IntraAreaPrefixLSA:   "intra-area-prefix",
	RouterInformationLSA: "router-information",
	TELSA:                "te",
	ExtendedPrefixLSA:    "extended-prefix",
	ExtendedLinkLSA:      "extended-link",
	GraceLSA:             "grace",
	ExtendedASBRLSA:      "extended-asbr",
}

// String returns a name like inter-area-prefix.
func (k Kind) String() string { return kindNames[k] }

// scope returns the flooding scope of a kind that has no choice of one.
func (k Kind) scope() Scope {
	switch k {
	case LinkLSA:
		return LinkScope
	case ExternalLSA:
		return ASScope
	}
	return AreaScope
}

// Form is a kind of LSA together with its encoding.
type Form struct {
	Kind     Kind
	Extended bool // OSPFv3's encoding as TLVs (RFC 8362)
}

// String returns the kind's name, with e- before it for an extended LSA.
func (f Form) String() string {
	if f.Extended {
		return "e-" + f.Kind.String()
	}
	return f.Kind.String()
}

// IsFormName reports whether a word has the shape of what Form.String returns.
func IsFormName(word string) bool {
	return slices.Contains(kindNames[:], strings.TrimPrefix(word, "e-"))
}

// Scope is how far an LSA is flooded.
type Scope uint8

// The flooding scopes, numbered as OSPFv3's S bits.
const (
	LinkScope Scope = iota
	AreaScope
	ASScope
	NoScope // The LSA must be discarded.
)

// Opaque reports whether an LS type is one of OSPFv2's opaque types (RFC 5250).
func (f Format) Opaque(t LSType) bool {
	return f.Version == V2 && t >= firstOpaque && t <= firstOpaque+LSType(ASScope)
}

// Key returns the key of an LSA with this form, link state ID and advertising router. The scope is used only for
// the LSAs that have a choice: opaque LSAs, and OSPFv3's router information. An opaque LSA takes only the low 24
// bits of id.
func (f Format) Key(form Form, scope Scope, id, router ID) Key {
	if f.Version != V2 {
		return Key{Type: typeV3(form, scope), ID: id, Router: router}
	}
	if form.Kind >= RouterInformationLSA {
		if opaqueType := slices.Index(opaqueKinds[:], form.Kind); opaqueType >= 0 {
			id = ID(opaqueType)<<opaqueTypeShift | id&opaqueIDMask
			return Key{Type: firstOpaque + LSType(scope), ID: id, Router: router}
		}
	}
	return Key{Type: LSType(form.Kind), ID: id, Router: router}
}

// typeV3 returns the OSPFv3 LS type of a form.
func typeV3(form Form, scope Scope) LSType {
	function := LSType(form.Kind)
	switch {
	case form.Kind == TELSA:
		return intraAreaTEV3
	case form.Kind == GraceLSA:
		return graceV3
	case form.Kind == RouterInformationLSA:
		return floodUnknown | LSType(scope)<<scopeShift | function
	case form.Extended:
		return floodUnknown | LSType(form.Kind.scope())<<scopeShift | extendedOffset | function
	}
	return LSType(form.Kind.scope())<<scopeShift | function
}

// Form returns the form of the LSA that has this key, and so undoes Key. For a type that this package does not
// know, the kind is UnknownLSA.
func (f Format) Form(key Key) Form {
	if f.Version != V2 {
		return formV3(key.Type)
	}

	opaqueType := int(key.ID >> opaqueTypeShift)
	switch {
	case f.Opaque(key.Type) && opaqueType < len(opaqueKinds):
		return Form{Kind: opaqueKinds[opaqueType]}
	case key.Type <= LSType(NSSALSA) && kindNames[key.Type] != "":
		return Form{Kind: Kind(key.Type)}
	}
	return Form{Kind: UnknownLSA}
}

// formV3 returns the form that an OSPFv3 LS type stands for.
func formV3(t LSType) Form {
	function := t & functionMask
	switch {
	case function == LSType(RouterInformationLSA):
		return Form{Kind: RouterInformationLSA}
	case t == intraAreaTEV3:
		return Form{Kind: TELSA}
	case t == graceV3:
		return Form{Kind: GraceLSA}
	}

	form := Form{Kind: Kind(function % extendedOffset), Extended: function >= extendedOffset}
	known := form.Kind != UnknownLSA && form.Kind <= IntraAreaPrefixLSA && kindNames[form.Kind] != ""
	// A known function code with other U or S bits is another, unknown, type.
	if !known || typeV3(form, form.Kind.scope()) != t {
		return Form{Kind: UnknownLSA}
	}
	return form
}

// Scope returns how far the LSA that has this key is flooded, whether its type is known or not.
func (f Format) Scope(key Key) Scope {
	if f.Opaque(key.Type) {
		return Scope(key.Type - firstOpaque) // RFC 5250 3
	}

	kind := f.Form(key).Kind
	if f.Version == V2 {
		if kind == UnknownLSA {
			return NoScope // RFC 2328 13 (2)
		}
		return kind.scope()
	}

	// An unknown LSA without the U bit stays on its link (RFC 5340 4.5.1, A.4.2.1).
	scope := Scope(key.Type >> scopeShift & scopeMask)
	if kind == UnknownLSA && key.Type&floodUnknown == 0 && scope != NoScope {
		return LinkScope
	}
	return scope
}
