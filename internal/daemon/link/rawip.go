package link

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf/inet"
)

// largestDatagram is the most that IP can reassemble.
const largestDatagram = 1 << 16

// RawIP is the socket of a protocol that runs straight over IP, as OSPF does, for all interfaces.
type RawIP struct {
	*Receiver
	protocol igp.Protocol
	// memberships has a spare socket for each interface, by index, which only holds the multicast groups there.
	// Linux lets one socket join no more than 20.
	memberships map[int]int
}

// OpenRawIP opens the socket, in the family of the protocol's groups, and in a VRF unless the name is empty.
func OpenRawIP(protocol igp.Protocol, vrf string) (*RawIP, error) {
	carrier := protocol.Declaration().Carrier
	family := inet.FamilyOf(carrier.IPGroups[0])
	options := &ipOptions[family]
	fd, err := unix.Socket(options.domain, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, int(carrier.IPProtocol))
	if err != nil {
		return nil, fmt.Errorf("cannot open a raw %s socket: %w", family, err)
	}
	linux.GrowBuffers(fd, socketBuffer)

	r, err := newReceiver(fd, family, largestDatagram)
	err = errors.Join(
		err,
		bindToVRF(fd, vrf),
		unix.SetsockoptInt(fd, options.level, options.trafficClass, networkControl),
		unix.SetsockoptInt(fd, options.level, options.multicastLoop, 0),
		// A packet with a large LSA may have to be fragmented.
		unix.SetsockoptInt(fd, options.level, options.mtuDiscovery, unix.IP_PMTUDISC_DONT),
	)
	if err != nil {
		r.Close()
	}
	return &RawIP{Receiver: r, protocol: protocol, memberships: map[int]int{}}, err
}

// Read passes on each packet, with data of its own, until Close.
func (s *RawIP) Read(deliver func(Datagram)) {
	const burst = 1024
	pass := func(d Datagram) {
		if s.family == inet.IPv4 {
			// The kernel leaves the IPv4 header on, but has checked it.
			headerLength := 4 * (d.Data[0] & 0xf)
			d.Data = d.Data[headerLength:]
		}
		d.Data = slices.Clone(d.Data)
		deliver(d)
	}
	s.Notify(func() {
		for more := true; more; {
			more = s.Drain(burst, pass)
		}
	})
}

// Send sends a packet, and never waits. If it names an interface it goes straight onto that link, and otherwise
// it is routed.
func (s *RawIP) Send(d Datagram) (err error) {
	options := &ipOptions[s.family]
	ttlOption := options.unicastTTL
	if d.To.IsMulticast() {
		ttlOption = options.multicastTTL
	}
	flags := 0
	if d.Interface != 0 {
		flags = unix.MSG_DONTROUTE
	}

	closed := s.conn.Control(func(fd uintptr) {
		ttlErr := unix.SetsockoptInt(int(fd), options.level, ttlOption, d.TTL)
		sendErr := unix.Sendmsg(int(fd), d.Data, packetInfo(d), sockaddr(d.To, 0, d.Interface), flags)
		err = errors.Join(ttlErr, sendErr)
	})
	return errors.Join(closed, err)
}

// packetInfo returns the control message that sets a datagram's source address and interface.
func packetInfo(d Datagram) []byte {
	if d.From.Is4() {
		return unix.PktInfo4(&unix.Inet4Pktinfo{Spec_dst: d.From.As4(), Ifindex: int32(d.Interface)})
	}
	return unix.PktInfo6(&unix.Inet6Pktinfo{Addr: d.From.As16(), Ifindex: uint32(d.Interface)})
}

// Join makes exactly these interfaces accept the protocol's groups.
func (s *RawIP) Join(indexes []int) (err error) {
	for index, fd := range s.memberships {
		if !among(indexes, index) {
			_ = unix.Close(fd) // Linux frees the descriptor whatever it returns
			delete(s.memberships, index)
		}
	}
	for _, index := range indexes {
		if _, joined := s.memberships[index]; !joined {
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
		err = errors.Join(err, joinGroup(fd, group, index))
	}
	if err != nil {
		return errors.Join(err, unix.Close(fd))
	}
	s.memberships[index] = fd
	return nil
}

func joinGroup(fd int, group netip.Addr, index int) error {
	if group.Is4() {
		request := unix.IPMreqn{Multiaddr: group.As4(), Ifindex: int32(index)}
		return unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP, &request)
	}
	request := unix.IPv6Mreq{Multiaddr: group.As16(), Interface: uint32(index)}
	return unix.SetsockoptIPv6Mreq(fd, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP, &request)
}

// Close leaves the groups and ends Read.
func (s *RawIP) Close() {
	_ = s.Join(nil) // leaving cannot fail
	s.Receiver.Close()
}

// Readers returns Read, for a routing protocol's engine.
func (s *RawIP) Readers(deliver func(igp.Packet)) []func() {
	pass := func(d Datagram) {
		deliver(igp.Packet{Protocol: s.protocol, Interface: d.Interface, From: d.From, To: d.To, TTL: d.TTL, Data: d.Data})
	}
	return []func(){func() { s.Read(pass) }}
}

// Transmit is Send for a routing protocol's engine.
func (s *RawIP) Transmit(p igp.Packet) error {
	return s.Send(Datagram{Interface: p.Interface, From: p.From, To: p.To, TTL: p.TTL, Data: p.Data})
}
