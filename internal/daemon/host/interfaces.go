package host

import (
	"cmp"
	"errors"
	"slices"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf/inet"
)

// read returns the interfaces with their usable addresses, and apart from that every address.
func read() (iface.Table, []address, error) {
	for {
		links, linkErr := netlink.LinkList()
		addresses, addressErr := listAddresses()
		if err := errors.Join(linkErr, addressErr); errors.Is(err, nl.ErrDumpInterrupted) {
			continue
		} else if err != nil {
			return nil, nil, err
		}
		usable := map[int][]iface.Address{}
		for _, a := range addresses {
			if a.usable {
				usable[a.index] = append(usable[a.index], a.Address)
			}
		}
		table := make(iface.Table, len(links))
		for i, link := range links {
			table[i] = describe(link)
			table[i].Addresses = usable[table[i].Index]
			slices.SortFunc(table[i].Addresses, func(a, b iface.Address) int { return cmp.Or(a.IP.Compare(b.IP), a.Subnet.Compare(b.Subnet)) })
		}
		slices.SortFunc(table, func(a, b iface.Interface) int { return a.Index - b.Index })
		return table, addresses, nil
	}
}

func describe(link netlink.Link) iface.Interface {
	attrs := link.Attrs()
	i := iface.Interface{
		Name: attrs.Name, Index: attrs.Index, MTU: attrs.MTU,
		Ethernet: attrs.EncapType == "ether" && len(attrs.HardwareAddr) == len(inet.MAC{}),
		Loopback: attrs.RawFlags&unix.IFF_LOOPBACK != 0 || link.Type() == "dummy",
		AdminUp:  attrs.RawFlags&unix.IFF_UP != 0, Up: carries(attrs.RawFlags),
	}
	if i.Ethernet {
		i.MAC = inet.MAC(attrs.HardwareAddr)
		i.Speed = speedOf(attrs.Name)
	}
	return i
}

func carries(flags uint32) bool {
	const all = unix.IFF_UP | unix.IFF_RUNNING | unix.IFF_LOWER_UP
	return flags&all == all
}
