package link

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// Timer is a timer of the kernel's. Go's timers sleep in whole milliseconds, which stretches an SPF delay of 1 ms to 1.5.
// It belongs to one goroutine.
type Timer struct {
	// C may also report the expiry of an earlier Set.
	C    chan struct{}
	fd   int
	file *os.File
	at   time.Time
}

// NewTimer returns a timer that is not set.
func NewTimer() (*Timer, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("timerfd_create", err)
	}
	t := &Timer{C: make(chan struct{}, 1), fd: fd, file: os.NewFile(uintptr(fd), "timer")}
	go func() {
		for expiries := make([]byte, 8); ; t.expire() {
			if _, err := t.file.Read(expiries); err != nil {
				return
			}
		}
	}()
	return t, nil
}

func (t *Timer) expire() {
	select {
	case t.C <- struct{}{}:
	default:
	}
}

// Set has the timer expire at a time, or at once if that has passed.
func (t *Timer) Set(at time.Time) {
	switch left := time.Until(at); {
	case left <= 0:
		t.expire()
	case !at.Equal(t.at):
		t.at = at
		_ = unix.TimerfdSettime(t.fd, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(left))}, nil) // only bad arguments fail
	}
}

// Close must be the last call.
func (t *Timer) Close() { _ = t.file.Close() }
