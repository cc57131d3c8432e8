package link

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// Timer is a timer of the kernel's, a timerfd. Go's own timers sleep in whole milliseconds, which stretches an
// SPF delay of 1 ms to 1.5. A Timer belongs to one goroutine.
type Timer struct {
	// C receives when the timer expires. It may also report the expiry of an earlier Set.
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
	go t.relayExpiries()
	return t, nil
}

// relayExpiries passes the kernel's expiries to C, until Close.
func (t *Timer) relayExpiries() {
	count := make([]byte, counterSize)
	for {
		if _, err := t.file.Read(count); err != nil {
			return
		}
		t.expire()
	}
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
		once := unix.ItimerSpec{Value: unix.NsecToTimespec(left.Nanoseconds())}
		_ = unix.TimerfdSettime(t.fd, 0, &once, nil) // only bad arguments fail
	}
}

// Close frees the timer. It must be the last call.
func (t *Timer) Close() { _ = t.file.Close() }
