package linux

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

// Subscription receives some groups of the kernel's rtnetlink notifications.
type Subscription struct {
	socket *nl.NetlinkSocket
	closed atomic.Bool
}

// Subscribe joins the groups, which are RTNLGRP constants. Nothing that happens after it returns goes unreported.
func Subscribe(groups ...uint) (*Subscription, error) {
	socket, err := nl.Subscribe(unix.NETLINK_ROUTE, groups...)
	if err != nil {
		return nil, fmt.Errorf("cannot listen to the kernel: %w", err)
	}
	return &Subscription{socket: socket}, nil
}

// IgnoreEchoes makes the kernel drop the notifications that are caused by requests sent on another netlink
// socket, so that a program is not woken by its own writes.
func (s *Subscription) IgnoreEchoes(writer int) error {
	name, err := unix.Getsockname(writer)
	if err != nil {
		return err
	}

	// A notification carries the writer's port ID in the host's byte order, but a filter loads big-endian words.
	port := name.(*unix.SockaddrNetlink).Pid
	portAsLoaded := binary.BigEndian.Uint32(binary.NativeEndian.AppendUint32(nil, port))

	const portOffset = 12 // of nlmsg_pid in struct nlmsghdr
	const drop, keepWhole = 0, 1 << 20
	return attachFilter(s.socket.GetFd(), []bpf.Instruction{
		bpf.LoadAbsolute{Off: portOffset, Size: 4},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: portAsLoaded, SkipFalse: 1},
		bpf.RetConstant{Val: drop},
		bpf.RetConstant{Val: keepWhole},
	})
}

// Read delivers each message until Close. It calls missed whenever messages may have been lost, and the caller
// must then read the kernel's state afresh. No error ends it.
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
