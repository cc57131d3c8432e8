package spf

import (
	"net/netip"

	"github.com/segue-routing/segue/srv6/endpoint"
)

// SRv6 is a router's SRv6 capability and its End.X SIDs. Its other SIDs are in its locators.
type SRv6 struct {
	Depths
	EndX []EndX
}

// Depths is a router's limits on the segment routing header, or SRH (RFC 9352 4).
type Depths struct {
	SegmentsLeft uint8 // the highest Segments Left with which it acts on one of its SIDs
	EndPop       uint8 // the most SIDs in an SRH that it can pop
	Encaps       uint8 // the most SIDs that it can put on a packet
	EndD         uint8 // the most SIDs in the SRH of a packet that it can decapsulate
}

// SRv6SID is an address that a router acts on (RFC 8986 3).
type SRv6SID struct {
	Address   netip.Addr
	Behavior  endpoint.Behavior
	Structure endpoint.Structure // zero if its owner does not say
}

// EndX is a SID that steers a packet over one link of the router that advertises it (RFC 8986 4.2).
type EndX struct {
	SRv6SID
	Link     int32 // the index in the node's Links
	Neighbor Key   // on a LAN, which of its routers; otherwise the link's far end
}

// Locator marks a prefix as one that a router takes its SRv6 SIDs from (RFC 9352 7).
type Locator struct {
	// Algorithm is the one whose paths lead to the SIDs. A Network that does not compute it ignores
	// the advertisement.
	Algorithm Algorithm
	// SIDs is those that need no neighbour, such as End and End.DT6.
	SIDs []SRv6SID
}
