//go:build kernel

package labtest

import (
	byteorder "encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// SlowLink is a link whose frames pass through the test, which holds them back. Not every kernel has netem.
type SlowLink struct{ delay atomic.Int64 }

// SetDelay says for how long each frame is held from now on, in either direction.
func (s *SlowLink) SetDelay(delay time.Duration) { s.delay.Store(int64(delay)) }

// Interpose cuts the link of a router's interface, and joins it again through the test. It has no delay at first.
//
//	the interface (new) === near ~~~ the test ~~~ far (the old interface) === the neighbour
func (l *Lab) Interpose(router, name string) *SlowLink {
	l.t.Helper()
	const near, far = "slow-near", "slow-far"
	for _, command := range []string{
		fmt.Sprintf("ip link set %s down", name),
		fmt.Sprintf("ip link set %s name %s", name, far),
		fmt.Sprintf("ip address flush dev %s", far),
		fmt.Sprintf("ip link add %s up type veth peer name %s", name, near),
		fmt.Sprintf("ip link set %s arp off addrgenmode none up", near),
		fmt.Sprintf("ip link set %s arp off addrgenmode none up", far),
	} {
		l.Run(router, command)
	}
	// A frame that is copied loses the note that its checksum is still to be filled in.
	l.SetOffloads(router, false, name)
	for _, end := range l.Router(router).Ends {
		if end.Interface != name {
			continue
		}
		for _, other := range end.Link.Ends {
			l.SetOffloads(other.Router.Name, false, other.Interface)
		}
	}

	slow := &SlowLink{}
	nearSocket := l.openWire(router, near)
	farSocket := l.openWire(router, far)
	go slow.relay(nearSocket, farSocket)
	go slow.relay(farSocket, nearSocket)
	return slow
}

// openWire returns a socket that gets every frame which arrives on an interface, and that is closed when the test ends.
func (l *Lab) openWire(router, name string) (socket *os.File) {
	l.t.Helper()
	l.Must(l.In(router, func() error {
		port, err := net.InterfaceByName(name)
		if err != nil {
			return err
		}
		fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return err
		}
		socket = os.NewFile(uintptr(fd), name)
		l.t.Cleanup(func() { socket.Close() })
		everyProtocol := byteorder.NativeEndian.Uint16([]byte{0, unix.ETH_P_ALL})
		return errors.Join(
			unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1),
			unix.Bind(fd, &unix.SockaddrLinklayer{Ifindex: port.Index, Protocol: everyProtocol}))
	}))
	return socket
}

// relay copies frames one way, in order, until the sockets are closed.
func (s *SlowLink) relay(from, to *os.File) {
	type heldFrame struct {
		data  []byte
		until time.Time
	}
	held := make(chan heldFrame, 4096)
	defer close(held)
	go func() {
		for frame := range held {
			time.Sleep(time.Until(frame.until))
			_, _ = to.Write(frame.data) // A link may lose frames.
		}
	}()

	buffer := make([]byte, 1<<16)
	for {
		size, err := from.Read(buffer)
		if errors.Is(err, os.ErrClosed) {
			return
		}
		if err == nil {
			held <- heldFrame{slices.Clone(buffer[:size]), time.Now().Add(time.Duration(s.delay.Load()))}
		}
	}
}
