package linux

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

// Subscription receives some groups of the kernel's rtnetlink notifications.
type Subscription struct {
	file   *os.File
	socket syscall.RawConn
}

// Listener is what a Subscription reports to.
type Listener struct {
	// Hear is given each message, which is valid until it returns.
	Hear func(syscall.NetlinkMessage)
	// Missed says that messages may have been lost, and that the kernel's state must be read afresh. No message
	// that follows it is older than those that were lost.
	Missed func()
	// CaughtUp, if it is not nil, is called after the last of the messages that were waiting.
	CaughtUp func()
}

// Subscribe joins the groups, which are RTNLGRP constants up to 32. Nothing that happens after it returns goes unreported.
func Subscribe(groups ...uint) (*Subscription, error) {
	address := unix.SockaddrNetlink{Family: unix.AF_NETLINK}
	for _, group := range groups {
		address.Groups |= 1 << (group - 1)
	}
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("cannot listen to the kernel: %w", err)
	}

	file := os.NewFile(uintptr(fd), "netlink")
	socket, err := file.SyscallConn()
	if err := errors.Join(err, unix.Bind(fd, &address)); err != nil {
		file.Close()
		return nil, fmt.Errorf("cannot listen to the kernel: %w", err)
	}
	return &Subscription{file: file, socket: socket}, nil
}

// SetFilter makes the kernel drop the notifications that a classic BPF program rejects. They then neither wake
// the listener nor take room in the socket.
func (s *Subscription) SetFilter(program []bpf.Instruction) (err error) {
	closed := s.socket.Control(func(fd uintptr) { err = AttachFilter(int(fd), program) })
	return errors.Join(closed, err)
}

// GrowBuffer asks for room for size bytes of notifications.
func (s *Subscription) GrowBuffer(size int) {
	_ = s.socket.Control(func(fd uintptr) { GrowBuffers(int(fd), size) })
}

// Read reports to the listener until Close. No error ends it.
func (s *Subscription) Read(l Listener) {
	// longestRun is the most datagrams that are read between two calls of CaughtUp.
	const longestRun = 1 << 12
	datagram := make([]byte, 1<<16)
	run := 0
	overrun := false
	for {
		mayWait := run == 0 && !overrun
		messages, closed, err := s.receive(datagram, mayWait)
		empty := errors.Is(err, unix.EAGAIN)
		switch {
		case closed:
			return
		case errors.Is(err, unix.ENOBUFS):
			// The kernel says so ahead of the older messages, and queues no new ones until those have been read.
			overrun = true
		case empty && overrun:
			overrun = false
			l.Missed()
		case err != nil && !empty:
			l.Missed()
			time.Sleep(time.Second) // it may fail again at once
		}
		for _, message := range messages {
			l.Hear(message)
		}

		run++
		if empty || run == longestRun {
			run = 0
			if l.CaughtUp != nil {
				l.CaughtUp()
			}
		}
	}
}

// receive reads one datagram. If there is none, it waits or returns EAGAIN.
func (s *Subscription) receive(datagram []byte, wait bool) (messages []syscall.NetlinkMessage, closed bool, err error) {
	var size int
	gone := s.socket.Read(func(fd uintptr) (done bool) {
		size, err = unix.Read(int(fd), datagram)
		return !wait || !errors.Is(err, unix.EAGAIN)
	})
	if gone != nil || err != nil {
		return nil, gone != nil, err
	}
	messages, err = syscall.ParseNetlinkMessage(datagram[:size])
	return messages, false, err
}

// Close ends Read.
func (s *Subscription) Close() { s.file.Close() }
