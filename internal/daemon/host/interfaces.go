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

// link is an interface with its usable addresses, and what else the host needs to know of it. It is never changed.
type link struct {
	iface.Interface
	addresses []address // usable or not
	master    int       // the index of its bond, bridge or VRF
	enslaved  bool      // to a VRF
	parent    int       // that of the link that a VLAN is on
}

func newLink(device netlink.Link, addresses []address) *link {
	l := &link{Interface: describe(device), addresses: addresses}
	l.master = device.Attrs().MasterIndex
	l.parent = device.Attrs().ParentIndex
	_, l.enslaved = device.Attrs().Slave.(*netlink.VrfSlave)
	for _, a := range addresses {
		if a.usable && a.IP.Is4() {
			l.Addresses = append(l.Addresses, a.Address)
		}
	}
	// The kernel lists IPv4 addresses with the oldest first, and IPv6 addresses with the newest.
	for _, a := range slices.Backward(addresses) {
		if a.usable && a.IP.Is6() {
			l.Addresses = append(l.Addresses, a.Address)
		}
		if a.tentative {
			l.Tentative = append(l.Tentative, a.Address)
		}
	}
	return l
}

func tableOf(links []*link) iface.Table {
	table := make(iface.Table, len(links))
	for i, link := range links {
		table[i] = link.Interface
	}
	return table
}

// readLinks returns all the links, in order of index.
func readLinks() ([]*link, error) {
	devices, linkErr := netlink.LinkList()
	addresses, addressErr := listAddresses(0, nil)
	switch err := errors.Join(linkErr, addressErr); {
	case errors.Is(err, nl.ErrDumpInterrupted):
		return readLinks() // something changed while we read
	case err != nil:
		return nil, err
	}

	byIndex := map[int][]address{}
	for _, a := range addresses {
		byIndex[a.index] = append(byIndex[a.index], a)
	}
	links := make([]*link, len(devices))
	for i, device := range devices {
		links[i] = newLink(device, byIndex[device.Attrs().Index])
	}
	nameVRFs(links)
	slices.SortFunc(links, func(a, b *link) int { return a.Index - b.Index })
	return links, nil
}

// linkReader reads one link at a time. It asks the kernel rather than go by a notification, which does not say
// where among a link's addresses a new one is.
type linkReader struct {
	sockets map[int]*nl.SocketHandle // nil until it is first needed
}

func (r *linkReader) open() error {
	socket, err := nl.Subscribe(unix.NETLINK_ROUTE)
	if err != nil {
		return err
	}
	// This has the kernel list only the addresses of the link that is named. Before Linux 4.20 it lists them all.
	_ = unix.SetsockoptInt(socket.GetFd(), unix.SOL_NETLINK, unix.NETLINK_GET_STRICT_CHK, 1)
	r.sockets = map[int]*nl.SocketHandle{unix.NETLINK_ROUTE: {Socket: socket}}
	return nil
}

// readLink returns nil if there is no link at that index.
func (r *linkReader) readLink(index int) (*link, error) {
	if r.sockets == nil {
		if err := r.open(); err != nil {
			return nil, err
		}
	}
	header := nl.NewIfInfomsg(unix.AF_UNSPEC)
	header.Index = int32(index)
	request := nl.NewNetlinkRequest(unix.RTM_GETLINK, 0)
	request.AddData(header)
	request.Sockets = r.sockets

	answers, linkErr := request.Execute(unix.NETLINK_ROUTE, unix.RTM_NEWLINK)
	addresses, addressErr := listAddresses(index, r.sockets)
	switch err := errors.Join(linkErr, addressErr); {
	case errors.Is(err, unix.ENODEV), err == nil && len(answers) == 0:
		return nil, nil
	case errors.Is(err, nl.ErrDumpInterrupted):
		return r.readLink(index)
	case err != nil:
		return nil, err
	}
	device, err := netlink.LinkDeserialize(nil, answers[0])
	if err != nil {
		return nil, err
	}
	return newLink(device, addresses), nil
}

// describe returns all of an interface but its addresses. A dummy interface counts as a loopback.
func describe(link netlink.Link) iface.Interface {
	attrs := link.Attrs()
	i := iface.Interface{
		Name:     attrs.Name,
		Index:    attrs.Index,
		MTU:      attrs.MTU,
		Ethernet: attrs.EncapType == "ether" && len(attrs.HardwareAddr) == len(inet.MAC{}),
		GRE:      describeGRE(link),
		Loopback: attrs.RawFlags&unix.IFF_LOOPBACK != 0 || link.Type() == "dummy",
		AdminUp:  attrs.RawFlags&unix.IFF_UP != 0,
		Up:       operational(attrs.RawFlags),
	}
	if vrf, isVRF := link.(*netlink.Vrf); isVRF {
		i.Loopback = true
		i.VRF = attrs.Name
		i.Table = vrf.Table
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
