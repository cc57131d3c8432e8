package ldpdata

import (
	"net/netip"

	"github.com/segue-routing/segue/srmpls/mpls"
)

// ImplicitNull is the label by which a router asks that packets reach it without one (RFC 3032 2.1).
const ImplicitNull mpls.Label = 3

// Binding is the labels of one FEC, which is always a prefix.
type Binding struct {
	Prefix netip.Prefix
	// Local is our own label, if HasLocal is set, and AdvertisedTo the peers that have been sent it, in order.
	Local        mpls.Label
	HasLocal     bool
	AdvertisedTo []ID
	// Remote is the peers' labels, in order of peer.
	Remote []RemoteBinding
}

// RemoteBinding is a label that a peer has advertised.
type RemoteBinding struct {
	Peer  ID
	Label mpls.Label
	// InUse is set if the peer is a next hop of the route to the prefix.
	InUse bool
	// Stale is set if the label is from before the peer's graceful restart.
	Stale bool
}
