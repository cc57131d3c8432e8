package ldpdata

import (
	"net/netip"

	"github.com/segue-routing/segue/srmpls/mpls"
)

// ImplicitNull is the label by which a router asks that packets reach it without one (RFC 3032 2.1).
const ImplicitNull mpls.Label = 3

// IsNull reports whether a label asks for no more than that the packet be routed by its IP header.
func IsNull(label mpls.Label) bool {
	return label == ImplicitNull || label == mpls.IPv4ExplicitNull || label == mpls.IPv6ExplicitNull
}

// Binding is the labels of one FEC, which is always a prefix.
type Binding struct {
	Prefix netip.Prefix
	// Local is our own label, if HasLocal is set, and AdvertisedTo the peers that have been sent it, in order.
	Local        mpls.Label
	HasLocal     bool
	AdvertisedTo []ID
	// Installed is set if packets that arrive with Local are forwarded. The router sets it, and not the engine.
	Installed bool
	// Remote is the peers' labels, in order of peer.
	Remote []RemoteBinding
}

// RemoteBinding is a label that a peer has advertised.
type RemoteBinding struct {
	Peer  ID
	Label mpls.Label
	// InUse is set if packets are sent to the peer with the label. The router sets it, and not the engine.
	InUse bool
	// Stale is set if the label is from before the peer's graceful restart.
	Stale bool
}
