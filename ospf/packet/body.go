package packet

import (
	"fmt"

	"github.com/segue-routing/segue/internal/base/wire"
)

// RouterFlags is a router's roles.
type RouterFlags uint8

// The flags of a router LSA.
const (
	AreaBorder          RouterFlags = 0x01
	ASBoundary          RouterFlags = 0x02
	VirtualLinkEndpoint RouterFlags = 0x04
	NSSATranslator      RouterFlags = 0x10 // it translates whatever the election says (RFC 3101 3.1)
)

// Body is what an LSA says. A field that its form lacks is zero.
type Body struct {
	Flags     RouterFlags `json:"flags,omitempty"`
	Options   Options     `json:"body_options,omitempty"`
	Priority  uint8       `json:"priority,omitempty"`
	Mask      ID          `json:"mask,omitempty"`
	Reference Key         `json:"reference,omitzero"` // the router or network whose prefixes these are
	TLVs      TLVs        `json:"tlvs,omitempty"`
}

type lsaName struct {
	Form
	Key
}

func (n lsaName) String() string { return fmt.Sprintf("%s LSA %s from %s", n.Form, n.ID, n.Router) }

// DecodeBody decodes an LSA. One of an unknown kind has an empty body.
func (f Format) DecodeBody(lsa LSA) (Body, error) {
	var b Body
	c := &coder{Format: f, in: wire.NewReader(lsa.Data)}
	form := f.Form(lsa.Key)
	b.code(c, form, lsa.ID)
	if form.Extended && c.problem == "" && !b.complete(form.Kind, f.IPv4) {
		c.fail("a required TLV is missing")
	}
	if c.in.Failed() {
		return Body{}, c.err(lsaName{form, lsa.Key})
	}
	return b, nil
}

// EncodeBody writes the body of the LSA with this key.
func (f Format) EncodeBody(key Key, b Body) []byte {
	c := &coder{Format: f}
	b.code(c, f.Form(key), key.ID)
	return c.out
}

// complete follows RFC 8362 4.2 to 4.7.
func (b *Body) complete(kind Kind, ipv4 bool) bool {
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

func (b *Body) code(c *coder, form Form, id ID) {
	c.kind = form.Kind
	switch {
	case form.Kind == UnknownLSA:
	case form.Kind == RouterInformationLSA:
		c.tlvs(&b.TLVs, informationTLVs)
	case form.Kind == TELSA && c.Version == V3:
		c.tlvs(&b.TLVs, registry{3: of[IPv6Address]()}) // RFC 5329 3
	case form.Kind > RouterInformationLSA:
		c.tlvs(&b.TLVs, opaqueTLVs[form.Kind])
	case c.Version == V2:
		b.codeV2(c, form.Kind, id)
	case form.Extended:
		b.codeStart(c, form.Kind, new(0))
		c.tlvs(&b.TLVs, extendedTLVs[form.Kind])
	default:
		b.codeV3(c, form.Kind)
	}
}

// codeStart is the fields that an OSPFv3 LSA starts with in both its forms.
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
