package link

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/spf/inet"
)

// networkControl is the traffic class of routing protocols (DSCP CS6).
const networkControl = 0xc0

// familyOptions is the socket constants that differ between IPv4 and IPv6.
type familyOptions struct {
	domain, level int

	// These options ask for control messages with each datagram, and these are the types of those messages.
	receivePacketInfo, receiveTTL int
	packetInfoMessage, ttlMessage int

	unicastTTL, multicastTTL, trafficClass, multicastLoop, mtuDiscovery int
}

var ipOptions = [...]familyOptions{
	inet.IPv4: {
		domain:            unix.AF_INET,
		level:             unix.IPPROTO_IP,
		receivePacketInfo: unix.IP_PKTINFO,
		receiveTTL:        unix.IP_RECVTTL,
		packetInfoMessage: unix.IP_PKTINFO,
		ttlMessage:        unix.IP_TTL,
		unicastTTL:        unix.IP_TTL,
		multicastTTL:      unix.IP_MULTICAST_TTL,
		trafficClass:      unix.IP_TOS,
		multicastLoop:     unix.IP_MULTICAST_LOOP,
		mtuDiscovery:      unix.IP_MTU_DISCOVER,
	},
	inet.IPv6: {
		domain:            unix.AF_INET6,
		level:             unix.IPPROTO_IPV6,
		receivePacketInfo: unix.IPV6_RECVPKTINFO,
		receiveTTL:        unix.IPV6_RECVHOPLIMIT,
		packetInfoMessage: unix.IPV6_PKTINFO,
		ttlMessage:        unix.IPV6_HOPLIMIT,
		unicastTTL:        unix.IPV6_UNICAST_HOPS,
		multicastTTL:      unix.IPV6_MULTICAST_HOPS,
		trafficClass:      unix.IPV6_TCLASS,
		multicastLoop:     unix.IPV6_MULTICAST_LOOP,
		mtuDiscovery:      unix.IPV6_MTU_DISCOVER,
	},
}

// Datagram is an IP payload, and the parts of its header and its interface that a protocol cares about.
type Datagram struct {
	Interface int
	From, To  netip.Addr
	FromPort  int
	TTL       int
	At        time.Time // when the kernel got it; zero unless the socket asks for that
	Data      []byte
}

// sockaddr returns a socket address. The interface's index matters only for a link-local IPv6 address.
func sockaddr(addr netip.Addr, port, index int) unix.Sockaddr {
	if addr.Is4() {
		return &unix.SockaddrInet4{Addr: addr.As4(), Port: port}
	}
	return &unix.SockaddrInet6{Addr: addr.As16(), Port: port, ZoneId: uint32(index)}
}

// Receiver is an IP socket that its owner reads when it chooses.
type Receiver struct {
	fd      int
	file    *os.File
	conn    syscall.RawConn
	family  inet.Family
	data    []byte
	control []byte // for the control messages of a datagram
	isReady bool
}

// newReceiver takes over a socket, for datagrams of up to size bytes. Even with an error, the caller must Close it.
func newReceiver(fd int, family inet.Family, size int) (*Receiver, error) {
	const controlSize = 256
	file := os.NewFile(uintptr(fd), "socket")
	conn, err := file.SyscallConn()
	r := &Receiver{fd: fd, file: file, conn: conn, family: family, data: make([]byte, size), control: make([]byte, controlSize)}

	options := &ipOptions[family]
	return r, errors.Join(
		err,
		unix.SetsockoptInt(fd, options.level, options.receivePacketInfo, 1),
		unix.SetsockoptInt(fd, options.level, options.receiveTTL, 1),
	)
}

// IsReady reports whether the socket had anything to read at the end of the last Alarm.Wait for it.
func (r *Receiver) IsReady() bool { return r.isReady }

// Notify calls ready whenever something arrives, until Close. ready must drain the socket.
func (r *Receiver) Notify(ready func()) {
	_ = r.conn.Read(func(uintptr) (done bool) {
		ready()
		return false
	})
}

// Drain passes on up to limit waiting datagrams, and reports whether there may be more. A datagram's Data is
// valid only until deliver returns.
func (r *Receiver) Drain(limit int, deliver func(Datagram)) (more bool) {
	_ = r.conn.Control(func(fd uintptr) {
		for range limit {
			size, controlSize, _, from, err := unix.Recvmsg(int(fd), r.data, r.control, 0)
			if errors.Is(err, unix.EAGAIN) {
				return
			}
			if err == nil {
				deliver(r.describe(from, r.control[:controlSize], r.data[:size]))
			}
		}
		more = true
	})
	return more
}

// describe puts together a datagram from what recvmsg(2) returns.
func (r *Receiver) describe(from unix.Sockaddr, control, data []byte) Datagram {
	d := Datagram{Data: data}
	switch from := from.(type) {
	case *unix.SockaddrInet4:
		d.From = netip.AddrFrom4(from.Addr)
		d.FromPort = from.Port
	case *unix.SockaddrInet6:
		d.From = netip.AddrFrom16(from.Addr)
		d.FromPort = from.Port
	}

	options := &ipOptions[r.family]
	messages, _ := unix.ParseSocketControlMessage(control)
	for _, m := range messages {
		switch kind := int(m.Header.Type); {
		case m.Header.Level == unix.SOL_SOCKET && kind == unix.SO_TIMESTAMPING:
			d.At = kernelTime(m.Data)
		case kind == options.ttlMessage:
			d.TTL = int(binary.NativeEndian.Uint32(m.Data))
		case kind == options.packetInfoMessage && r.family == inet.IPv4:
			// A struct in_pktinfo has the index, the local address, and the destination in the header.
			d.Interface = int(binary.NativeEndian.Uint32(m.Data))
			d.To = netip.AddrFrom4([4]byte(m.Data[8:]))
		case kind == options.packetInfoMessage:
			// A struct in6_pktinfo has the destination, and then the index.
			d.To = netip.AddrFrom16([16]byte(m.Data))
			d.Interface = int(binary.NativeEndian.Uint32(m.Data[16:]))
		}
	}
	return d
}

// sendTo sends a datagram with its TTL and its source, straight onto its interface if it names one.
func (r *Receiver) sendTo(port int, d Datagram) (err error) {
	options := &ipOptions[r.family]
	ttlOption := options.unicastTTL
	if d.To.IsMulticast() {
		ttlOption = options.multicastTTL
	}
	flags := 0
	if d.Interface != 0 {
		flags = unix.MSG_DONTROUTE
	}

	closed := r.conn.Control(func(fd uintptr) {
		ttlErr := unix.SetsockoptInt(int(fd), options.level, ttlOption, d.TTL)
		sendErr := unix.Sendmsg(int(fd), d.Data, packetInfo(d), sockaddr(d.To, port, d.Interface), flags)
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

// Close ends Notify.
func (r *Receiver) Close() { _ = r.file.Close() }

func udpSocket(family inet.Family) (int, error) {
	return unix.Socket(ipOptions[family].domain, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
}
