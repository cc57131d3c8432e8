package link

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/spf/inet"
)

// ListenBFD opens BFD's port.
func ListenBFD(family inet.Family) (*Receiver, error) {
	fd, err := udpSocket(family)
	if err != nil {
		return nil, err
	}
	r, err := newReceiver(fd, family, 256)
	if family == inet.IPv6 {
		err = errors.Join(err, unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1))
	}
	err = errors.Join(err, unix.Bind(fd, sockaddr(family.Default().Addr(), bfd.Port, 0)))
	if err != nil {
		r.Close()
		return nil, fmt.Errorf("cannot listen on UDP port %d (is another BFD daemon running?): %w", bfd.Port, err)
	}
	return r, nil
}

// BFDSender is one session's socket, which keeps its source port (RFC 5881 4).
type BFDSender struct {
	fd    int
	local netip.Addr
	to    unix.Sockaddr
}

// DialBFD opens a socket that reaches a neighbour over its link and by no other route (RFC 5881 6).
func DialBFD(n iface.Neighbor) (*BFDSender, error) {
	family := inet.FamilyOf(n.Gateway)
	fd, err := udpSocket(family)
	if err != nil {
		return nil, err
	}
	s := &BFDSender{fd, n.Local, sockaddr(n.Gateway, bfd.Port, n.Index)}
	o := ipOptions[family]
	err = errors.Join(unix.SetsockoptInt(fd, o.level, o.setTTL, bfd.TTL), unix.SetsockoptInt(fd, o.level, o.setClass, networkControl),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DONTROUTE, 1), unix.BindToDevice(fd, n.Interface))
	err = errors.Join(err, s.bind(cmp.Or(n.Local, family.Default().Addr()), n.Index))
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *BFDSender) bind(local netip.Addr, index int) (err error) {
	for range 100 {
		err = unix.Bind(s.fd, sockaddr(local, bfd.FirstPort+rand.IntN(1<<16-bfd.FirstPort), index))
		if !errors.Is(err, unix.EADDRINUSE) {
			break
		}
	}
	return err
}

// From reports whether the socket sends from an address.
func (s *BFDSender) From(local netip.Addr) bool { return s.local == local }

// Send never waits.
func (s *BFDSender) Send(data []byte) error { return unix.Sendto(s.fd, data, 0, s.to) }

// Close frees the port.
func (s *BFDSender) Close() { _ = unix.Close(s.fd) }
