package link

import (
	"errors"
	"fmt"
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
	groups   memberships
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
	return &RawIP{Receiver: r, protocol: protocol, groups: newMemberships(carrier.IPGroups)}, err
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
func (s *RawIP) Send(d Datagram) error { return s.sendTo(0, d) }

// Join makes exactly these interfaces accept the protocol's groups.
func (s *RawIP) Join(indexes []int) error { return s.groups.set(indexes) }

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
