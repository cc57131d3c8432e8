package host

import (
	"errors"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/iface"
)

// Port is an interface, with what the host uses it for.
type Port struct {
	iface.Interface
	Bridge bool
	Member bool // of a bridge, bond or VRF
	Uplink bool // a default route that no IGP gave leaves by it
}

// Survey describes the interfaces, and changes nothing. It needs no privilege.
func Survey() ([]Port, error) {
	table, _, readErr := read()
	links, linkErr := netlink.LinkList()
	routes, routeErr := netlink.RouteList(nil, netlink.FAMILY_ALL)
	if err := errors.Join(readErr, linkErr, routeErr); err != nil {
		return nil, err
	}
	ports := make([]Port, len(table))
	for i, each := range table {
		ports[i] = Port{Interface: each, Uplink: slices.ContainsFunc(routes, func(r netlink.Route) bool { return isUplink(r, each.Index) })}
		for _, link := range links {
			if link.Attrs().Index == each.Index {
				ports[i].Bridge = link.Type() == "bridge"
				ports[i].Member = link.Attrs().MasterIndex != 0
			}
		}
	}
	return ports, nil
}

func isUplink(route netlink.Route, index int) bool {
	if route.Dst != nil && !route.Dst.IP.IsUnspecified() || route.Protocol == unix.RTPROT_ISIS || route.Protocol == unix.RTPROT_OSPF {
		return false
	}
	return route.LinkIndex == index || slices.ContainsFunc(route.MultiPath, func(hop *netlink.NexthopInfo) bool { return hop.LinkIndex == index })
}
