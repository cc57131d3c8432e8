package link

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"os"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/spf/inet"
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
	family         inet.Family
	data, metadata []byte
}

func newReceiver(fd int, family inet.Family, size int) (r *Receiver, err error) {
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
		case int(m.Header.Type) == o.info && r.family == inet.IPv4:
			d.Interface = int(binary.NativeEndian.Uint32(m.Data))
			d.To = netip.AddrFrom4([4]byte(m.Data[8:]))
		case int(m.Header.Type) == o.info:
			d.Interface = int(binary.NativeEndian.Uint32(m.Data[16:]))
			d.To = netip.AddrFrom16([16]byte(m.Data))
		}
	}
	return d
}

// Close ends Notify.
func (r *Receiver) Close() { _ = r.file.Close() }

func udpSocket(family inet.Family) (int, error) {
	return unix.Socket(ipOptions[family].domain, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
}
