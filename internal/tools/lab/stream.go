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

	sent    atomic.Int64 // how many packets have been sent, which is also the number of the next
	arrived atomic.Int64 // one more than the highest number that has arrived
	stop    atomic.Bool

	// The sending and the receiving goroutine each hand over their records when they end.
	sendTimes chan []time.Time    // by packet number, with the time of stopping after the last
	arrivals  chan map[int64]bool // the numbers that have arrived
}

// Loss is what a stream lost.
type Loss struct {
	Sent, Lost int
	// Outage adds up, for each packet lost, the time until the next was sent.
	Outage time.Duration
}

// streamBuffer is the size of the receiver's socket buffer. The default holds only a few hundred packets.
const streamBuffer = 4 << 20

// Stream starts to send from one router's address to another's. The caller must stop it.
func (l *Lab) Stream(from string, source netip.Addr, to string, destination netip.Addr, interval time.Duration) (*Stream, error) {
	receiver, err := l.listenUDP(to, destination)
	if err != nil {
		return nil, err
	}
	sender, err := l.listenUDP(from, source)
	if err != nil {
		return nil, errors.Join(err, receiver.Close())
	}
	_ = receiver.SetReadBuffer(streamBuffer)

	s := &Stream{
		sender:    sender,
		receiver:  receiver,
		sendTimes: make(chan []time.Time, 1),
		arrivals:  make(chan map[int64]bool, 1),
	}
	go s.send(interval)
	go s.receive()
	return s, nil
}

// listenUDP opens a socket in a router, on any port of one of its addresses.
func (l *Lab) listenUDP(router string, address netip.Addr) (conn *net.UDPConn, err error) {
	err = l.In(router, func() (err error) {
		conn, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(address, 0)))
		return err
	})
	return conn, err
}

// send sends until the stream is stopped. It runs at real-time priority where it may. Otherwise, on one CPU,
// it would pause just while the routers are busy, and the outage would look shorter than it is.
func (s *Stream) send(interval time.Duration) {
	runtime.LockOSThread() // It is never unlocked, so that the thread and its priority end with the goroutine.
	_ = unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: 1}, 0)

	var times []time.Time
	pause := unix.NsecToTimespec(interval.Nanoseconds())
	for !s.stop.Load() {
		times = append(times, time.Now())
		packet := binary.BigEndian.AppendUint64(nil, uint64(s.sent.Load()))
		// Without a route the write fails, which is a loss like any other.
		_, _ = s.sender.WriteTo(packet, s.receiver.LocalAddr())
		_ = unix.Nanosleep(&pause, nil)
		s.sent.Add(1)
	}
	s.sendTimes <- append(times, time.Now())
}

// receive notes each packet that arrives, until its socket is closed.
func (s *Stream) receive() {
	seen := map[int64]bool{}
	var packet [8]byte
	for {
		if _, err := s.receiver.Read(packet[:]); err != nil {
			s.arrivals <- seen
			return
		}
		number := int64(binary.BigEndian.Uint64(packet[:]))
		seen[number] = true
		s.arrived.Store(max(s.arrived.Load(), number+1))
	}
}

// Flowing returns a check for Await. It succeeds once a packet arrives that was sent at least so many from now.
func (s *Stream) Flowing(packets int) func() error {
	wanted := s.sent.Load() + int64(packets)
	return func() error {
		if s.arrived.Load() <= wanted {
			return errors.New("the stream does not arrive")
		}
		return nil
	}
}

// Stop ends the stream. It counts only up to the last packet that arrived, since later ones may be on their way.
func (s *Stream) Stop() Loss {
	s.stop.Store(true)
	times := <-s.sendTimes
	_ = s.sender.Close() // Nothing is waiting to be written.
	_ = s.receiver.Close()
	seen := <-s.arrivals

	loss := Loss{Sent: int(s.arrived.Load())}
	for number := range loss.Sent {
		if !seen[int64(number)] {
			loss.Lost++
			loss.Outage += times[number+1].Sub(times[number])
		}
	}
	return loss
}

// Outage measures what a failure costs. It starts a stream of a packet every millisecond, and calls fail once
// that flows. It goes on for the time after, and at least until the stream flows again.
func (l *Lab) Outage(ctx context.Context, from string, source netip.Addr, to string, destination netip.Addr,
	after time.Duration, fail func() error,
) (Loss, error) {
	stream, err := l.Stream(from, source, to, destination, time.Millisecond)
	if err != nil {
		return Loss{}, err
	}
	err = stream.runThrough(ctx, fail, after)
	return stream.Stop(), err
}

func (s *Stream) runThrough(ctx context.Context, fail func() error, after time.Duration) error {
	const enoughPackets = 50
	if err := Await(ctx, s.Flowing(enoughPackets)); err != nil {
		return err
	}
	if err := fail(); err != nil {
		return err
	}

	end := time.Now().Add(after)
	for time.Now().Before(end) {
		if err := Await(ctx, s.Flowing(enoughPackets)); err != nil {
			return err
		}
	}
	return nil
}
