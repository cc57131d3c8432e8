package link

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
)

// socketBuffer is large enough for a neighbour's whole database, flooded in one burst.
const socketBuffer = 16 << 20

const (
	// largestFrame has room for the largest MTU, and the Ethernet header with any tags.
	largestFrame    = 1<<16 + 64
	etherTypeOffset = 12
)

// Frame is a whole Ethernet frame, and the index of the interface that it arrived on or is to leave by. On a GRE
// tunnel it is the payload, as the kernel sees to the headers.
type Frame struct {
	Interface int
	Data      []byte
}

// Socket is an AF_PACKET socket for one protocol on all interfaces.
type Socket struct {
	file   *os.File
	conn   syscall.RawConn
	buffer []byte
}

// networkOrder is htons(3).
func networkOrder(v uint16) uint16 {
	return binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, v))
}

// Open returns a socket for an EtherType, or for one of Linux's pseudo-types such as ETH_P_802_2.
func Open(protocol uint16) (*Socket, error) {
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, int(networkOrder(protocol)))
	if err != nil {
		return nil, fmt.Errorf("cannot open a packet socket (run as root, or with CAP_NET_RAW and CAP_NET_ADMIN): %w", err)
	}
	linux.GrowBuffers(fd, socketBuffer)
	s := &Socket{file: os.NewFile(uintptr(fd), "packet socket"), buffer: make([]byte, largestFrame)}
	s.conn, err = s.file.SyscallConn()
	return s, err
}

// Read passes on the frames that are addressed to this host or a group, until Close.
func (s *Socket) Read(deliver func(Frame)) {
	_ = s.conn.Read(func(fd uintptr) (done bool) {
		s.drain(int(fd), deliver)
		return false
	})
}

// Drain passes on the frames that are waiting, as Read would, and returns.
func (s *Socket) Drain(deliver func(Frame)) {
	_ = s.conn.Control(func(fd uintptr) { s.drain(int(fd), deliver) })
}

func (s *Socket) drain(fd int, deliver func(Frame)) {
	for {
		n, from, err := unix.Recvfrom(fd, s.buffer, 0)
		if err != nil {
			return
		}
		if source, ok := from.(*unix.SockaddrLinklayer); ok && isForUs(source) {
			deliver(Frame{Interface: source.Ifindex, Data: slices.Clone(s.buffer[:n])})
		}
	}
}

// isForUs leaves out our own frames and those for other hosts. The frames of a VLAN that has no interface here
// count as another host's.
func isForUs(source *unix.SockaddrLinklayer) bool {
	return source.Pkttype != unix.PACKET_OTHERHOST && source.Pkttype != unix.PACKET_OUTGOING
}

// Send sends an Ethernet frame. It never waits, because a stalled interface must not hold up the others.
func (s *Socket) Send(frame Frame) error {
	etherType := binary.BigEndian.Uint16(frame.Data[etherTypeOffset:])
	if etherType < unix.ETH_P_802_3_MIN { // It is then the length of an 802.3 frame.
		etherType = unix.ETH_P_802_2
	}
	return s.sendAs(etherType, frame)
}

// sendAs is Send with the protocol that the kernel is told of. A GRE tunnel puts that in its header.
func (s *Socket) sendAs(protocol uint16, frame Frame) (err error) {
	to := &unix.SockaddrLinklayer{Ifindex: frame.Interface, Protocol: networkOrder(protocol)}
	closed := s.conn.Control(func(fd uintptr) { err = unix.Sendto(int(fd), frame.Data, 0, to) })
	return errors.Join(closed, err)
}

// Close ends Read.
func (s *Socket) Close() { _ = s.file.Close() }
