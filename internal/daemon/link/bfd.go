package link

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"net/netip"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/spf/inet"
)

// bfdBuffer holds any control packet, whose length is one byte.
const bfdBuffer = 256

// Listen opens the port for one family, on all the interfaces of a VRF. The empty name is the default VRF's.
func (p *BFDPort) Listen(family inet.Family, vrf string) (*Receiver, error) {
	fd, err := udpSocket(family)
	if err != nil {
		return nil, err
	}

	r, setupErr := newReceiver(fd, family, bfdBuffer)
	var v6OnlyErr error
	if family == inet.IPv6 {
		v6OnlyErr = unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1)
	}
	if err := errors.Join(setupErr, v6OnlyErr, bindToVRF(fd, vrf)); err != nil {
		r.Close()
		return nil, err
	}
	if err := p.bind(r); err != nil {
		r.Close()
		return nil, fmt.Errorf("cannot listen on UDP port %d (is another BFD daemon running?): %w", bfd.Port, err)
	}
	return r, nil
}

func anyAddress(family inet.Family) netip.Addr { return family.Default().Addr() }

// BFDSender is the socket of one session, which must keep the same source port (RFC 5881 4).
type BFDSender struct {
	fd    int
	local netip.Addr
	to    unix.Sockaddr
}

// DialBFD opens a socket that reaches a neighbour over its link, and by no other route (RFC 5881 6).
func DialBFD(n iface.Neighbor) (*BFDSender, error) {
	family := inet.FamilyOf(n.Gateway)
	fd, err := udpSocket(family)
	if err != nil {
		return nil, err
	}

	s := &BFDSender{fd: fd, local: n.Local, to: sockaddr(n.Gateway, bfd.Port, n.Index)}
	options := &ipOptions[family]
	err = errors.Join(
		unix.SetsockoptInt(fd, options.level, options.unicastTTL, bfd.TTL),
		unix.SetsockoptInt(fd, options.level, options.trafficClass, networkControl),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DONTROUTE, 1),
		unix.BindToDevice(fd, n.Interface),
		s.bindSourcePort(cmp.Or(n.Local, anyAddress(family)), n.Index, n.Gateway),
	)
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// bindSourcePort takes a free one in the range of RFC 5881 4. The first that it tries follows from the neighbour, so that
// a session which goes on in the next run of the daemon keeps its port.
func (s *BFDSender) bindSourcePort(local netip.Addr, index int, neighbor netip.Addr) (err error) {
	const attempts = 100
	const ports = 1<<16 - bfd.FirstPort
	random := rand.New(rand.NewPCG(uint64(index), uint64(crc32.ChecksumIEEE(neighbor.AsSlice()))))
	for range attempts {
		port := bfd.FirstPort + random.IntN(ports)
		err = unix.Bind(s.fd, sockaddr(local, port, index))
		if !errors.Is(err, unix.EADDRINUSE) {
			break
		}
	}
	return err
}

// From reports whether the socket was opened to send from this address.
func (s *BFDSender) From(local netip.Addr) bool { return s.local == local }

// Send sends a control packet. It never waits.
func (s *BFDSender) Send(data []byte) error { return unix.Sendto(s.fd, data, 0, s.to) }

// Close frees the port.
func (s *BFDSender) Close() { _ = unix.Close(s.fd) }
