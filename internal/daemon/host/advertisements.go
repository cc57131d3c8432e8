package host

import (
	"maps"
	"slices"
	"strings"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/spf/inet"
)

// These are the values of accept_ra, which says whether the kernel takes router advertisements (RFC 4861 6.3.4).
const (
	acceptNever            = 0
	acceptUnlessForwarding = 1
	acceptAlways           = 2
)

// UserspaceAdvertisementsFix is the advice for a host where a program, and not the kernel, takes the advertisements.
const UserspaceAdvertisementsFix = "tell it to go on, as with IPv6AcceptRA=yes in systemd-networkd"

// keepRouterAdvertisements is called before IPv6 forwarding is turned on. With that the kernel drops the
// advertised default routes, and takes no more advertisements, on every interface whose accept_ra is not 2.
//
// An interface goes on taking them if it has an advertised route. So does one that the configuration gives no
// part in IPv6 routing, because just after a boot its first advertisement may be still to come. The others stop,
// as a router's should. accept_ra is never restored, since forwarding stays on.
func (h *Host) keepRouterAdvertisements() {
	advertised, err := AdvertisedInterfaces()
	h.report("read the advertised routes", err)

	var stopping []string
	for _, index := range slices.Sorted(maps.Keys(h.links)) {
		link := h.links[index]
		hasRoute := slices.Contains(advertised, link.Name)
		if !hasRoute && (link.Loopback || !link.Ethernet) {
			continue
		}
		acceptRA := linux.InterfaceSysctl("ipv6", link.Name, "accept_ra")
		accept, err := acceptRA.Get()
		forwarding, _ := linux.InterfaceSysctl("ipv6", link.Name, "forwarding").Get()

		switch {
		case err == nil && accept == acceptNever && hasRoute:
			h.log.Warn("another program takes this interface's router advertisements, and may stop once IPv6 is forwarded",
				"interface", link.PrintableName(), "fix", UserspaceAdvertisementsFix)
		case err != nil || accept != acceptUnlessForwarding || forwarding != off:
			// Turning forwarding on changes nothing here.
		case hasRoute || !routesIPv6(h.configs[link.Name]):
			h.setSysctl(acceptRA, accept, acceptAlways)
		default:
			stopping = append(stopping, link.PrintableName())
		}
	}

	// This is logged once only, though on a read-only /proc/sys each Sync comes here.
	if len(stopping) > 0 && linux.IPv6Forwarding.Writable() {
		h.log.Info("with IPv6 forwarding on, these interfaces take no router advertisements unless their accept_ra is 2",
			"interfaces", strings.Join(stopping, " "))
	}
}

// routesIPv6 reports whether an interface's configuration, which may be nil, runs an IGP on it or gives it an IPv6 address.
func routesIPv6(config *iface.Config) bool {
	return config != nil && (config.Routed || hasRoutable(config.Addresses, inet.IPv6))
}

// AdvertisedInterfaces returns the names of the interfaces that have a route from a router advertisement, in any
// table. It needs no privilege.
func AdvertisedInterfaces() (names []string, err error) {
	filter := &netlink.Route{Protocol: unix.RTPROT_RA, Table: unix.RT_TABLE_UNSPEC}
	routes, err := netlink.RouteListFiltered(netlink.FAMILY_V6, filter, netlink.RT_FILTER_PROTOCOL|netlink.RT_FILTER_TABLE)
	if len(routes) == 0 {
		return nil, err
	}

	links, err := netlink.LinkList()
	for _, link := range links {
		if slices.ContainsFunc(routes, func(route netlink.Route) bool { return leavesBy(route, link.Attrs().Index) }) {
			names = append(names, link.Attrs().Name)
		}
	}
	return names, err
}
