package iface

import "net/netip"

// Routable reports whether an IGP may carry the prefix: loopback, link-local
// and multicast ranges never leave the host or the link.
func Routable(prefix netip.Prefix) bool {
	addr := prefix.Addr()
	return !addr.IsMulticast() && !addr.IsLoopback() && !addr.IsLinkLocalUnicast() && !addr.Is4In6()
}
