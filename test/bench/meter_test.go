//go:build kernel

package bench

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/testing/labtest"
)

// meter watches one router's kernel, and its daemons.
type meter struct {
	lab     *labtest.Lab
	router  string
	daemons []*os.Process

	prefixes, labels counter
	began            atomic.Int64 // when what is being timed did, in nanoseconds since start
	expected         atomic.Int64 // how long it may well take
}

func newMeter(b *testing.B, l *labtest.Lab, router string) *meter {
	m := &meter{lab: l, router: router}
	l.Must(l.In(router, func() error {
		return errors.Join(m.prefixes.open(unix.RTNLGRP_IPV4_ROUTE), m.labels.open(unix.RTNLGRP_MPLS_ROUTE))
	}))
	m.beginTiming(nil)
	go m.watch(b.Context())
	return m
}

func (m *meter) counters() []*counter { return []*counter{&m.prefixes, &m.labels} }

// beginTiming is called before each event, with the milliseconds that those like it have taken.
func (m *meter) beginTiming(earlier samples) time.Time {
	m.expected.Store(0)
	if len(earlier) > 0 {
		m.expected.Store(int64(slices.Min(earlier) * 1e6))
	}
	now := time.Now()
	m.began.Store(int64(now.Sub(start)))
	return now
}

// watch pauses after each look for a twentieth of the time so far, or of the shortest event before. It is
// at most that late, and leaves a single slow processor to the daemon.
func (m *meter) watch(ctx context.Context) {
	const pause, patience = 50 * time.Microsecond, 1000
	var sockets []unix.PollFd
	for _, c := range m.counters() {
		sockets = append(sockets, unix.PollFd{Fd: int32(c.fd), Events: unix.POLLIN})
		defer unix.Close(c.fd)
	}
	for ctx.Err() == nil {
		if ready, _ := unix.Poll(sockets, patience); ready <= 0 {
			continue
		}
		for i, c := range m.counters() {
			if sockets[i].Revents != 0 {
				c.update()
			}
		}
		age := max(time.Since(start)-time.Duration(m.began.Load()), time.Duration(m.expected.Load()))
		_ = unix.Nanosleep(new(unix.NsecToTimespec(int64(max(pause, min(age/20, still/4))))), nil)
	}
}

func (m *meter) changes() int64 { return m.prefixes.changes.Load() + m.labels.changes.Load() }

func (m *meter) lastChange() time.Time { return lastChange(m.counters()...) }

func (m *meter) cpu() (total time.Duration) {
	for _, daemon := range m.daemons {
		const scheduled = 2 // as clock_getcpuclockid(3) names a process's clock
		var used unix.Timespec
		_ = unix.ClockGettime(^int32(daemon.Pid)<<3|scheduled, &used) // it may have ended
		total += time.Duration(used.Nano())
	}
	return total
}

// memory is the resident set, in megabytes.
func (m *meter) memory() float64 {
	total, _ := m.residentSet()
	return total
}

// residentSet is memory, with the part of it that is the pages of programs and libraries, which the kernel can drop.
func (m *meter) residentSet() (total, files float64) {
	for _, daemon := range m.daemons {
		var size, resident, shared int
		data, _ := os.ReadFile(fmt.Sprintf("/proc/%d/statm", daemon.Pid))
		_, _ = fmt.Sscan(string(data), &size, &resident, &shared)
		total += float64(resident*os.Getpagesize()) / (1 << 20)
		files += float64(shared*os.Getpagesize()) / (1 << 20)
	}
	return total, files
}

// crashed reports whether a daemon has ended, and so has no program.
func (m *meter) crashed() bool {
	return slices.ContainsFunc(m.daemons, func(daemon *os.Process) bool {
		_, err := os.Readlink(fmt.Sprintf("/proc/%d/exe", daemon.Pid))
		return err != nil
	})
}

// still is how long routes must rest to count as settled.
const still = 400 * time.Millisecond

// settle waits until the daemons are idle and the routes still, and reports whether that came in time, with all alive.
func (m *meter) settle(patience time.Duration) bool {
	for end := time.Now().Add(patience); time.Now().Before(end); {
		cpu, changes := m.cpu(), m.changes()
		time.Sleep(still)
		if m.changes() == changes && m.cpu()-cpu < still/20 {
			return !m.crashed()
		}
	}
	return false
}

// routes counts the played prefixes that the kernel has a route to.
func (m *meter) routes() int {
	prefixes := map[netip.Addr]bool{}
	m.lab.Must(m.lab.In(m.router, func() error {
		routes, _ := netlink.RouteList(nil, unix.AF_INET) // a dump that was disturbed is only short
		for _, route := range routes {
			if address, _ := netip.AddrFromSlice(route.Dst.IP); played.Contains(address.Unmap()) {
				prefixes[address] = true
			}
		}
		return nil
	}))
	return len(prefixes)
}

// floor is the least that any daemon could take: the kernel's own time to move so many routes, given them all encoded, and watched alike.
func (m *meter) floor(count int) (times samples) {
	for _, daemon := range m.daemons { // or it would be woken for each of these routes
		m.lab.Must(daemon.Signal(unix.SIGSTOP))
		defer func() { m.lab.Must(daemon.Signal(unix.SIGCONT)) }()
	}
	const rtaNextHopID = 30
	for i, end := range m.lab.Router(m.router).Ends[:2] { // naming an object is the quickest way to write a route
		m.lab.Run(m.router, fmt.Sprint("ip nexthop add id ", 1+i, " via ", end.Link.Ends[1].Address.Addr(), " dev ", end.Interface))
	}
	m.lab.Must(m.lab.In(m.router, func() error {
		fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
		if err != nil {
			return err
		}
		defer unix.Close(fd)
		linux.GrowBuffers(fd, 64<<20)
		for round := range 8 {
			var batch []byte
			for i := range count {
				request := nl.NewNetlinkRequest(syscall.RTM_NEWROUTE, unix.NLM_F_CREATE|unix.NLM_F_REPLACE)
				header := nl.NewRtMsg()
				header.Family = unix.AF_INET
				header.Dst_len = 32
				request.AddData(header)
				request.AddData(nl.NewRtAttr(unix.RTA_DST, net.IP{100, 64 + byte(i>>16), byte(i >> 8), byte(i)}))
				request.AddData(nl.NewRtAttr(rtaNextHopID, nl.Uint32Attr(uint32(1+round%2))))
				batch = append(batch, request.Serialize()...)
			}
			sent := m.beginTiming(times)
			if err := unix.Send(fd, batch, 0); err != nil {
				return err
			}
			time.Sleep(2 * still)
			if round > 0 {
				times = append(times, milliseconds(m.lastChange().Sub(sent)))
			}
		}
		return nil
	}))
	return times
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1e3 }
