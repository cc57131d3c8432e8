package packet

import (
	"fmt"

	"github.com/segue-routing/segue/internal/base/wire"
)

// RouterFlags is the flags of a router-LSA, which give the router's roles.
type RouterFlags uint8

// The B, E, V and Nt bits (RFC 2328 A.4.2).
const (
	AreaBorder          RouterFlags = 0x01
	ASBoundary          RouterFlags = 0x02
	VirtualLinkEndpoint RouterFlags = 0x04
	NSSATranslator      RouterFlags = 0x10 // It translates NSSA-LSAs without being elected to (RFC 3101 3.1).
)

// Body is the decoded body of an LSA of any kind. The fields that its kind does not have are zero.
//
// The main TLVs of each kind are these. A router-LSA has a Link for each link, and a network-LSA has
// AttachedRouters. An inter-area-router-LSA has an InterAreaRouter. The LSAs that carry routes have a Prefix
// for each, and a link-LSA also has the link-local address.
type Body struct {
	Flags     RouterFlags `json:"flags,omitempty"`        // of a router-LSA
	Options   Options     `json:"body_options,omitempty"` // of an OSPFv3 router-, network- or link-LSA
	Priority  uint8       `json:"priority,omitempty"`     // of a link-LSA
	Mask      ID          `json:"mask,omitempty"`         // of an OSPFv2 network-LSA or route
	Reference Key         `json:"reference,omitzero"`     // the LSA that an OSPFv3 LSA's prefixes refer to
	TLVs      TLVs        `json:"tlvs,omitempty"`
}

// lsaName names an LSA in an error.
type lsaName struct {
	Form
	Key
}

func (n lsaName) String() string { return fmt.Sprintf("%s LSA %s from %s", n.Form, n.ID, n.Router) }

// DecodeBody decodes the body of an LSA. An LSA of an unknown kind gives an empty body. An error matches
// ErrMalformed. The checksum is not checked: see ChecksumValid.
func (f Format) DecodeBody(lsa LSA) (Body, error) {
	var b Body
	c := &coder{Format: f, in: wire.NewReader(lsa.Data)}
	form := f.Form(lsa.Key)
	b.code(c, form, lsa.ID)
	if form.Extended && c.problem == "" && !b.hasRequiredTLV(form.Kind, f.IPv4) {
		c.fail("a required TLV is missing")
	}

	if c.in.Failed() {
		return Body{}, c.err(lsaName{form, lsa.Key})
	}
	return b, nil
}

// EncodeBody returns the encoded body of the LSA that has this key, for LSA.Data.
//
// An LSA that has no TLVs on the wire takes from the body only what it has fields for. In any other LSA, each
// TLV must be an Unknown or be defined for the place where it is put, or EncodeBody panics.
func (f Format) EncodeBody(key Key, b Body) []byte {
	c := &coder{Format: f}
	b.code(c, f.Form(key), key.ID)
	return c.out
}

// hasRequiredTLV reports whether an extended LSA has the TLV that its kind must have (RFC 8362 4.2 to 4.7).
func (b *Body) hasRequiredTLV(kind Kind, ipv4 bool) bool {
	switch kind {
	case NetworkLSA:
		return has[AttachedRouters](b.TLVs)
	case InterAreaPrefixLSA, ExternalLSA, NSSALSA:
		return has[Prefix](b.TLVs) || has[PrefixRange](b.TLVs)
	case InterAreaRouterLSA:
		return has[InterAreaRouter](b.TLVs)
	case LinkLSA:
		return b.TLVs.Address(ipv4).IsValid()
	}
	return true
}

// code codes the body of an LSA with this form and link state ID.
func (b *Body) code(c *coder, form Form, id ID) {
	c.kind = form.Kind
	switch {
	case form.Kind == UnknownLSA:
		// Nothing can be said about its body.
	case form.Kind == RouterInformationLSA:
		c.tlvs(&b.TLVs, routerInformationTLVs)
	case form.Kind == TELSA && c.Version == V3:
		c.tlvs(&b.TLVs, teTLVsV3)
	case form.Kind > RouterInformationLSA:
		c.tlvs(&b.TLVs, opaqueTLVs[form.Kind])
	case c.Version == V2:
		b.codeV2(c, form.Kind, id)
	case form.Extended:
		var reserved int // An extended LSA does not count its prefixes.
		b.codeStart(c, form.Kind, &reserved)
		c.tlvs(&b.TLVs, extendedTLVs[form.Kind])
	default:
		b.codeV3(c, form.Kind)
	}
}

// codeStart codes the fixed fields that an OSPFv3 LSA starts with in both its forms. In an
// intra-area-prefix-LSA, they include the number of prefixes.
func (b *Body) codeStart(c *coder, kind Kind, prefixes *int) {
	switch kind {
	case RouterLSA, NetworkLSA:
		field(c, &b.Flags, 1)
		field(c, &b.Options, 3)
	case LinkLSA:
		field(c, &b.Priority, 1)
		field(c, &b.Options, 3)
	case IntraAreaPrefixLSA:
		field(c, prefixes, 2)
		field(c, &b.Reference.Type, 2)
		field(c, &b.Reference.ID, 4)
		field(c, &b.Reference.Router, 4)
	}
}
