package starter

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/daemon/host"
)

// port judges an interface as a router's.
type port struct{ host.Port }

// unfit says why no protocol can run on the interface, if none can.
func (p port) unfit() string {
	switch {
	case p.PrintableName() != p.Name:
		return "has a name that is not text"
	case p.Member:
		return "belongs to a bridge, bond or VRF"
	case !p.Ethernet && !p.Loopback:
		return "is not Ethernet"
	}
	return ""
}

// doubt says why the interface is probably not meant for routing, if it is not.
func (p port) doubt() string {
	switch {
	case p.Uplink:
		return "has the default route, so it looks like the management port"
	case p.Bridge:
		return "is a bridge, so it looks like a network of containers or guests"
	case p.Loopback && p.Name != "lo" && len(p.routable()) == 0:
		return "is a dummy device without an address"
	}
	return ""
}

func (p port) routable() (addresses []netip.Prefix) {
	for _, a := range p.Addresses {
		if iface.Routable(a.Subnet) {
			addresses = append(addresses, netip.PrefixFrom(a.IP, a.Subnet.Bits()))
		}
	}
	return addresses
}

// Remark describes the interface in a comment.
func (p port) Remark() string {
	if len(p.routable()) == 0 {
		return "has no address"
	}
	return "has " + strings.Trim(fmt.Sprint(p.routable()), "[]")
}

// Unnumbered reports whether the interface has to borrow an IPv4 address.
func (p port) Unnumbered() bool {
	return !slices.ContainsFunc(p.routable(), func(a netip.Prefix) bool { return a.Addr().Is4() })
}

// Shared reports whether the interface's subnet has room for more than two routers.
func (p port) Shared() bool {
	return slices.ContainsFunc(p.routable(), func(a netip.Prefix) bool { return a.Addr().Is4() && a.Bits() < 30 })
}
