//go:build kernel

package bench

import (
	"context"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/link"
	"github.com/segue-routing/segue/test/labtest"
)

// meter watches one router's kernel, and its daemons.
type meter struct {
	lab     *labtest.Lab
	router  string
	daemons []*os.Process

	changed, labelChanged atomic.Int64 // when a route last did, in nanoseconds since start
	usedChanged           atomic.Int64 // the same, not counting standby routes
	changes, labels       atomic.Int64
}

var start = time.Now()

func newMeter(b *testing.B, l *labtest.Lab, router string) *meter {
	m := &meter{lab: l, router: router}
	var fd int
	l.Must(l.In(router, func() (err error) {
		if fd, err = unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE); err != nil {
			return err
		}
		link.GrowBuffers(fd, 256<<20)
		return unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: unix.RTMGRP_IPV4_ROUTE | 1<<(unix.RTNLGRP_MPLS_ROUTE-1)})
	}))
	go m.watch(b.Context(), fd)
	return m
}

// watch reads many routes at once, and pauses whenever it has caught up. A system
// call or a wake-up for each would cost more than the kernel takes to write it. In a long
// burst the pause grows to a fiftieth of its age, which leaves a single slow processor to the daemon.
func (m *meter) watch(ctx context.Context, fd int) {
	const batch, pause, patience = 1024, 100 * time.Microsecond, 100
	const metricAt, standby = 48, 21 // in an IPv4 route, after its table and its destination
	defer unix.Close(fd)
	heads, vectors := new([batch][metricAt + 4]byte), new([batch]unix.Iovec)
	messages := new([batch]struct {
		unix.Msghdr
		_ uint32
	})
	for i := range batch {
		vectors[i].Base, messages[i].Iov = &heads[i][0], &vectors[i]
		vectors[i].SetLen(len(heads[i]))
		messages[i].SetIovlen(1)
	}
	for burst := time.Now(); ctx.Err() == nil; {
		_, _ = unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, patience)
		count, _, errno := unix.Syscall6(unix.SYS_RECVMMSG, uintptr(fd), uintptr(unsafe.Pointer(messages)), batch, 0, 0, 0)
		if errno != 0 {
			continue
		}
		if time.Since(m.lastChange()) > still {
			burst = time.Now()
		}
		m.changed.Store(int64(time.Since(start)))
		for _, head := range heads[:count] {
			label := head[unix.SizeofNlMsghdr] == unix.AF_MPLS
			if m.changes.Add(1); label {
				m.labels.Add(1)
				m.labelChanged.Store(m.changed.Load())
			}
			if label || binary.NativeEndian.Uint32(head[metricAt:]) != standby {
				m.usedChanged.Store(m.changed.Load())
			}
		}
		if count < batch {
			_ = unix.Nanosleep(new(unix.NsecToTimespec(int64(max(pause, min(time.Since(burst)/50, still/4))))), nil)
		}
	}
}

func (m *meter) lastChange() time.Time { return start.Add(time.Duration(m.changed.Load())) }

func (m *meter) lastInUse() time.Time { return start.Add(time.Duration(m.usedChanged.Load())) }

func (m *meter) lastLabel() time.Time { return start.Add(time.Duration(m.labelChanged.Load())) }

func (m *meter) cpu() (total time.Duration) {
	for _, daemon := range m.daemons {
		threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", daemon.Pid))
		for _, thread := range threads {
			var used time.Duration
			data, _ := os.ReadFile(thread) // it may have ended
			_, _ = fmt.Sscan(string(data), &used)
			total += used
		}
	}
	return total
}

// memory is the resident set, in megabytes.
func (m *meter) memory() (total float64) {
	for _, daemon := range m.daemons {
		var size, resident int
		data, _ := os.ReadFile(fmt.Sprintf("/proc/%d/statm", daemon.Pid))
		_, _ = fmt.Sscan(string(data), &size, &resident)
		total += float64(resident*os.Getpagesize()) / (1 << 20)
	}
	return total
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
		cpu, changes := m.cpu(), m.changes.Load()
		if time.Sleep(still); m.changes.Load() == changes && m.cpu()-cpu < still/20 {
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
	ends := m.lab.Router(m.router).Ends
	m.lab.Must(m.lab.In(m.router, func() error {
		fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
		if err != nil {
			return err
		}
		defer unix.Close(fd)
		link.GrowBuffers(fd, 64<<20)
		for round := range 8 {
			var batch []byte
			for i := range count {
				request := nl.NewNetlinkRequest(syscall.RTM_NEWROUTE, unix.NLM_F_CREATE|unix.NLM_F_REPLACE)
				header := nl.NewRtMsg()
				header.Family, header.Dst_len = unix.AF_INET, 32
				request.AddData(header)
				request.AddData(nl.NewRtAttr(unix.RTA_DST, net.IP{100, 64 + byte(i>>16), byte(i >> 8), byte(i)}))
				request.AddData(nl.NewRtAttr(unix.RTA_GATEWAY, ends[round%2].Link.Ends[1].Address.Addr().AsSlice()))
				batch = append(batch, request.Serialize()...)
			}
			sent := time.Now()
			if err := unix.Send(fd, batch, 0); err != nil {
				return err
			}
			if time.Sleep(2 * still); round > 0 {
				times = append(times, milliseconds(m.lastChange().Sub(sent)))
			}
		}
		return nil
	}))
	return times
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1e3 }
