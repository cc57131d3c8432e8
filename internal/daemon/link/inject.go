package link

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/datagram"
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/spf/inet"
)

// ErrUnresolved says that a neighbour's link-layer address is not known. The kernel has been asked to find it.
var ErrUnresolved = errors.New("the next hop does not answer ARP or neighbour discovery")

// Injector sends whole IP packets, with labels or without. It belongs to one goroutine. The zero value is ready for
// use, and opens its sockets when they are needed.
type Injector struct {
	sockets map[int]int // by address family
}

func (j *Injector) socket(family, kind, protocol int) (fd int, err error) {
	if fd, isOpen := j.sockets[family]; isOpen {
		return fd, nil
	}
	fd, err = unix.Socket(family, kind|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, protocol)
	if err != nil {
		return 0, err
	}
	if j.sockets == nil {
		j.sockets = map[int]int{}
	}
	j.sockets[family] = fd
	return fd, nil
}

// Send never waits.
func (j *Injector) Send(p oam.Packet) error {
	ip, _ := datagram.Parse(p.Data)
	family := inet.FamilyOf(ip.Destination)
	if p.Via != nil {
		return j.sendToNeighbor(p, family)
	}
	// Such a socket receives nothing, and refuses a broadcast address.
	fd, err := j.socket(ipOptions[family].domain, unix.SOCK_RAW, unix.IPPROTO_RAW)
	if err != nil {
		return err
	}
	return unix.Sendto(fd, p.Data, 0, sockaddr(ip.Destination, 0, 0))
}

func (j *Injector) sendToNeighbor(p oam.Packet, family inet.Family) error {
	etherType := [...]uint16{inet.IPv4: unix.ETH_P_IP, inet.IPv6: unix.ETH_P_IPV6}[family]
	if len(p.Stack) > 0 {
		etherType = unix.ETH_P_MPLS_UC
	}
	address, err := resolve(p.Via.Index, p.Via.Gateway)
	if err != nil {
		return err
	}
	to := &unix.SockaddrLinklayer{Ifindex: p.Via.Index, Protocol: networkOrder(etherType)}
	to.Halen = uint8(copy(to.Addr[:], address))

	fd, err := j.socket(unix.AF_PACKET, unix.SOCK_DGRAM, 0)
	if err != nil {
		return err
	}
	return unix.Sendto(fd, append(p.Stack.Append(nil), p.Data...), 0, to)
}

// resolve returns a neighbour's link-layer address, which is empty on a link that has none.
func resolve(index int, gateway netip.Addr) ([]byte, error) {
	const usable = netlink.NUD_REACHABLE | netlink.NUD_PERMANENT | netlink.NUD_NOARP | netlink.NUD_STALE |
		netlink.NUD_DELAY | netlink.NUD_PROBE
	if !gateway.IsValid() {
		return nil, ErrUnresolved
	}
	neighbor := linux.ReadNeighbor(index, gateway)
	if neighbor.State&usable == 0 {
		device, err := netlink.LinkByIndex(index)
		if err != nil || device.Attrs().EncapType != "ether" {
			return nil, err
		}
	}
	if linux.NeedsSoliciting(neighbor) {
		_ = netlink.NeighSet(linux.Soliciting(index, gateway)) // The entry then stays as it is.
		neighbor = linux.ReadNeighbor(index, gateway)
	}
	if neighbor.State&usable == 0 {
		return nil, fmt.Errorf("%w: %s", ErrUnresolved, gateway)
	}
	return neighbor.HardwareAddr, nil
}

// Close closes the sockets. The injector may be used again.
func (j *Injector) Close() {
	for _, fd := range j.sockets {
		_ = unix.Close(fd)
	}
	j.sockets = nil
}
