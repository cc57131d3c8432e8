package lab

import (
	"context"
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"runtime"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// Stream is numbered UDP packets sent one way at a steady rate, to measure an outage.
type Stream struct {
	sender, receiver *net.UDPConn
	sent, arrived    atomic.Int64 // how many were sent, and one more than the highest number seen
	stop             atomic.Bool
	sendTimes        chan []time.Time
	arrivals         chan map[int64]bool
}

// Loss is what a stream lost.
type Loss struct {
	Sent, Lost int
	// Outage adds up, for each packet lost, the time until the next was sent.
	Outage time.Duration
}

// Stream starts sending from one router's address to another's.
func (l *Lab) Stream(from string, source netip.Addr, to string, destination netip.Addr, interval time.Duration) (*Stream, error) {
	s := &Stream{sendTimes: make(chan []time.Time, 1), arrivals: make(chan map[int64]bool, 1)}
	listen := func(router string, addr netip.Addr, conn **net.UDPConn) error {
		return l.In(router, func() (err error) {
			*conn, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(addr, 0)))
			return err
		})
	}
	if err := listen(to, destination, &s.receiver); err != nil {
		return nil, err
	}
	if err := listen(from, source, &s.sender); err != nil {
		return nil, errors.Join(err, s.receiver.Close())
	}
	_ = s.receiver.SetReadBuffer(4 << 20) // the default holds a few hundred
	go s.send(interval)
	go s.receive()
	return s, nil
}

// send runs at real-time priority where it may. Otherwise, on one CPU, it would
// pause just while the routers are busy, and the outage would look shorter than it is.
func (s *Stream) send(interval time.Duration) {
	runtime.LockOSThread() // never unlocked, so that the thread ends with its priority
	_ = unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: 1}, 0)
	var times []time.Time
	for pause := unix.NsecToTimespec(interval.Nanoseconds()); !s.stop.Load(); s.sent.Add(1) {
		times = append(times, time.Now())
		// Without a route the write fails, which is a loss like any other.
		_, _ = s.sender.WriteTo(binary.BigEndian.AppendUint64(nil, uint64(s.sent.Load())), s.receiver.LocalAddr())
		_ = unix.Nanosleep(&pause, nil)
	}
	s.sendTimes <- append(times, time.Now())
}

func (s *Stream) receive() {
	seen := map[int64]bool{}
	for buffer := make([]byte, 8); ; {
		if _, err := s.receiver.Read(buffer); err != nil {
			s.arrivals <- seen
			return
		}
		number := int64(binary.BigEndian.Uint64(buffer))
		seen[number] = true
		s.arrived.Store(max(s.arrived.Load(), number+1))
	}
}

// Flowing returns a check that succeeds once a packet sent at least this many from now has arrived.
func (s *Stream) Flowing(packets int) func() error {
	wanted := s.sent.Load() + int64(packets)
	return func() error {
		if s.arrived.Load() <= wanted {
			return errors.New("the stream does not arrive")
		}
		return nil
	}
}

// Stop ends the stream, and counts up to the last packet that arrived.
func (s *Stream) Stop() Loss {
	s.stop.Store(true)
	times := <-s.sendTimes
	_ = errors.Join(s.sender.Close(), s.receiver.Close()) // nothing is waiting to be written
	seen := <-s.arrivals
	loss := Loss{Sent: int(s.arrived.Load())}
	for number := range loss.Sent {
		if !seen[int64(number)] {
			loss.Lost = loss.Lost + 1
			loss.Outage = loss.Outage + times[number+1].Sub(times[number])
		}
	}
	return loss
}

// Outage streams between two addresses while fail is called, and for a while after it flows again.
func (l *Lab) Outage(ctx context.Context, from string, source netip.Addr, to string, destination netip.Addr, after time.Duration, fail func() error) (Loss, error) {
	const interval = time.Millisecond
	s, err := l.Stream(from, source, to, destination, interval)
	if err != nil {
		return Loss{}, err
	}
	err = Await(ctx, s.Flowing(50))
	if err == nil {
		err = fail()
	}
	for end := time.Now().Add(after); err == nil && time.Now().Before(end); {
		err = Await(ctx, s.Flowing(50))
	}
	return s.Stop(), err
}
