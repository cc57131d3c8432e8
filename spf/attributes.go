package spf

// LinkAttributes is what a router says of a link besides its IGP metric.
// It is never changed once a Link refers to it.
type LinkAttributes struct {
	// SRLGs is the shared risk link groups that the link belongs to (RFC 4202 2.3).
	SRLGs []uint32
	// Flex is the attributes that hold for Flexible Algorithm (RFC 9350 12). It is nil if there are none.
	Flex *TEAttributes
	// Policy is what SR policies read. It may be nil.
	Policy *PolicyLink
}

// NewLinkAttributes returns those of a link, or nil if it has none.
func NewLinkAttributes(srlgs []uint32, flex *TEAttributes) *LinkAttributes {
	if flex == nil {
		return WithSRLGs(srlgs)
	}
	return &LinkAttributes{SRLGs: srlgs, Flex: flex}
}

// withoutFlex leaves out all that no path of algorithm 0 depends on.
func (a *LinkAttributes) withoutFlex() *LinkAttributes {
	if a == nil || a.Flex == nil && a.Policy == nil {
		return a
	}
	return WithSRLGs(a.SRLGs)
}

// Flex returns the link's attributes for Flexible Algorithm, or nil.
func (l *Link) Flex() *TEAttributes {
	if l.Attributes == nil {
		return nil
	}
	return l.Attributes.Flex
}

// SRLGs returns the shared risk link groups that the link belongs to, if it is in any.
func (l *Link) SRLGs() []uint32 {
	if l.Attributes == nil {
		return nil
	}
	return l.Attributes.SRLGs
}

// WithSRLGs returns the attributes of a link that has only these groups. Without any it returns nil.
func WithSRLGs(groups []uint32) *LinkAttributes {
	if len(groups) == 0 {
		return nil
	}
	return &LinkAttributes{SRLGs: groups}
}
