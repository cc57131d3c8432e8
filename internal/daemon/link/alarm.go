package link

import (
	"encoding/binary"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// counterSize is the size of what is read from an eventfd or a timerfd.
const counterSize = 8

// Alarm lets a thread sleep in the kernel, which wakes it on time. Go's own timers and poller wait their turn
// behind busy goroutines, at times for 100 ms.
type Alarm struct {
	fd   int      // an eventfd(2)
	file *os.File // the same descriptor, in a form that is safe to write after Close

	polled []unix.PollFd // kept, so that a Wait allocates nothing
}

// NewAlarm returns an alarm that has not rung.
func NewAlarm() (*Alarm, error) {
	fd, err := unix.Eventfd(0, unix.EFD_CLOEXEC)
	if err != nil {
		return nil, err
	}
	return &Alarm{fd: fd, file: os.NewFile(uintptr(fd), "alarm")}, nil
}

// Ring ends the current Wait, or the next. Any goroutine may call it.
func (a *Alarm) Ring() {
	one := binary.NativeEndian.AppendUint64(nil, 1)
	_, _ = a.file.Write(one) // the alarm may have been closed
}

// Wait sleeps until the alarm rings, a receiver has a datagram, or the time comes. The time may be zero, for no
// limit, and a receiver may be nil.
func (a *Alarm) Wait(until time.Time, receivers ...*Receiver) {
	const unused = -1
	a.polled = append(a.polled[:0], unix.PollFd{Fd: int32(a.fd), Events: unix.POLLIN})
	for _, r := range receivers {
		entry := unix.PollFd{Fd: unused, Events: unix.POLLIN}
		if r != nil {
			entry.Fd = int32(r.fd)
		}
		a.polled = append(a.polled, entry)
	}
	var timeout *unix.Timespec
	if !until.IsZero() {
		left := max(0, time.Until(until))
		timeout = new(unix.NsecToTimespec(left.Nanoseconds()))
	}

	_, err := unix.Ppoll(a.polled, timeout, nil)
	if rang := err == nil && a.polled[0].Revents != 0; rang {
		_, _ = a.file.Read(make([]byte, counterSize)) // this resets it
	}
	for i, r := range receivers {
		if r != nil {
			r.isReady = a.polled[i+1].Revents != 0
		}
	}
}

// Close frees the alarm. It must not be called during a Wait.
func (a *Alarm) Close() { _ = a.file.Close() }
