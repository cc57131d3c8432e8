package packet

import (
	"encoding/json"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Application is a user of link attributes. Its value is the number of its bit in the Standard Application
// Identifier Bit Mask, counting from the first that is sent.
type Application uint8

// The standard applications (RFC 9479 4.1, RFC 9350 12).
const (
	AppRSVPTE Application = iota
	AppSRPolicy
	AppLFA
	AppFlexAlgo
)

func (a Application) String() string {
	names := [...]string{AppRSVPTE: "rsvp-te", AppSRPolicy: "sr-policy", AppLFA: "lfa", AppFlexAlgo: "flex-algo"}
	if int(a) < len(names) {
		return names[a]
	}
	return fmt.Sprintf("bit-%d", uint8(a))
}

// Applications is the Application Identifier Bit Mask, which says whom an advertisement is for (RFC 9479 4.1).
type Applications struct {
	// Legacy is the L-flag. It tells the applications to use the link's legacy advertisements instead.
	Legacy bool
	// Standard and UserDefined are the two bit masks, of at most eight bytes each.
	Standard, UserDefined []byte

	reserved uint8
}

const (
	maskFlag      = 0x80
	maxMaskLength = 8
)

// NewApplications returns the mask that names some standard applications.
func NewApplications(applications ...Application) (mask Applications) {
	for _, a := range applications {
		for len(mask.Standard) <= int(a/8) {
			mask.Standard = append(mask.Standard, 0)
		}
		mask.Standard[a/8] |= 0x80 >> (a % 8)
	}
	return mask
}

// Has reports whether the mask names a standard application.
func (m Applications) Has(a Application) bool {
	return int(a/8) < len(m.Standard) && m.Standard[a/8]&(0x80>>(a%8)) != 0
}

// ForAny reports whether both masks have no length. Such an advertisement serves each application that has none of
// its own (RFC 9479 4.2).
func (m Applications) ForAny() bool { return len(m.Standard) == 0 && len(m.UserDefined) == 0 }

// names returns those of the standard applications in the mask.
func (m Applications) names() []string {
	names := []string{}
	for a := range Application(8 * min(len(m.Standard), maxMaskLength)) {
		if m.Has(a) {
			names = append(names, a.String())
		}
	}
	return names
}

func (m Applications) String() string {
	names := m.names()
	switch {
	case len(m.UserDefined) > 0:
		names = append(names, fmt.Sprintf("user-%x", m.UserDefined))
	case m.ForAny():
		names = append(names, "any")
	case len(names) == 0:
		names = append(names, "none")
	}
	if m.Legacy {
		return strings.Join(names, ",") + " legacy"
	}
	return strings.Join(names, ",")
}

// MarshalJSON gives the standard applications by name, and the user-defined mask in hexadecimal.
func (m Applications) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Legacy      bool     `json:"legacy,omitzero"`
		Standard    []string `json:"standard"`
		UserDefined string   `json:"user_defined,omitzero"`
	}{m.Legacy, m.names(), fmt.Sprintf("%x", m.UserDefined)})
}

// readApplications fails on a mask that is too long, because its whole TLV is to be ignored (RFC 9479 4.2, 4.3).
func readApplications(r *wire.Reader) Applications {
	first := r.Uint8()
	second := r.Uint8()
	standardLength := int(first &^ maskFlag)
	userLength := int(second &^ maskFlag)
	if standardLength > maxMaskLength || userLength > maxMaskLength {
		r.Fail()
	}
	return Applications{
		Legacy:      first&maskFlag != 0,
		Standard:    r.Bytes(standardLength),
		UserDefined: r.Bytes(userLength),
		reserved:    second & maskFlag,
	}
}

func (m Applications) appendTo(b []byte) []byte {
	b = append(b, bit(m.Legacy, maskFlag)|byte(len(m.Standard)), m.reserved|byte(len(m.UserDefined)))
	b = append(b, m.Standard...)
	return append(b, m.UserDefined...)
}

// ApplicationAttributes is the Application-Specific Link Attributes sub-TLV, or ASLA (RFC 9479 4.2). Its
// sub-sub-TLVs have the same types as the legacy sub-TLVs, such as TEMetric and DelayRange.
type ApplicationAttributes struct {
	Applications Applications `json:"applications"`
	Sub          TLVs         `json:"sub_tlvs,omitempty"`
}

func decodeApplicationAttributes(r *wire.Reader) ApplicationAttributes {
	return ApplicationAttributes{Applications: readApplications(r), Sub: decodeTLVs(r.Rest(), decodeTEAttribute)}
}

func (ApplicationAttributes) kind() kind {
	return kind{subApplicationAttributes, "application-attributes"}
}

func (t ApplicationAttributes) appendTo(b []byte) []byte {
	b = t.Applications.appendTo(b)
	return t.Sub.appendTo(b)
}

func (t ApplicationAttributes) subTLVs() iter.Seq[TLVs] { return only(t.Sub) }

// AttributesFor returns the attributes that an application is to use, given all the sub-TLVs of a link
// (RFC 9479 4.2). They are the link's own sub-TLVs if the L-flag says so, which isLegacy then reports, and none if
// no ASLA is for the application. Of several of one type, the first counts.
func AttributesFor(link TLVs, application Application) (attributes TLVs, isLegacy bool) {
	named := false
	for asla := range All[ApplicationAttributes](link) {
		named = named || asla.Applications.Has(application)
	}
	for asla := range All[ApplicationAttributes](link) {
		if !asla.Applications.Has(application) && (named || !asla.Applications.ForAny()) {
			continue
		}
		if asla.Applications.Legacy {
			return link, true
		}
		attributes = append(attributes, asla.Sub...)
	}
	return attributes, false
}

// ApplicationSRLG is the Application-Specific SRLG TLV (RFC 9479 4.3).
type ApplicationSRLG struct {
	Neighbor     NodeID       `json:"neighbor"`
	Applications Applications `json:"applications"`
	// Link is the sub-TLVs that tell the link from parallel ones: its addresses or its LinkIDs.
	Link   TLVs     `json:"sub_tlvs,omitempty"`
	Groups []uint32 `json:"groups"`
}

// Valid reports whether the TLV identifies its link, with no kind of identifier twice. If not, it is to be ignored.
func (t ApplicationSRLG) Valid() bool {
	identified := false
	for i, sub := range t.Link {
		if _, unknown := sub.(Unknown); unknown || !slices.Contains(linkIdentifiers, Code(sub)) {
			continue
		}
		if t.Link[:i].Has(Code(sub)) {
			return false
		}
		identified = true
	}
	return identified
}

func decodeApplicationSRLG(r *wire.Reader) ApplicationSRLG {
	return ApplicationSRLG{
		Neighbor:     readNodeID(r),
		Applications: readApplications(r),
		Link:         readSubTLVs(r, decodeLinkIdentifier),
		Groups:       wire.List(r, (*wire.Reader).Uint32),
	}
}

func (ApplicationSRLG) kind() kind { return kind{codeApplicationSRLG, "application-srlg"} }

func (t ApplicationSRLG) appendTo(b []byte) []byte {
	b = t.Neighbor.appendTo(b)
	b = t.Applications.appendTo(b)
	b = appendSized(b, t.Link.appendTo)
	return appendUint32s(b, t.Groups...)
}

func (t ApplicationSRLG) subTLVs() iter.Seq[TLVs] { return only(t.Link) }
