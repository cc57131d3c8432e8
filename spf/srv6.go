package spf

import (
	"net/netip"

	"github.com/segue-routing/segue/srv6/endpoint"
)

// SRv6 is a router's SRv6 capability. Its End SIDs travel with its locators, in PrefixOrigin.
type SRv6 struct {
	Depths
	EndX []EndX
}

// Depths is a router's limits on the segment routing header (RFC 9352 4).
type Depths struct{ SegmentsLeft, EndPop, Encaps, EndD uint8 }

// SRv6SID is an address that a router acts on.
type SRv6SID struct {
	Address   netip.Addr
	Behavior  endpoint.Behavior
	Structure endpoint.Structure // zero if its owner does not say
}

// EndX is a SID that steers a packet over a link.
type EndX struct {
	SRv6SID
	Link     int32 // the index in the node's Links
	Neighbor Key
}

// Locator is what makes a prefix one (RFC 9352 7).
type Locator struct {
	Algorithm Algorithm
	SIDs      []SRv6SID
}
