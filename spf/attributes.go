package spf

// LinkAttributes is what a router says of a link besides its IGP metric.
// It is never changed once a Link refers to it.
type LinkAttributes struct {
	// SRLGs is the shared risk link groups that the link belongs to (RFC 4202 2.3).
	SRLGs []uint32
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
