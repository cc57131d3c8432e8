package ebpf

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/supervisor"
)

const (
	// tooBigType is ETH_P_TOO_BIG of bpf/frames.h.
	tooBigType = 0x88b5
	// The offsets in an Ethernet header that has become a struct too_big_note.
	excessOffset, savedTypeOffset, typeOffset = 6, 10, 12
	ethernetHeaderSize                        = 14

	// icmpPerSecond limits the errors that we send (RFC 1812 4.3.2.8, RFC 4443 2.4), as Linux does its own.
	icmpPerSecond = 1000
	// fragmentMargin makes a fragment fit the device, whose MTU is a label short of a link's, with one label more
	// than it will leave with.
	fragmentMargin = 2 * labelSize
)

var slowPathPart = supervisor.Named("ebpf-slow-path")

// tooBig is a packet that the program could not send, because with its labels it would not fit its link.
type tooBig struct {
	// header is the Ethernet header and any labels, as the program must see them again on each fragment.
	header []byte
	packet []byte
	// limit is the size of the largest IP packet that would have fitted (RFC 3032 3.4, 3.5).
	limit int
}

// parseTooBig reads a frame from the program. It is not ok if what lies under the labels is too short to be IP.
func parseTooBig(frame []byte) (t tooBig, ok bool) {
	if len(frame) < ethernetHeaderSize {
		return t, false
	}
	end := ethernetHeaderSize
	for more := binary.BigEndian.Uint16(frame[savedTypeOffset:]) == unix.ETH_P_MPLS_UC; more; end += labelSize {
		if len(frame) < end+labelSize {
			return t, false
		}
		more = frame[end+2]&1 == 0
	}

	t.header = slices.Clone(frame[:end])
	copy(t.header[typeOffset:], frame[savedTypeOffset:typeOffset])
	t.packet = frame[end:]
	excess := binary.BigEndian.Uint32(frame[excessOffset:])
	t.limit = len(t.packet) - int(min(excess, uint32(len(t.packet))))
	return t, len(t.packet) >= ipv6HeaderSize
}

// slowPath does with those packets what a router must. It is rare work, and much plainer in Go than in the program.
type slowPath struct {
	device int
	// frames gets the packets, and sends their fragments. The other two send ICMP, and icmp6 is nil without IPv6.
	frames, icmp4, icmp6 *os.File
	closed               chan struct{}

	second   time.Time
	sentICMP int // in that second
}

func openSlowPath(d devices, s *supervisor.Supervisor) (*slowPath, error) {
	path := &slowPath{device: d.index, closed: make(chan struct{})}
	if err := path.open(d.peerIndex); err != nil {
		path.close()
		return nil, fmt.Errorf("cannot listen for packets that are too big: %w", err)
	}
	go s.Run(path.closed, slowPathPart, func(bool) { path.serve() })
	return path, nil
}

func (s *slowPath) open(peer int) (err error) {
	s.frames, err = openSocket(unix.AF_PACKET, 0, func(fd int) error {
		return unix.Bind(fd, &unix.SockaddrLinklayer{Ifindex: peer, Protocol: networkOrder(tooBigType)})
	})
	if err != nil {
		return err
	}
	s.icmp4, err = openSocket(unix.AF_INET, unix.IPPROTO_ICMP, receiveNothing)
	if err != nil {
		return err
	}
	s.icmp6, err = openSocket(unix.AF_INET6, unix.IPPROTO_ICMPV6, receiveNothing)
	if errors.Is(err, unix.EAFNOSUPPORT) {
		return nil
	}
	return err
}

func openSocket(family, protocol int, prepare func(fd int) error) (*os.File, error) {
	fd, err := unix.Socket(family, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, protocol)
	if err != nil {
		return nil, err
	}
	if err := prepare(fd); err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	return os.NewFile(uintptr(fd), "socket"), nil
}

func receiveNothing(fd int) error {
	reject := unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K}
	return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: 1, Filter: &reject})
}

func networkOrder(value uint16) uint16 {
	return binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, value))
}

// serve returns when the path is closed.
func (s *slowPath) serve() {
	buffer := make([]byte, ethernetHeaderSize+peerMTU)
	for {
		size, err := s.frames.Read(buffer)
		// An error from the kernel says once that the device has gone down.
		if err != nil && !errors.As(err, new(syscall.Errno)) {
			return
		}
		if t, ok := parseTooBig(buffer[:size]); ok {
			s.handle(t)
		}
	}
}

func (s *slowPath) handle(t tooBig) {
	if mayFragment(t.packet) {
		to := &unix.SockaddrLinklayer{Ifindex: s.device, Protocol: binary.NativeEndian.Uint16(t.header[typeOffset:])}
		for _, fragment := range fragmentIPv4(t.packet, t.limit-fragmentMargin) {
			send(s.frames, slices.Concat(t.header, fragment), to)
		}
		return
	}
	if message, source := answerTooBig(t.packet, t.limit); message != nil && s.mayAnswer() {
		s.sendICMP(message, source)
	}
}

func (s *slowPath) mayAnswer() bool {
	if now := time.Now(); now.Sub(s.second) >= time.Second {
		s.second = now
		s.sentICMP = 0
	}
	s.sentICMP++
	return s.sentICMP <= icmpPerSecond
}

// sendICMP leaves the source address to the kernel, and in IPv6 the checksum too. The destination may be this host.
func (s *slowPath) sendICMP(message []byte, to netip.Addr) {
	if to.Is4() {
		send(s.icmp4, message, &unix.SockaddrInet4{Addr: to.As4()})
	} else if s.icmp6 != nil {
		send(s.icmp6, message, &unix.SockaddrInet6{Addr: to.As16()})
	}
}

// send drops a packet that the kernel will not take now, as a router may.
func send(socket *os.File, packet []byte, to unix.Sockaddr) {
	if raw, err := socket.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _ = unix.Sendto(int(fd), packet, 0, to) })
	}
}

// close may be called on nil.
func (s *slowPath) close() {
	if s == nil {
		return
	}
	close(s.closed)
	for _, socket := range []*os.File{s.frames, s.icmp4, s.icmp6} {
		socket.Close() // A nil file only returns an error.
	}
}
