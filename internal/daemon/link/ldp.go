package link

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// HelloSocket is LDP's UDP port in one family, for all interfaces and targets.
type HelloSocket struct {
	*Receiver
	groups memberships
}

// ListenHellos opens the port.
func ListenHellos(family inet.Family) (*HelloSocket, error) {
	const largestHello = 4 + packet.DefaultMaxLength
	fd, err := udpSocket(family)
	if err != nil {
		return nil, fmt.Errorf("cannot open an %s socket: %w", family, err)
	}
	r, err := newReceiver(fd, family, largestHello)
	options := &ipOptions[family]
	err = errors.Join(
		err,
		keepToFamily(fd, family),
		unix.SetsockoptInt(fd, options.level, options.trafficClass, networkControl),
		unix.SetsockoptInt(fd, options.level, options.multicastLoop, 0),
		unix.Bind(fd, sockaddr(anyAddress(family), packet.Port, 0)),
	)
	if err != nil {
		r.Close()
		return nil, portError("UDP", err)
	}
	return &HelloSocket{Receiver: r, groups: newMemberships([]netip.Addr{ldp.AllRouters[family]})}, nil
}

// keepToFamily stops an IPv6 socket from taking IPv4's port too.
func keepToFamily(fd int, family inet.Family) error {
	if family == inet.IPv4 {
		return nil
	}
	return unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1)
}

func portError(protocol string, err error) error {
	hint := ""
	switch {
	case errors.Is(err, unix.EADDRINUSE):
		hint = " (is another LDP daemon running?)"
	case errors.Is(err, unix.EACCES):
		hint = " (that takes CAP_NET_BIND_SERVICE)"
	}
	return fmt.Errorf("cannot listen on %s port %d%s: %w", protocol, packet.Port, hint, err)
}

// Read passes on each datagram, with data of its own, until Close or until deliver returns false.
func (s *HelloSocket) Read(deliver func(ldp.Datagram) bool) {
	wanted := true
	pass := func(d Datagram) {
		wanted = deliver(ldp.Datagram{Interface: d.Interface, From: d.From, To: d.To, TTL: d.TTL, Data: slices.Clone(d.Data)})
	}
	s.Notify(func() {
		for more := true; more && wanted; {
			more = s.Drain(1, pass)
		}
	})
}

// Send sends a hello, and never waits.
func (s *HelloSocket) Send(d ldp.Datagram) error {
	return s.sendTo(packet.Port, Datagram{Interface: d.Interface, From: d.From, To: d.To, TTL: d.TTL, Data: d.Data})
}

// Join makes exactly these interfaces accept link hellos.
func (s *HelloSocket) Join(indexes []int) error { return s.groups.set(indexes) }

// Close frees the port, and ends Read.
func (s *HelloSocket) Close() {
	_ = s.Join(nil) // leaving cannot fail
	s.Receiver.Close()
}
