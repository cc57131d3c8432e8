package ebpf

import (
	"cmp"
	"errors"
	"maps"
	"net"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// The host's own packets take their source from the interface that they leave by. If that has no address, Linux takes
// one of any other. It may be a management port's, or a service's on lo, to which no answer would come. So the device
// gets copies of addresses that the other routers know.

func (f *forwarder) lendSource() { f.report("give "+Device+" a source address", f.syncSources()) }

// mayLend reports whether an interface is one of the lenders.
func (f *forwarder) mayLend(index int) bool {
	return index == loopbackIndex || f.ports[index] || slices.Contains(f.otherExits, index)
}

// lenders returns the interfaces whose addresses may serve, the best first.
func (f *forwarder) lenders() []int {
	const routedLoopback, liveLink, otherLoopback, deadLink = 0, 1, 2, 3
	rank := func(index int) int {
		switch l := f.links[index]; {
		case index == loopbackIndex && !f.hasLoopback:
			return otherLoopback
		case index == loopbackIndex, l.isDummy && l.isUp:
			return routedLoopback
		case l.isUp:
			return liveLink
		}
		return deadLink // Its subnet is no longer advertised.
	}
	indexes := slices.Concat([]int{loopbackIndex}, slices.Collect(maps.Keys(f.ports)), f.otherExits)
	slices.SortFunc(indexes, func(a, b int) int { return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a, b)) })
	return indexes
}

func (f *forwarder) syncSources() error {
	addresses, err := f.globalAddresses()
	if err != nil {
		return err
	}
	lent := addresses[f.devices.index]
	wanted := f.chooseSources(addresses)

	// The new ones come first, because an interface loses its IPv4 routes with its last address.
	device := linkOf(f.devices.index)
	for _, address := range wanted {
		if slices.Contains(lent, address) {
			continue
		}
		if err := f.netlink.AddrReplace(device, hostAddress(address)); err != nil {
			return err
		}
	}
	for _, address := range lent {
		if !slices.Contains(wanted, address) {
			err = errors.Join(err, f.netlink.AddrDel(device, hostAddress(address)))
			f.kernel.Recheck()
		}
	}
	return err
}

// chooseSources returns the addresses that the device should have, given those of each interface.
func (f *forwarder) chooseSources(addresses map[int][]netip.Addr) (sources []netip.Addr) {
	lenders := f.lenders()
	first := func(lenders []int, suits func(netip.Addr) bool) (lender int, address netip.Addr) {
		for _, index := range lenders {
			if at := slices.IndexFunc(addresses[index], suits); at >= 0 {
				return index, addresses[index][at]
			}
		}
		return 0, address
	}

	// Linux looks at lo first, so that needs no copy, unless it is to replace another.
	lender, address := first(lenders, netip.Addr.Is4)
	if lender > loopbackIndex || lender != 0 && slices.ContainsFunc(addresses[f.devices.index], netip.Addr.Is4) {
		sources = append(sources, address)
	}

	// In IPv6 it chooses well among the addresses of lo, as it would for a link that has only a link-local one. It also
	// matches a unique local source to a destination of that kind (RFC 6724 5), so there is one of each.
	links := slices.DeleteFunc(lenders, func(index int) bool { return index == loopbackIndex || !f.links[index].isUp })
	for _, isPrivate := range []bool{false, true} {
		lender, address := first(links, func(a netip.Addr) bool { return a.Is6() && a.IsPrivate() == isPrivate })
		if lender != 0 {
			sources = append(sources, address)
		}
	}
	return sources
}

// globalAddresses returns those that are fit to be a source, by interface and in the kernel's order.
func (f *forwarder) globalAddresses() (map[int][]netip.Addr, error) {
	all, err := f.netlink.AddrList(nil, unix.AF_UNSPEC)
	if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) {
		return nil, err
	}
	const unfit = unix.IFA_F_TENTATIVE | unix.IFA_F_DADFAILED | unix.IFA_F_TEMPORARY | unix.IFA_F_DEPRECATED
	addresses := map[int][]netip.Addr{}
	for _, each := range all {
		address, _ := netip.AddrFromSlice(each.IP)
		address = address.Unmap()
		if each.Scope == unix.RT_SCOPE_UNIVERSE && (address.Is4() || each.Flags&unfit == 0) {
			addresses[each.LinkIndex] = append(addresses[each.LinkIndex], address)
		}
	}
	return addresses, nil
}

func hostAddress(address netip.Addr) *netlink.Addr {
	host := &netlink.Addr{IPNet: &net.IPNet{IP: address.AsSlice(), Mask: net.CIDRMask(address.BitLen(), address.BitLen())}}
	if address.Is6() {
		host.Flags = unix.IFA_F_NODAD | unix.IFA_F_NOPREFIXROUTE
	}
	return host
}
