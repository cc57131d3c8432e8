//go:build kernel

package bench

import (
	"errors"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// BenchmarkPrefixes times a large table by asking the kernel where packets would go. Notifications would say little: a
// next-hop group moves all its routes first, and announces them afterwards.
func BenchmarkPrefixes(b *testing.B) {
	n := generate(sizes[0])
	n.prefixes = 100
	eachSetting(b, []*network{n}, func(b *testing.B, s setting) {
		var notified samples
		results := each(b, s, everyone[:2], func(t *trial) (outcome, error) {
			lookups, o, err := t.convergeByLookups()
			if t.daemon == segue {
				notified = o.latency
			}
			o.latency = lookups
			return o, err
		})
		report(s, "100,000 prefixes: to last kernel lookup, ms", 0.05, pick(results, latency))
		report(s, "100,000 prefixes: to last notification, ms", 0, map[string]samples{segue: notified})
		report(s, "100,000 prefixes: CPU per change, ms", 0, pick(results, cpu))
		report(s, "100,000 prefixes: resident memory, MB", 0, pick(results, memory))
	})
}

// probeCount is how many prefixes are drawn at random to be looked up. About a third of them move.
const probeCount = 1000

// probe is an address that moves with each change, and the interface that it leaves by after an even and an odd one.
type probe struct {
	address netip.Addr
	exits   [2]int
}

// convergeByLookups is converge, and also returns the milliseconds until every probe had its new exit.
func (t *trial) convergeByLookups() (lookups samples, o outcome, err error) {
	var kernel *netlink.Handle
	t.Must(t.In("dut", func() (err error) {
		kernel, err = netlink.NewHandle(unix.NETLINK_ROUTE)
		return err
	}))
	defer kernel.Close()

	probes, err := t.findProbes(kernel)
	if err != nil {
		return nil, o, err
	}
	for range rounds(1) {
		which := len(lookups) % 2
		ended := make(chan time.Time, 1)
		go func() { ended <- awaitProbes(kernel, probes, which) }()
		if err := t.change(&o); err != nil {
			return nil, o, err
		}
		end := <-ended
		if end.IsZero() {
			return nil, o, errTooSlow
		}
		lookups = append(lookups, milliseconds(end.Sub(o.sent)))
	}
	return lookups, o, nil
}

// findProbes makes a change and undoes it, to see which of a sample of addresses move.
func (t *trial) findProbes(kernel *netlink.Handle) (moving []probe, err error) {
	random := rand.New(rand.NewPCG(3, 3))
	probes := make([]probe, probeCount)
	for i := range probes {
		probes[i].address = t.network.address(random.IntN(len(t.network.edges)), random.IntN(t.network.prefixes))
	}

	var warmUp outcome
	for which := range 2 {
		if err := t.change(&warmUp); err != nil {
			return nil, err
		}
		for i := range probes {
			probes[i].exits[which] = exitOf(kernel, probes[i].address)
		}
	}
	for _, p := range probes {
		if p.exits[0] != p.exits[1] {
			moving = append(moving, p)
		}
	}
	if len(moving) < probeCount/10 {
		return nil, errors.New("too few of the addresses move")
	}
	return moving, nil
}

// awaitProbes returns the time by which every probe has been seen with one of its exits, or zero if that does not come.
// It is late by up to a twentieth, and by the time that it takes to look them all up.
func awaitProbes(kernel *netlink.Handle, probes []probe, which int) time.Time {
	began := time.Now()
	for _, p := range probes {
		for exitOf(kernel, p.address) != p.exits[which] {
			if time.Since(began) > *patience {
				return time.Time{}
			}
			pause := max(100*time.Microsecond, time.Since(began)/20)
			_ = unix.Nanosleep(new(unix.NsecToTimespec(int64(pause))), nil)
		}
	}
	return time.Now()
}

// exitOf returns the index of the interface by which the kernel would send a packet, or zero if it has no route.
func exitOf(kernel *netlink.Handle, address netip.Addr) int {
	routes, err := kernel.RouteGet(address.AsSlice())
	if err != nil || len(routes) == 0 {
		return 0
	}
	return routes[0].LinkIndex
}
