package starter

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/dataplane/ebpf"
)

// port is one of the host's interfaces. Its exported methods are for the template.
type port struct{ host.Port }

// whyUnusable says why no protocol can run on the interface. It is empty if one can.
func (p port) whyUnusable() string {
	switch {
	case p.PrintableName() != p.Name:
		return "has a name that is not text"
	case ebpf.OwnsDevice(p.Name):
		return "belongs to segue's eBPF data plane"
	case p.Member:
		return "belongs to a bridge, bond or VRF"
	case p.Ethernet || p.Loopback || p.IsPointToPointGRE():
		return ""
	case p.GRE != nil:
		return "is a GRE tunnel without a remote address"
	}
	return "is not Ethernet or GRE"
}

// whyUnlikely says why the interface is probably not meant for routing. It is empty if nothing suggests that.
func (p port) whyUnlikely() string {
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

// routable returns the interface's addresses that can be advertised, each with the length of its subnet.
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
	hasRoom := func(a netip.Prefix) bool { return a.Addr().Is4() && a.Bits() < 30 }
	return p.Ethernet && slices.ContainsFunc(p.routable(), hasRoom)
}

// Type returns the interface's identity in iana-if-type.
func (p port) Type() string {
	switch {
	case p.Loopback:
		return "softwareLoopback"
	case p.Ethernet:
		return "ethernetCsmacd"
	}
	return "tunnel"
}
