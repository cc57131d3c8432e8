package link

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// OSPF is one version's raw socket, for all interfaces.
type OSPF struct {
	*Receiver
	version packet.Version
	// members holds each interface's multicast groups, since one socket may join only 20.
	members map[int]int
}

// OpenOSPF opens the socket.
func OpenOSPF(version packet.Version) (*OSPF, error) {
	family := inet.FamilyOf(version.AllSPFRouters())
	o := ipOptions[family]
	fd, err := unix.Socket(o.domain, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, packet.Protocol)
	if err != nil {
		return nil, fmt.Errorf("cannot open a raw %s socket: %w", family, err)
	}
	GrowBuffers(fd, socketBuffer)
	r, err := newReceiver(fd, family, 1<<16)
	// Multicast is not looped back, and a large LSA may be fragmented.
	for option, value := range map[int]int{o.setClass: networkControl, o.loop: 0, o.mtuDiscovery: unix.IP_PMTUDISC_DONT} {
		err = errors.Join(err, unix.SetsockoptInt(fd, o.level, option, value))
	}
	if err != nil {
		r.Close()
	}
	return &OSPF{r, version, map[int]int{}}, err
}

// Read passes on each packet, with data of its own, until Close.
func (s *OSPF) Read(deliver func(Datagram)) {
	s.Notify(func() {
		for more := true; more; {
			more = s.Drain(1024, func(d Datagram) {
				if s.family == inet.IPv4 {
					d.Data = d.Data[4*(d.Data[0]&0xf):] // the kernel has checked the header, and leaves it on
				}
				d.Data = slices.Clone(d.Data)
				deliver(d)
			})
		}
	})
}

// Send never waits. With an interface the packet goes straight onto its link; without, it is routed.
func (s *OSPF) Send(d Datagram) (err error) {
	source := unix.PktInfo6(&unix.Inet6Pktinfo{Addr: d.From.As16(), Ifindex: uint32(d.Interface)})
	if d.From.Is4() {
		source = unix.PktInfo4(&unix.Inet4Pktinfo{Spec_dst: d.From.As4(), Ifindex: int32(d.Interface)})
	}
	o := ipOptions[s.family]
	flags := 0
	if d.Interface != 0 {
		flags = unix.MSG_DONTROUTE
	}
	if d.To.IsMulticast() {
		o.setTTL = o.setGroupTTL
	}
	closed := s.conn.Control(func(fd uintptr) {
		err = errors.Join(unix.SetsockoptInt(int(fd), o.level, o.setTTL, d.TTL), unix.Sendmsg(int(fd), d.Data, source, sockaddr(d.To, 0, d.Interface), flags))
	})
	return errors.Join(closed, err)
}

// Join makes exactly these interfaces accept OSPF's groups.
func (s *OSPF) Join(indexes []int) (err error) {
	maps.DeleteFunc(s.members, func(index, fd int) bool { return !slices.Contains(indexes, index) && unix.Close(fd) == nil })
	for _, index := range indexes {
		if _, joined := s.members[index]; !joined {
			err = errors.Join(err, s.join(index))
		}
	}
	return err
}

func (s *OSPF) join(index int) error {
	fd, err := udpSocket(s.family)
	if err != nil {
		return err
	}
	for _, group := range []netip.Addr{s.version.AllSPFRouters(), s.version.AllDRouters()} {
		if group.Is4() {
			err = errors.Join(err, unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP, &unix.IPMreqn{Multiaddr: group.As4(), Ifindex: int32(index)}))
		} else {
			err = errors.Join(err, unix.SetsockoptIPv6Mreq(fd, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP, &unix.IPv6Mreq{Multiaddr: group.As16(), Interface: uint32(index)}))
		}
	}
	if err != nil {
		return errors.Join(err, unix.Close(fd))
	}
	s.members[index] = fd
	return nil
}

// Close leaves the groups and ends Read.
func (s *OSPF) Close() {
	_ = s.Join(nil) // leaving cannot fail
	s.Receiver.Close()
}
