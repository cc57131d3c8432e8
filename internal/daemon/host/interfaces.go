package host

import (
	"errors"
	"slices"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf/inet"
)

// readInterfaces returns the interfaces in order of index, each with its usable addresses. It also returns
// every address, usable or not.
func readInterfaces() (iface.Table, []address, error) {
	for {
		links, linkErr := netlink.LinkList()
		addresses, addressErr := listAddresses()
		err := errors.Join(linkErr, addressErr)
		if errors.Is(err, nl.ErrDumpInterrupted) {
			continue // something changed while we read
		}
		if err != nil {
			return nil, nil, err
		}
		return tableOf(links, addresses), addresses, nil
	}
}

func tableOf(links []netlink.Link, addresses []address) iface.Table {
	usable := map[int][]iface.Address{}
	tentative := map[int][]iface.Address{}
	for _, a := range addresses {
		if a.usable && a.IP.Is4() {
			usable[a.index] = append(usable[a.index], a.Address)
		}
	}
	// The kernel lists IPv4 addresses with the oldest first, and IPv6 addresses with the newest.
	for _, a := range slices.Backward(addresses) {
		if a.usable && a.IP.Is6() {
			usable[a.index] = append(usable[a.index], a.Address)
		}
		if a.tentative {
			tentative[a.index] = append(tentative[a.index], a.Address)
		}
	}

	table := make(iface.Table, len(links))
	for i, link := range links {
		table[i] = describe(link)
		table[i].Addresses = usable[table[i].Index]
		table[i].Tentative = tentative[table[i].Index]
	}
	slices.SortFunc(table, func(a, b iface.Interface) int { return a.Index - b.Index })
	return table
}

// describe returns all of an interface but its addresses. A dummy interface counts as a loopback.
func describe(link netlink.Link) iface.Interface {
	attrs := link.Attrs()
	i := iface.Interface{
		Name:     attrs.Name,
		Index:    attrs.Index,
		MTU:      attrs.MTU,
		Ethernet: attrs.EncapType == "ether" && len(attrs.HardwareAddr) == len(inet.MAC{}),
		Loopback: attrs.RawFlags&unix.IFF_LOOPBACK != 0 || link.Type() == "dummy",
		AdminUp:  attrs.RawFlags&unix.IFF_UP != 0,
		Up:       operational(attrs.RawFlags),
	}
	if i.Ethernet {
		i.MAC = inet.MAC(attrs.HardwareAddr)
		i.Speed = speedOf(attrs.Name)
	}
	return i
}

// operational reports whether a link with these flags is enabled and has its carrier.
func operational(flags uint32) bool {
	const all = unix.IFF_UP | unix.IFF_RUNNING | unix.IFF_LOWER_UP
	return flags&all == all
}
