package remote

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
)

// rebindDelay is the wait before a socket that could not be opened in a VRF is tried again.
const rebindDelay = 5 * time.Second

// vrfListener listens in a VRF whenever the host has that. Linux binds a socket to the index of the VRF's device, so
// each time that the device is made anew there has to be a new socket.
type vrfListener struct {
	vrf     string
	address *net.TCPAddr
	links   *linux.Subscription

	mutex   sync.Mutex
	changed sync.Cond    // is signalled when any of the following changes
	socket  net.Listener // nil while the host lacks the VRF, or the socket cannot be opened
	index   int          // of the device that it is bound to
	closed  bool
}

// listenInVRF opens a socket at once if the host has the VRF, so that an address which is in use stops the start.
// The caller goes on with follow. The file is nil, or has the last daemon's socket.
func listenInVRF(address, vrf string, inherited *os.File) (*vrfListener, error) {
	if len(vrf) == 0 || len(vrf) >= unix.IFNAMSIZ {
		return nil, errors.New("the name of a VRF must follow the @, with at most 15 characters")
	}
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, err
	}
	links, err := linux.Subscribe(unix.RTNLGRP_LINK)
	if err != nil {
		return nil, err
	}

	l := &vrfListener{vrf: vrf, address: resolved, links: links}
	l.changed.L = &l.mutex
	if inherited != nil {
		err = l.adopt(inherited)
	}
	if err == nil {
		_, err = l.rebind()
	}
	if err != nil {
		_ = l.Close()
		return nil, err
	}
	return l, nil
}

// deviceIndex returns zero if the host has no VRF of that name.
func deviceIndex(vrf string) (int, error) {
	device, err := netlink.LinkByName(vrf)
	if _, missing := errors.AsType[netlink.LinkNotFoundError](err); missing {
		return 0, nil
	}
	if err != nil || device.Type() != "vrf" {
		return 0, err
	}
	return device.Attrs().Index, nil
}

// rebind sees to it that there is a socket on the VRF's present device, and none on any other. It reports whether there is one.
func (l *vrfListener) rebind() (listening bool, err error) {
	index, err := deviceIndex(l.vrf)
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if err != nil || l.closed || index == l.index {
		return l.socket != nil, err
	}

	defer l.changed.Broadcast()
	l.closeSocket()
	if index == 0 {
		return false, nil
	}
	config := net.ListenConfig{Control: l.prepare}
	l.socket, err = config.Listen(context.Background(), "tcp", l.address.String())
	if err == nil {
		l.index = index
	}
	return err == nil, err
}

// prepare binds a socket to the VRF. Its address may come later, since a new VRF has none.
func (l *vrfListener) prepare(network, address string, conn syscall.RawConn) error {
	var bindErr error
	err := conn.Control(func(fd uintptr) { bindErr = unix.BindToDevice(int(fd), l.vrf) })
	return errors.Join(err, bindErr, allowMissingAddress(network, address, conn))
}

func (l *vrfListener) closeSocket() {
	if l.socket != nil {
		_ = l.socket.Close() // It is given up either way.
	}
	l.socket = nil
	l.index = 0
}

// follow keeps the listener in its VRF until the context ends, and logs whenever it begins or ceases to listen.
func (l *vrfListener) follow(ctx context.Context, log *slog.Logger) {
	news := make(chan struct{}, 1)
	note := func() {
		select {
		case news <- struct{}{}:
		default: // A look at the VRF is due already.
		}
	}
	go l.links.Read(linux.Listener{Hear: func(syscall.NetlinkMessage) {}, Missed: note, CaughtUp: note})

	const listening, waiting, failing = "listening", "waiting for the host to have the VRF", "cannot listen in the VRF"
	for logged := ""; ctx.Err() == nil; {
		var retry <-chan time.Time
		switch isOpen, err := l.rebind(); {
		case err != nil:
			retry = time.After(rebindDelay)
			if logged != failing {
				logged = failing
				log.Error(failing, "error", err)
			}
		case isOpen && logged != listening:
			logged = listening
			log.Info(listening)
		case !isOpen && logged != waiting:
			logged = waiting
			log.Warn(waiting)
		}

		select {
		case <-ctx.Done():
		case <-news:
		case <-retry:
		}
	}
}

// Accept waits through the times when the host lacks the VRF.
func (l *vrfListener) Accept() (net.Conn, error) {
	for {
		socket := l.awaitSocket()
		if socket == nil {
			return nil, net.ErrClosed
		}
		if conn, err := socket.Accept(); !errors.Is(err, net.ErrClosed) {
			return conn, err
		}
	}
}

// awaitSocket returns nil once the listener is closed.
func (l *vrfListener) awaitSocket() net.Listener {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for l.socket == nil && !l.closed {
		l.changed.Wait()
	}
	return l.socket
}

// Addr returns the address that was asked for.
func (l *vrfListener) Addr() net.Addr { return l.address }

// Close may be called more than once.
func (l *vrfListener) Close() error {
	l.links.Close()
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.closed = true
	l.closeSocket()
	l.changed.Broadcast()
	return nil
}
