package iface

import "net/netip"

// GRE describes an interface that is a GRE tunnel, over IPv4 or IPv6. One that carries Ethernet frames, which Linux
// calls gretap, is an Ethernet interface as well.
type GRE struct {
	// Remote is the address of the far end. It is the zero address if the tunnel has many, or is the kernel's gre0.
	Remote netip.Addr
	// InheritsTTL is set if the outer header gets the TTL of the IP packet inside it.
	InheritsTTL bool
	// Bound is set if the tunnel's own packets do not follow the routes that lead into it, because it is tied to an
	// uplink or is in a VRF.
	Bound bool
}

// IsPointToPointGRE reports whether the interface, which may be nil, is a GRE tunnel to one router that has no
// Ethernet inside it. Such a link has no MAC addresses.
func (i *Interface) IsPointToPointGRE() bool {
	return i != nil && i.GRE != nil && !i.Ethernet && i.GRE.Remote.IsValid()
}
