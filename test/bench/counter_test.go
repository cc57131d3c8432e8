//go:build kernel

package bench

import (
	"errors"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

var start = time.Now()

// counter counts the kernel's notifications of one table, and reads hardly any: its socket has no room,
// and the kernel says how many it dropped. On one processor, reading them all takes a third of the time.
type counter struct {
	fd      int
	read    int64
	changes atomic.Int64
	changed atomic.Int64 // when a route last did, in nanoseconds since start
}

func (c *counter) open(group int) (err error) {
	c.fd, err = unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err != nil {
		return err
	}
	return errors.Join(
		unix.SetsockoptInt(c.fd, unix.SOL_SOCKET, unix.SO_RCVBUF, 0),
		unix.SetsockoptInt(c.fd, unix.SOL_NETLINK, unix.NETLINK_NO_ENOBUFS, 1),
		unix.Bind(c.fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: 1 << (group - 1)}))
}

// update empties the socket, so that the next notification makes it ready again.
func (c *counter) update() {
	var head [unix.SizeofNlMsghdr]byte
	for ; ; c.read++ {
		if _, err := unix.Read(c.fd, head[:]); err != nil {
			break
		}
	}
	var socket [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(socket))
	_, _, _ = unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(c.fd), unix.SOL_SOCKET, unix.SO_MEMINFO, uintptr(unsafe.Pointer(&socket)), uintptr(unsafe.Pointer(&size)), 0)
	c.changed.Store(int64(time.Since(start)))
	c.changes.Store(c.read + int64(socket[unix.SK_MEMINFO_DROPS]))
}

// lastChange is when the last of any of these routes changed.
func lastChange(counters ...*counter) time.Time {
	var last int64
	for _, c := range counters {
		last = max(last, c.changed.Load())
	}
	return start.Add(time.Duration(last))
}
