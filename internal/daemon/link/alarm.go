package link

import (
	"encoding/binary"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// Alarm lets a thread sleep in the kernel. Go's own timers and poller wait their turn behind busy goroutines, at times for 100 ms.
type Alarm struct {
	fd   int
	file *os.File
}

// NewAlarm returns an alarm that has not rung.
func NewAlarm() (*Alarm, error) {
	fd, err := unix.Eventfd(0, unix.EFD_CLOEXEC)
	if err != nil {
		return nil, err
	}
	return &Alarm{fd, os.NewFile(uintptr(fd), "alarm")}, nil
}

// Ring ends the current Wait, or the next. Any goroutine may call it.
func (a *Alarm) Ring() {
	_, _ = a.file.Write(binary.NativeEndian.AppendUint64(nil, 1)) // it may be closed
}

// Wait returns at a time, unless that is zero; or earlier, if the alarm rings or a receiver has a datagram.
func (a *Alarm) Wait(until time.Time, receivers [2]*Receiver) {
	fds := [...]unix.PollFd{{Fd: int32(a.fd), Events: unix.POLLIN}, {Fd: -1}, {Fd: -1}}
	for i, r := range receivers {
		if r != nil {
			fds[i+1] = unix.PollFd{Fd: int32(r.fd), Events: unix.POLLIN}
		}
	}
	var timeout *unix.Timespec
	if !until.IsZero() {
		timeout = new(unix.NsecToTimespec(int64(max(0, time.Until(until)))))
	}
	if _, err := unix.Ppoll(fds[:], timeout, nil); err == nil && fds[0].Revents != 0 {
		_, _ = a.file.Read(make([]byte, 8))
	}
}

// Close must not be called during a Wait.
func (a *Alarm) Close() { _ = a.file.Close() }
