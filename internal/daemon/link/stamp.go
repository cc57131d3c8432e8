package link

import (
	"cmp"
	"errors"
	"fmt"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/protocol/stamp"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	// stampBuffer holds a test packet that has been padded to fill a jumbo frame.
	stampBuffer = 10_000
	// stampBurst is the most packets read from one socket before the others get their turn.
	stampBurst = 64

	arrivalTimes = unix.SOF_TIMESTAMPING_SOFTWARE | unix.SOF_TIMESTAMPING_RX_SOFTWARE
	// Most drivers say when they take a packet. For the rest, the time at which it entered their queue must do.
	departureTimes = unix.SOF_TIMESTAMPING_TX_SCHED | unix.SOF_TIMESTAMPING_TX_SOFTWARE | unix.SOF_TIMESTAMPING_OPT_TSONLY
)

// stampSocket opens a UDP socket on one interface, with the kernel's time stamps.
func stampSocket(family inet.Family, device string, times, size int) (*Receiver, error) {
	fd, err := udpSocket(family)
	if err != nil {
		return nil, err
	}
	r, err := newReceiver(fd, family, size)
	options := &ipOptions[family]
	err = errors.Join(
		err,
		unix.BindToDevice(fd, device),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPING, times),
		unix.SetsockoptInt(fd, options.level, options.unicastTTL, stamp.TTL),
		// The time in a queue is not the link's delay (RFC 8570 7), and this class spends the least there.
		unix.SetsockoptInt(fd, options.level, options.trafficClass, networkControl),
	)
	if family == inet.IPv6 {
		err = errors.Join(err, unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1))
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// kernelTime reads the time stamp of a control message, of which the first of three is the software's.
func kernelTime(data []byte) time.Time {
	if len(data) < int(unsafe.Sizeof(unix.Timespec{})) {
		return time.Time{}
	}
	return time.Unix((*unix.Timespec)(unsafe.Pointer(&data[0])).Unix())
}

func arrivalOf(d Datagram) stamp.Arrival {
	if d.At.IsZero() {
		d.At = time.Now()
	}
	return stamp.Arrival{At: d.At, TTL: uint8(d.TTL), Data: d.Data}
}

// Reflector is the socket on which one interface answers the test packets of one family. No other interface has the port.
type Reflector struct{ *Receiver }

// ListenSTAMP opens a reflector's socket.
func ListenSTAMP(family inet.Family, device string, port uint16) (Reflector, error) {
	r, err := stampSocket(family, device, arrivalTimes, stampBuffer)
	if err != nil {
		return Reflector{}, err
	}
	if err := unix.Bind(r.fd, sockaddr(anyAddress(family), int(port), 0)); err != nil {
		r.Close()
		return Reflector{}, fmt.Errorf("cannot listen on UDP port %d: %w", port, err)
	}
	return Reflector{r}, nil
}

// Answer sends back whatever reflect makes of each waiting packet.
func (r Reflector) Answer(reflect func(stamp.Arrival) []byte) {
	r.Drain(stampBurst, func(d Datagram) {
		if d.To.IsMulticast() {
			return
		}
		// The sender knows the answer by its source. Linux refuses a broadcast address as that, so those get none.
		var source []byte
		if d.To.Is4() {
			source = unix.PktInfo4(&unix.Inet4Pktinfo{Spec_dst: d.To.As4()})
		} else {
			source = unix.PktInfo6(&unix.Inet6Pktinfo{Addr: d.To.As16(), Ifindex: uint32(d.Interface)})
		}
		to := sockaddr(d.From, d.FromPort, d.Interface)
		if answer := reflect(arrivalOf(d)); answer != nil {
			_ = unix.Sendmsg(r.fd, answer, source, to, 0) // The sender counts what is lost.
		}
	})
}

// Prober is the socket of one STAMP session.
type Prober struct{ *Receiver }

// DialSTAMP opens a socket that reaches a reflector over its link and by no other route, and hears only from it.
func DialSTAMP(path stamp.Path) (Prober, error) {
	const answerBuffer = 256
	to := path.Reflector.Addr()
	family := inet.FamilyOf(to)
	r, err := stampSocket(family, path.Interface, arrivalTimes|departureTimes, answerBuffer)
	if err != nil {
		return Prober{}, err
	}
	err = errors.Join(
		unix.SetsockoptInt(r.fd, unix.SOL_SOCKET, unix.SO_DONTROUTE, 1),
		unix.Bind(r.fd, sockaddr(cmp.Or(path.Local, anyAddress(family)), 0, path.Index)),
		unix.Connect(r.fd, sockaddr(to, int(path.Reflector.Port()), path.Index)),
	)
	if err != nil {
		r.Close()
		return Prober{}, err
	}
	return Prober{r}, nil
}

// Send sends a test packet. It never waits.
func (p Prober) Send(data []byte) error {
	_, err := unix.Write(p.fd, data)
	return explainSTAMP(err)
}

// Collect passes on when packets have left, and then the answers that have come. It returns what ICMP has reported.
func (p Prober) Collect(departed func(time.Time), answered func(stamp.Arrival)) error {
	for range stampBurst {
		_, controlSize, _, _, err := unix.Recvmsg(p.fd, p.data, p.control, unix.MSG_ERRQUEUE)
		if err != nil {
			break
		}
		if at := p.describe(nil, p.control[:controlSize], nil).At; !at.IsZero() {
			departed(at)
		}
	}

	reported, _ := unix.GetsockoptInt(p.fd, unix.SOL_SOCKET, unix.SO_ERROR)
	p.Drain(stampBurst, func(d Datagram) { answered(arrivalOf(d)) })
	if reported != 0 {
		return explainSTAMP(unix.Errno(reported))
	}
	return nil
}

func explainSTAMP(err error) error {
	if errors.Is(err, unix.ECONNREFUSED) {
		return stamp.ErrNoReflector
	}
	return err
}
