package srpolicydata

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Policy is an SR policy as it is configured (RFC 9256 2.1). It is never changed once shared.
type Policy struct {
	// Name is unique in the router. Unless Named is set, it has been made from the colour and the endpoint.
	Name        string
	Named       bool
	Description string
	// Headend is unspecified, or else must be an address of this router.
	Headend  netip.Addr
	Color    uint32
	Endpoint netip.Addr
	Disabled bool
	// Priority orders the policies when they are computed. The lowest goes first (RFC 9256 2.12).
	Priority uint8
	Bindings []Binding
	// Candidates is in the order of Candidate.Compare.
	Candidates []Candidate
}

// Binding is a binding SID (RFC 9256 6): a label, or else an SRv6 SID.
type Binding struct {
	Label mpls.Label
	SID   netip.Addr
	// Index tells a policy's SRv6 SIDs apart in the model.
	Index uint32
}

func (b Binding) String() string {
	if b.SID.IsValid() {
		return b.SID.String()
	}
	return fmt.Sprint(b.Label)
}

// Candidate is a candidate path (RFC 9256 2.2). All come from the configuration, and so have the same protocol origin.
type Candidate struct {
	OriginatorASN     uint32
	OriginatorAddress netip.Addr
	Discriminator     uint32
	Preference        uint32
	Name, Description string
	Disabled          bool
	// DropUponInvalid has the policy's traffic dropped while no candidate path is valid (RFC 9256 8.2).
	DropUponInvalid bool
	// Lists is those of an explicit path. A dynamic one has an Objective instead.
	Lists     []List
	Objective *Objective
}

// Compare puts first the candidate path that is selected if both are valid (RFC 9256 2.9).
func (c *Candidate) Compare(other *Candidate) int {
	return cmp.Or(
		cmp.Compare(other.Preference, c.Preference),
		cmp.Compare(c.OriginatorASN, other.OriginatorASN),
		c.OriginatorAddress.Compare(other.OriginatorAddress),
		cmp.Compare(other.Discriminator, c.Discriminator),
	)
}

// String returns what people call the path: its name, or else its discriminator.
func (c *Candidate) String() string { return cmp.Or(c.Name, fmt.Sprint(c.Discriminator)) }

// List is an explicit segment list, with its share of a candidate path's flows (RFC 9256 2.11).
type List struct {
	// Name is empty for a list that is written in the candidate path itself.
	Name     string
	Weight   uint32
	Segments []Segment
}

// Plane is a data plane of Segment Routing.
type Plane uint8

// The data planes.
const (
	MPLS Plane = iota
	SRv6
)

// String returns "mpls" or "srv6", as in the model.
func (p Plane) String() string { return [...]string{"mpls", "srv6"}[p] }

// Descriptor is a way to name a segment. Each stands for some of the types of RFC 9256 4, in either data plane.
type Descriptor uint8

// The descriptors.
const (
	ByValue     Descriptor = iota // a label or a SID: types A and B
	ByPrefix                      // a router's address: types C, D and I
	ByAddresses                   // the addresses of a link's two ends: types F, H and K
	ByInterface                   // a router's address, and its identifier for a link: types E, G and J
	// ByPrefixOrValue is an IPv6 address that stands for a router if one has it, and is otherwise an SRv6 SID.
	ByPrefixOrValue
)

// Segment is one entry of an explicit list.
type Segment struct {
	Plane      Plane
	Descriptor Descriptor
	Label      mpls.Label
	// Address is the SID, the router, or the near end of the link. Remote is the far end, or the router there.
	Address, Remote netip.Addr
	// ID and RemoteID are the identifiers that a link's two ends have. RemoteID is zero if it is not given.
	ID, RemoteID uint32
	// Algorithm counts only if HasAlgorithm is set.
	Algorithm    spf.Algorithm
	HasAlgorithm bool
	// Verify has a label or a SID count only while the database has it (RFC 9256 5.1).
	Verify bool
}

// String writes the segment for people.
func (s Segment) String() string {
	switch {
	case s.Descriptor == ByValue && s.Plane == MPLS:
		return fmt.Sprint(s.Label)
	case s.Descriptor == ByAddresses:
		return fmt.Sprintf("%s-%s", s.Address, s.Remote)
	case s.Descriptor == ByInterface:
		return fmt.Sprintf("interface %d of %s", s.ID, s.Address)
	case s.HasAlgorithm:
		return fmt.Sprintf("%s@%d", s.Address, s.Algorithm)
	}
	return s.Address.String()
}
