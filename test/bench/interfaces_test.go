//go:build kernel

package bench

import (
	"fmt"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/vishvananda/netlink"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// interfaceEvent is something that happens to one interface, and is undone by the next event.
type interfaceEvent struct {
	measure string
	used    bool // the IGP runs on the interface
	do      func(link netlink.Link, undo bool) error
}

var interfaceEvents = []interfaceEvent{
	{measure: "an address on an unused interface", do: toggleAddress},
	{measure: "the state of an unused interface", do: toggleState},
	{measure: "an address on an IGP's interface", do: toggleAddress, used: true},
}

func toggleAddress(link netlink.Link, undo bool) error {
	address := &netlink.Addr{IPNet: &net.IPNet{IP: net.IP{192, 0, 2, 1}, Mask: net.CIDRMask(32, 32)}}
	if undo {
		return netlink.AddrDel(link, address)
	}
	return netlink.AddrAdd(link, address)
}

func toggleState(link netlink.Link, undo bool) error {
	if undo {
		return netlink.LinkSetUp(link)
	}
	return netlink.LinkSetDown(link)
}

// BenchmarkInterfaces compares the cost of an event among 1,000 interfaces of an IGP with that among 100.
func BenchmarkInterfaces(b *testing.B) {
	const few, many, peer = 100, 1000, "among 100"
	for _, protocol := range protocols {
		b.Run(string(protocol), func(b *testing.B) {
			b.ReportMetric(0, "ns/op")
			routers := map[string]*meter{segue: withInterfaces(b, protocol, many), peer: withInterfaces(b, protocol, few)}
			for _, event := range interfaceEvents {
				results := map[string]samples{}
				for range *events / 2 { // The two take turns.
					for name, m := range routers {
						results[name] = append(results[name], m.costOf(event))
					}
				}
				s := setting{protocol: protocol, network: &network{name: "1"}}
				report(s, "1,000 interfaces, "+event.measure+": CPU per event, µs", 2, results)
			}
		})
	}
}

// withInterfaces starts a router whose IGP runs on so many links, and has one more called spare. Its hellos are rare,
// so that it does nothing but follow the events.
func withInterfaces(b *testing.B, protocol topology.Protocol, count int) *meter {
	l := labtest.Up(b, fmt.Sprintf(`
protocol: %s
every-link: {isis: {hello-interval: {value: 3000}}, ospf: {hello-interval: 3000, dead-interval: 12000}}
routers: {dut: , gen: {external: true}}
links: [%s]`, protocol, strings.Repeat("dut gen, ", count)))
	l.Run("dut", "sh -ec", `
		ip link add spare type veth peer far
		for link in spare far; do ip link set $link addrgenmode none; ip link set $link up; done`)

	m := &meter{lab: l, router: "dut", daemons: []*os.Process{l.Daemon("dut")}}
	m.settle(*patience)
	return m
}

// costOf returns the daemon's CPU time for one event, in microseconds. It is the mean of a few, with all that follows.
func (m *meter) costOf(event interfaceEvent) float64 {
	count, gap := 6, 30*time.Millisecond
	name := "spare"
	if event.used {
		count, gap = 2, 3*still // An SPF and a new advertisement follow each.
		name = m.lab.Router(m.router).Ends[0].Interface
	}

	before := m.cpu()
	m.lab.Must(m.lab.In(m.router, func() error {
		link, err := netlink.LinkByName(name)
		for i := 0; i < count && err == nil; i++ {
			err = event.do(link, i%2 == 1)
			time.Sleep(gap)
		}
		return err
	}))
	return 1e3 * milliseconds(m.cpu()-before) / float64(count)
}
