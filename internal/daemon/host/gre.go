package host

import (
	"net"
	"net/netip"

	"github.com/vishvananda/netlink"

	"github.com/segue-routing/segue/internal/base/iface"
)

// describeGRE returns nil unless a link is of the kind gre, ip6gre, gretap or ip6gretap.
func describeGRE(link netlink.Link) *iface.GRE {
	var remote net.IP
	var ttl uint8
	switch tunnel := link.(type) {
	case *netlink.Gretun:
		remote = tunnel.Remote
		ttl = tunnel.Ttl
	case *netlink.Gretap:
		remote = tunnel.Remote
		ttl = tunnel.Ttl
	default:
		return nil
	}

	attrs := link.Attrs()
	gre := &iface.GRE{InheritsTTL: ttl == 0, Bound: attrs.ParentIndex != 0 || attrs.MasterIndex != 0}
	if address, _ := netip.AddrFromSlice(remote); !address.IsUnspecified() && !address.IsMulticast() {
		gre.Remote = address
	}
	return gre
}
