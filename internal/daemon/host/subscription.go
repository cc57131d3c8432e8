package host

import (
	"errors"
	"fmt"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// Subscription is some groups of the kernel's notifications.
type Subscription struct {
	socket *nl.NetlinkSocket
	closed atomic.Bool
}

// Subscribe starts listening. Nothing that happens after it returns goes unreported.
func Subscribe(groups ...uint) (*Subscription, error) {
	socket, err := nl.Subscribe(unix.NETLINK_ROUTE, groups...)
	if err != nil {
		return nil, fmt.Errorf("cannot listen to the kernel: %w", err)
	}
	return &Subscription{socket: socket}, nil
}

// FD is for a filter to be attached to.
func (s *Subscription) FD() int { return s.socket.GetFd() }

// Read delivers each message until Close, and calls missed where some may have been lost. No error ends it.
func (s *Subscription) Read(deliver func(syscall.NetlinkMessage), missed func()) {
	for {
		messages, _, err := s.socket.Receive()
		switch {
		case s.closed.Load():
			return
		case errors.Is(err, unix.ENOBUFS):
			missed()
		case err != nil:
			missed()
			time.Sleep(time.Second) // it may fail again at once
		}
		for _, message := range messages {
			deliver(message)
		}
	}
}

// Close ends Read.
func (s *Subscription) Close() {
	s.closed.Store(true)
	s.socket.Close()
}
