package link

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/bfd"
	"github.com/segue-routing/segue/internal/iface"
)

// networkControl is the traffic class of routing protocols (DSCP CS6).
const networkControl = 0xc0

// ipOptions is the socket options that differ between the families.
var ipOptions = [2]struct{ domain, level, wantInfo, wantTTL, info, ttl, setTTL, setClass, loop, mtuDiscovery, setGroupTTL int }{
	{unix.AF_INET, unix.IPPROTO_IP, unix.IP_PKTINFO, unix.IP_RECVTTL, unix.IP_PKTINFO, unix.IP_TTL, unix.IP_TTL, unix.IP_TOS, unix.IP_MULTICAST_LOOP, unix.IP_MTU_DISCOVER, unix.IP_MULTICAST_TTL},
	{unix.AF_INET6, unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, unix.IPV6_RECVHOPLIMIT, unix.IPV6_PKTINFO, unix.IPV6_HOPLIMIT, unix.IPV6_UNICAST_HOPS, unix.IPV6_TCLASS, unix.IPV6_MULTICAST_LOOP, unix.IPV6_MTU_DISCOVER, unix.IPV6_MULTICAST_HOPS},
}

// Datagram is an IP payload and how it arrived. Data is valid until the next is read.
type Datagram struct {
	Interface int
	From, To  netip.Addr
	TTL       int
	Data      []byte
}

func sockaddr(addr netip.Addr, port, index int) unix.Sockaddr {
	if addr.Is4() {
		return &unix.SockaddrInet4{Addr: addr.As4(), Port: port}
	}
	return &unix.SockaddrInet6{Addr: addr.As16(), Port: port, ZoneId: uint32(index)}
}

// Receiver is an IP socket that its owner reads when it chooses.
type Receiver struct {
	fd             int
	file           *os.File
	conn           syscall.RawConn
	family         iface.Family
	data, metadata []byte
}

func newReceiver(fd int, family iface.Family, size int) (r *Receiver, err error) {
	o := ipOptions[family]
	r = &Receiver{fd: fd, file: os.NewFile(uintptr(fd), "socket"), family: family, data: make([]byte, size), metadata: make([]byte, 128)}
	r.conn, err = r.file.SyscallConn()
	return r, errors.Join(err, unix.SetsockoptInt(fd, o.level, o.wantInfo, 1), unix.SetsockoptInt(fd, o.level, o.wantTTL, 1))
}

// Notify calls ready whenever something arrives, until Close.
func (r *Receiver) Notify(ready func()) {
	_ = r.conn.Read(func(uintptr) (done bool) {
		ready()
		return false
	})
}

// Drain passes on up to limit waiting datagrams, and reports whether there may be more.
func (r *Receiver) Drain(limit int, deliver func(Datagram)) (more bool) {
	_ = r.conn.Control(func(fd uintptr) {
		for range limit {
			n, metadataSize, _, from, err := unix.Recvmsg(int(fd), r.data, r.metadata, 0)
			if errors.Is(err, unix.EAGAIN) {
				return
			} else if err == nil {
				deliver(r.describe(from, r.metadata[:metadataSize], r.data[:n]))
			}
		}
		more = true
	})
	return more
}

func (r *Receiver) describe(from unix.Sockaddr, metadata, data []byte) Datagram {
	d := Datagram{Data: data}
	switch from := from.(type) {
	case *unix.SockaddrInet4:
		d.From = netip.AddrFrom4(from.Addr)
	case *unix.SockaddrInet6:
		d.From = netip.AddrFrom16(from.Addr)
	}
	messages, _ := unix.ParseSocketControlMessage(metadata)
	for _, m := range messages {
		switch o := ipOptions[r.family]; {
		case int(m.Header.Type) == o.ttl:
			d.TTL = int(binary.NativeEndian.Uint32(m.Data))
		case int(m.Header.Type) == o.info && r.family == iface.IPv4:
			d.Interface, d.To = int(binary.NativeEndian.Uint32(m.Data)), netip.AddrFrom4([4]byte(m.Data[8:]))
		case int(m.Header.Type) == o.info:
			d.Interface, d.To = int(binary.NativeEndian.Uint32(m.Data[16:])), netip.AddrFrom16([16]byte(m.Data))
		}
	}
	return d
}

// Close ends Notify.
func (r *Receiver) Close() { _ = r.file.Close() }

func udpSocket(family iface.Family) (int, error) {
	return unix.Socket(ipOptions[family].domain, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
}

// ListenBFD opens BFD's port.
func ListenBFD(family iface.Family) (*Receiver, error) {
	fd, err := udpSocket(family)
	if err != nil {
		return nil, err
	}
	r, err := newReceiver(fd, family, 256)
	if family == iface.IPv6 {
		err = errors.Join(err, unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1))
	}
	if err = errors.Join(err, unix.Bind(fd, sockaddr(family.Default().Addr(), bfd.Port, 0))); err != nil {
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
	family := iface.FamilyOf(n.Gateway)
	fd, err := udpSocket(family)
	if err != nil {
		return nil, err
	}
	s, o := &BFDSender{fd, n.Local, sockaddr(n.Gateway, bfd.Port, n.Index)}, ipOptions[family]
	err = errors.Join(unix.SetsockoptInt(fd, o.level, o.setTTL, bfd.TTL), unix.SetsockoptInt(fd, o.level, o.setClass, networkControl),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DONTROUTE, 1), unix.BindToDevice(fd, n.Interface))
	if err = errors.Join(err, s.bind(cmp.Or(n.Local, family.Default().Addr()), n.Index)); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *BFDSender) bind(local netip.Addr, index int) (err error) {
	for range 100 {
		if err = unix.Bind(s.fd, sockaddr(local, bfd.FirstPort+rand.IntN(1<<16-bfd.FirstPort), index)); !errors.Is(err, unix.EADDRINUSE) {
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
