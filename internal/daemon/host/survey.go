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
	Member bool // of a bridge, bond or VRF, as is a VRF's own device
	Uplink bool // a default route that no IGP gave leaves by it
}

// Survey describes the interfaces, and changes nothing. It needs no privilege.
func Survey() ([]Port, error) {
	read, readErr := readLinks()
	table := tableOf(read)
	links, linkErr := netlink.LinkList()
	routes, routeErr := netlink.RouteList(nil, netlink.FAMILY_ALL)
	if err := errors.Join(readErr, linkErr, routeErr); err != nil {
		return nil, err
	}

	ports := make([]Port, len(table))
	for i, each := range table {
		ports[i].Interface = each
		ports[i].Uplink = slices.ContainsFunc(routes, func(r netlink.Route) bool { return isUplink(r, each.Index) })
		for _, link := range links {
			if link.Attrs().Index == each.Index {
				ports[i].Bridge = link.Type() == "bridge"
				ports[i].Member = link.Attrs().MasterIndex != 0 || each.IsVRF()
			}
		}
	}
	return ports, nil
}

// isUplink reports whether a route is a default route that no IGP gave, and leaves by an interface.
func isUplink(route netlink.Route, index int) bool {
	isDefault := route.Dst == nil || route.Dst.IP.IsUnspecified()
	fromIGP := route.Protocol == unix.RTPROT_ISIS || route.Protocol == unix.RTPROT_OSPF
	return isDefault && !fromIGP && leavesBy(route, index)
}

// leavesBy reports whether any of a route's next hops is on an interface.
func leavesBy(route netlink.Route, index int) bool {
	onInterface := func(hop *netlink.NexthopInfo) bool { return hop.LinkIndex == index }
	return route.LinkIndex == index || slices.ContainsFunc(route.MultiPath, onInterface)
}
