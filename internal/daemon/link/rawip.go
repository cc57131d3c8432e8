package link

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf/inet"
)

// RawIP is the socket of a protocol that runs straight over IP, as OSPF does, for all interfaces.
type RawIP struct {
	*Receiver
	protocol igp.Protocol
	// members holds each interface's multicast groups, since one socket may join only 20.
	members map[int]int
}

// OpenRawIP opens the socket.
func OpenRawIP(protocol igp.Protocol) (*RawIP, error) {
	carrier := protocol.Declaration().Carrier
	family := inet.FamilyOf(carrier.IPGroups[0])
	o := ipOptions[family]
	fd, err := unix.Socket(o.domain, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, int(carrier.IPProtocol))
	if err != nil {
		return nil, fmt.Errorf("cannot open a raw %s socket: %w", family, err)
	}
	linux.GrowBuffers(fd, socketBuffer)
	r, err := newReceiver(fd, family, 1<<16)
	// Multicast is not looped back, and a large LSA may be fragmented.
	for option, value := range map[int]int{o.setClass: networkControl, o.loop: 0, o.mtuDiscovery: unix.IP_PMTUDISC_DONT} {
		err = errors.Join(err, unix.SetsockoptInt(fd, o.level, option, value))
	}
	if err != nil {
		r.Close()
	}
	return &RawIP{Receiver: r, protocol: protocol, members: map[int]int{}}, err
}

// Read passes on each packet, with data of its own, until Close.
func (s *RawIP) Read(deliver func(Datagram)) {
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
func (s *RawIP) Send(d Datagram) (err error) {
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

// Join makes exactly these interfaces accept the protocol's groups.
func (s *RawIP) Join(indexes []int) (err error) {
	maps.DeleteFunc(s.members, func(index, fd int) bool { return !slices.Contains(indexes, index) && unix.Close(fd) == nil })
	for _, index := range indexes {
		if _, joined := s.members[index]; !joined {
			err = errors.Join(err, s.join(index))
		}
	}
	return err
}

func (s *RawIP) join(index int) error {
	fd, err := udpSocket(s.family)
	if err != nil {
		return err
	}
	for _, group := range s.protocol.Declaration().Carrier.IPGroups {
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
func (s *RawIP) Close() {
	_ = s.Join(nil) // leaving cannot fail
	s.Receiver.Close()
}

// Receive is Read for a routing protocol's engine.
func (s *RawIP) Receive(deliver func(igp.Packet)) {
	s.Read(func(d Datagram) {
		deliver(igp.Packet{Protocol: s.protocol, Interface: d.Interface, From: d.From, To: d.To, TTL: d.TTL, Data: d.Data})
	})
}

// Transmit is Send for a routing protocol's engine.
func (s *RawIP) Transmit(p igp.Packet) error {
	return s.Send(Datagram{Interface: p.Interface, From: p.From, To: p.To, TTL: p.TTL, Data: p.Data})
}
