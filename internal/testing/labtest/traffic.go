//go:build kernel

package labtest

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// Endpoint is an address in one of a lab's routers.
type Endpoint struct {
	Router  string
	Address netip.Addr
}

// Dial returns the two ends of a TCP connection, which the caller closes. They fail if they are used for longer
// than a test would wait.
func (l *Lab) Dial(from, to Endpoint) (client, server net.Conn) {
	l.t.Helper()
	var listener *net.TCPListener
	l.Must(l.In(to.Router, func() (err error) {
		listener, err = net.ListenTCP("tcp", &net.TCPAddr{IP: to.Address.AsSlice()})
		return err
	}))
	defer listener.Close()

	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: from.Address.AsSlice()}, Timeout: patience}
	l.Must(l.In(from.Router, func() (err error) {
		client, err = dialer.Dial("tcp", listener.Addr().String())
		return err
	}))
	deadline := time.Now().Add(patience)
	l.Must(listener.SetDeadline(deadline))
	server, err := listener.Accept()
	l.Must(err)
	l.Must(errors.Join(client.SetDeadline(deadline), server.SetDeadline(deadline)))
	return client, server
}

// Transfer sends some random bytes by TCP, and ends the test unless they all arrive intact.
func (l *Lab) Transfer(from, to Endpoint, size int64) {
	l.t.Helper()
	client, server := l.Dial(from, to)
	defer server.Close()

	sent, received := sha256.New(), sha256.New()
	sendErr := make(chan error, 1)
	go func() {
		_, err := io.CopyN(client, io.TeeReader(rand.NewChaCha8([32]byte{}), sent), size)
		sendErr <- errors.Join(err, client.Close())
	}()
	arrived, err := io.Copy(received, server)
	err = errors.Join(err, <-sendErr)
	if err == nil && !bytes.Equal(sent.Sum(nil), received.Sum(nil)) {
		err = errors.New("they differ from those that were sent")
	}
	if err != nil {
		l.t.Fatalf("%d of %d bytes from %s came to %s: %v", arrived, size, from.Address, to.Address, err)
	}
}

// SetOffloads turns checksum offload, segmentation offload and GRO on or off for some interfaces of a router.
func (l *Lab) SetOffloads(router string, on bool, interfaces ...string) {
	l.t.Helper()
	state := map[bool]string{true: "on", false: "off"}[on]
	for _, name := range interfaces {
		l.Run(router, testenv.Tool(l.t, "ethtool")+fmt.Sprintf(" -K %s tx %s sg %[2]s tso %[2]s gso %[2]s gro %[2]s", name, state))
	}
}

// Ports returns the names of a router's interfaces on the lab's links.
func (l *Lab) Ports(router string) (names []string) {
	for _, end := range l.Router(router).Ends {
		names = append(names, end.Interface)
	}
	return names
}

// Frame is an Ethernet frame as it arrived at a router.
type Frame struct {
	Router, Interface string
	Data              []byte
}

// Capture returns the frames that arrive by the links of some routers while a function runs, router by router.
// It holds them in sockets until then, and so is for a few megabytes at most.
func (l *Lab) Capture(during func(), routers ...string) (frames []Frame) {
	l.t.Helper()
	sockets := map[string]*link.Socket{}
	names := map[string]map[int]string{}
	for _, router := range routers {
		names[router] = map[int]string{}
		l.Must(l.In(router, func() (err error) {
			for _, name := range l.Ports(router) {
				port, err := net.InterfaceByName(name)
				if err != nil {
					return err
				}
				names[router][port.Index] = name
			}
			sockets[router], err = link.Open(unix.ETH_P_ALL)
			return err
		}))
		defer sockets[router].Close()
	}

	during()
	for _, router := range routers {
		sockets[router].Drain(func(frame link.Frame) {
			if name := names[router][frame.Interface]; name != "" {
				frames = append(frames, Frame{Router: router, Interface: name, Data: frame.Data})
			}
		})
	}
	return frames
}

// Inject sends an Ethernet frame from one of a router's interfaces.
func (l *Lab) Inject(router, name string, frame []byte) {
	l.t.Helper()
	l.Must(l.In(router, func() error {
		port, err := net.InterfaceByName(name)
		if err != nil {
			return err
		}
		socket, err := link.Open(0) // It is to receive nothing.
		if err != nil {
			return err
		}
		defer socket.Close()
		return socket.Send(link.Frame{Interface: port.Index, Data: frame})
	}))
}

// FlushNeighbors makes a router forget the link-layer addresses on its links.
func (l *Lab) FlushNeighbors(router string) {
	l.t.Helper()
	l.Must(l.In(router, func() error {
		for _, name := range l.Ports(router) {
			port, err := netlink.LinkByName(name)
			if err != nil {
				return err
			}
			neighbors, err := netlink.NeighList(port.Attrs().Index, netlink.FAMILY_ALL)
			if err != nil {
				return err
			}
			for _, neighbor := range neighbors {
				_ = netlink.NeighDel(&neighbor) // It may have expired.
			}
		}
		return nil
	}))
}
