//go:build kernel

package ebpf

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// ttls describes a frame as its port, each label's value, class and TTL, and the IP packet's TTL.
func (a arrival) ttls() string {
	words := []string{fmt.Sprint(a.port)}
	for _, entry := range a.stack() {
		words = append(words, fmt.Sprintf("%d/%d/%d", entry.Label, entry.TrafficClass, entry.TTL))
	}
	switch ip := a.NetworkLayer().(type) {
	case *layers.IPv4:
		words = append(words, fmt.Sprint(ip.TTL))
	case *layers.IPv6:
		words = append(words, fmt.Sprint(ip.HopLimit))
	}
	return strings.Join(words, " ")
}

// The values are what Linux's own MPLS gives, except that it clears the class.
func TestTTLsAndClasses(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	d := h.start()
	d.install(
		labelRoute(20, via(exit4(portB), 30, 31)), labelRoute(21, via(exit6(portB))), labelRoute(22),
		prefixRoute("10.0.0.0/24", via(exit4(portC), 40, 41)), prefixRoute("fd00::/64", via(exit6(portC), 40, 41)))

	for _, c := range []struct {
		labels             mpls.Stack
		propagated, hidden string
	}{
		{nil, "103 40/0/49 41/0/49 49", "103 40/0/255 41/0/255 49"},
		{mpls.Stack{20}, "102 30/5/9 31/5/9 50", "102 30/5/9 31/5/9 50"},
		{mpls.Stack{21}, "102 9", "102 49"},
		{mpls.Stack{21, 99}, "102 99/5/10 50", "102 99/5/10 50"},
		{mpls.Stack{22, 20}, "102 30/5/9 31/5/9 50", "102 30/5/9 31/5/9 50"},
		{mpls.Stack{22}, "1 9, 103 40/0/8 41/0/8 8", "1 49, 103 40/0/255 41/0/255 48"},
	} {
		for hide, want := range map[bool]string{false: c.propagated, true: c.hidden} {
			d.Configure(Settings{Interfaces: ports, HideTTL: hide})
			d.install()
			for _, to := range []string{"10.0.0.1", "fd00::1"} {
				arrivals := h.send(probe{labels: c.labels, labelTTL: 10, class: 5, ttl: 50, to: to}.frame())
				h.paths(arrivals)
				var got []string
				for _, a := range arrivals {
					got = append(got, a.ttls())
				}
				slices.Sort(got)
				if strings.Join(got, ", ") != want {
					t.Errorf("[%s] %s, with HideTTL %v, leaves as %q and not %q", c.labels, to, hide, got, want)
				}
			}
		}
	}
}

func TestAFlowKeepsToOnePath(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	hops := []rib.NextHop{via(exit4(portB), 30), via(exit4(portC), 31), via(exit4(portD))}
	h.start().install(labelRoute(20, hops...), prefixRoute("10.0.0.0/24", hops...))

	for _, labels := range []mpls.Stack{nil, {20}, {20, 21}} {
		for flow := range 8 {
			var frames [][]byte
			for i := range uint8(8) {
				p := probe{labels: labels, to: "10.0.0.1", flow: flow, size: 100 + int(i), ttl: 9 + i, labelTTL: 9 + i, class: i}
				frames = append(frames, p.frame())
			}
			if paths := h.paths(h.send(frames...)); len(paths) != 1 {
				t.Errorf("one flow with the labels [%s] leaves by %v", labels, paths)
			}
		}
	}
}

func TestTheLimits(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	tunnel, _ := h.tunnel()
	d := h.start()
	d.switchOver(adjacencyChange(true, tunnel))

	var deepest mpls.Stack
	var many []rib.NextHop
	for i := range mpls.Label(maxOwnHops + 1) {
		deepest = append(deepest, 100+i)
		many = append(many, via(exit4(portB), 100+i))
	}
	d.install(
		labelRoute(20, via(exit4(portB), deepest[:maxPushed]...)),
		prefixRoute("10.0.0.0/24", via(exit4(portB), deepest[:maxPushed]...)),
		labelRoute(21, via(exit4(portB), deepest...)), labelRoute(22, many...),
		labelRoute(23, via(tunnel, 30)), prefixRoute("10.0.1.0/24", via(tunnel, 30)),
		labelRoute(24, via(tunnel, 30), via(exit4(portB), 30)))

	h.expectPaths("at the limit", probe{labels: mpls.Stack{20}, to: "10.0.0.1"}, path(portB, deepest[:maxPushed]))
	h.expectPaths("at the limit", probe{to: "10.0.0.1"}, path(portB, deepest[:maxPushed]))
	h.expectPaths("beyond the limit", probe{labels: mpls.Stack{21}, to: "10.0.0.1"})
	h.expectPaths("beside a tunnel", probe{labels: mpls.Stack{24}, to: "10.0.0.1"}, "102 [30]")
	h.expect("ip route show 10.0.1.0/24", `via 192.168.9.2 dev tunnel`)
	var frames [][]byte
	for flow := range 900 {
		frames = append(frames, probe{labels: mpls.Stack{22}, to: "10.0.0.1", flow: flow}.frame())
	}
	if paths := h.paths(h.send(frames...)); len(paths) != maxOwnHops {
		t.Errorf("of %d next hops it uses %v", len(many), paths)
	}

	status := d.Status(t.Context())
	got := fmt.Sprint(status.Notes, status.Refused)
	want := "map[" +
		"label 21:not installed: the eBPF data plane pushes at most 30 labels " +
		"label 22:a next hop or a repair is left out: the eBPF data plane has no room for so many next hops " +
		"label 23:packets go on as plain IP, and only if this is their last label: " +
		"the eBPF data plane sends labels only over Ethernet " +
		"label 24:a next hop or a repair is left out: the eBPF data plane sends labels only over Ethernet " +
		"10.0.1.0/24:installed unlabelled: the eBPF data plane sends labels only over Ethernet] map[label 21:true]"
	if got != want {
		t.Errorf("the status is\n%s, not\n%s", got, want)
	}
}

func TestCountersLastThroughAChangeOfRoute(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	d := h.start()
	plain := prefixRoute("10.0.1.0/24", via(exit4(portB)))
	plain.Repairs = []rib.Repair{{Via: []rib.NextHop{via(exit4(portC), 30)}}}
	for _, hop := range []rib.NextHop{via(exit4(portB), 30), via(exit4(portC), 31, 32)} {
		d.install(labelRoute(20, hop), labelRoute(21), labelRoute(22, via(exit4(portB))), prefixRoute("10.0.0.0/24", hop), plain)
		h.send(
			probe{labels: mpls.Stack{20}, to: "10.0.0.1", size: 200}.frame(),
			probe{labels: mpls.Stack{21}, to: "10.0.0.1", size: 300}.frame(),
			probe{to: "10.0.0.1", size: 400}.frame(), probe{to: "10.0.1.1"}.frame())
	}
	want := "map[label 20:{2 408} label 21:{2 608} label 22:{0 0} 10.0.0.0/24:{4 1400}]"
	if got := fmt.Sprint(d.Counters(t.Context()).Traffic); got != want {
		t.Errorf("the counters are %s, not %s", got, want)
	}
	some := d.CountersOf(t.Context(), []rib.Destination{{Label: 20}, {Label: 99}})
	if got := fmt.Sprint(some.Traffic); got != "map[label 20:{2 408}]" {
		t.Errorf("the counters of one label are %s", got)
	}
}

func TestEntriesShareSetsAndAreFreed(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	d := h.start()
	var routes []*rib.Route
	for i := range mpls.Label(200) {
		label := labelRoute(16000+i, via(exit4(portB), 17000+i), via(exit4(portC), 900_000+i))
		label.Repairs = []rib.Repair{{Except: []int32{0}}, {Via: []rib.NextHop{via(exit4(portD), 555, 18000+i)}}}
		prefix := *label
		prefix.Destination = prefixRoute(fmt.Sprintf("10.0.%d.0/24", i)).Destination
		routes = append(routes, label, &prefix)
	}
	usage := func() (text string) {
		d.afterChanges(t.Context(), func() {
			f := d.forwarder
			entries := int(f.entries.highest) - len(f.entries.free)
			text = fmt.Sprint(len(f.sets.byContent), len(f.gatewayByID), entries, len(f.adjacencies.byLink))
		})
		return text
	}
	d.install(routes...)
	if got := usage(); got != "1 200 402 3" {
		t.Errorf("the sets, gateways, entries and links in use are %s", got)
	}

	// Labels alone count as a switch-over.
	for _, route := range routes {
		if !route.IsLabel() {
			d.withdraw(route.Destination)
		}
	}
	d.switchOver(dataplane.LivenessChange{Failures: []inet.Exit{{Index: portC}}})
	h.expectPaths("after a failure", probe{labels: mpls.Stack{16199}, to: "10.0.0.1"}, "104 [555/18199]")
	if count := d.Status(t.Context()).SwitchOvers; count != 1 {
		t.Errorf("it counts %d switch-overs", count)
	}

	for _, route := range routes {
		d.withdraw(route.Destination)
	}
	eventually(t, func() error {
		if got := usage(); got != "0 0 2 0" {
			return fmt.Errorf("without routes, the sets, gateways, entries and links in use are %s", got)
		}
		return nil
	})
	h.expect("ip neighbor show dev segue-mpls", `!240`)
}

func TestARouteThatIsResolvedOverOursGetsItsLabels(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	d := h.start()
	route := prefixRoute("10.0.0.4/32", via(exit4(portB), 30))
	route.Repairs = []rib.Repair{{Via: []rib.NextHop{via(exit4(portC), 31, 30)}}}
	d.install(route)
	h.expect("ip route show proto isis", `\A10.0.0.4 via 240.0.0.1 dev segue-mpls metric 20 onlink *\n\z`)

	h.sh("ip route add 203.0.113.0/24 via 240.0.0.1 dev segue-mpls onlink proto bgp")
	h.expectPaths("at first", probe{to: "203.0.113.1"}, "102 [30]")
	d.switchOver(adjacencyChange(false, exit4(portB)))
	h.expectPaths("after a failure", probe{to: "203.0.113.1"}, "103 [31/30]")
	d.install(prefixRoute("10.0.0.4/32", via(exit4(portD), 32)))
	h.expectPaths("after a change", probe{to: "203.0.113.1"}, "104 [32]")
}

func TestTheKernelTurnsToALabelledRepairByItself(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("echo 1 >/proc/sys/net/ipv4/conf/port102/ignore_routes_with_linkdown")
	d := h.start()
	route := prefixRoute("10.0.0.0/24", via(exit4(portB)))
	route.Repairs = []rib.Repair{{Via: []rib.NextHop{via(exit4(portC), 31)}}}
	d.install(route)
	h.expectPaths("at first", probe{to: "10.0.0.1"}, "102 []")

	// The old repair stays while the new one is being computed.
	pending := prefixRoute("10.0.0.0/24", via(exit4(portB)))
	pending.RepairsPending = true
	d.install(pending)
	d.afterChanges(t.Context(), func() {
		d.forwarder.free(&d.forwarder.retired)
		d.forwarder.retired = retirees{}
	})
	h.far.sh("ip link set far102 down")
	h.awaitPaths(probe{to: "10.0.0.1"}, "103 [31]")
}

func TestNeighborsAreResolvedAndFollowed(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.far.sh("ip -4 address flush dev far102")
	d := h.start()
	d.install(labelRoute(20, via(exit4(portB), 30)), labelRoute(21, via(exit6(portC), 30)))
	to4, to6 := probe{labels: mpls.Stack{20}, to: "10.0.0.1"}, probe{labels: mpls.Stack{21}, to: "10.0.0.1"}

	h.expectPaths("while nobody answers", to4)
	if drops := d.drops(); drops[rib.DropUnresolved] != 1 {
		t.Errorf("the drops are %v", drops)
	}
	h.far.sh("ip address add 192.168.102.2/24 dev far102")
	h.awaitPaths(to4, "102 [30]")

	h.sh("ip neighbor flush all")
	h.awaitPaths(to6, "103 [30]")
	h.expect("ip neighbor", `192.168.102.2 .*REACHABLE`, `fe80::2 dev port103 .*REACHABLE`)

	h.sh("ip link set port102 address 0e:00:00:00:00:08; ip neighbor replace 192.168.102.2 dev port102 lladdr 0e:00:00:00:00:09")
	eventually(t, func() error {
		got := h.send(to4.frame())
		if len(got) != 1 || !bytes.HasPrefix(got[0].Data(), []byte{0x0e, 0, 0, 0, 0, 9, 0x0e, 0, 0, 0, 0, 8}) {
			return fmt.Errorf("with new addresses it sends %v", got)
		}
		return nil
	})
	h.expect("ip neighbor", `192.168.102.2 .*PERMANENT`)
}

// await returns the frames that come of some, once there are so many. It is for those that pass through the daemon.
func (h *host) await(count int, frames ...[]byte) []arrival {
	h.t.Helper()
	arrivals := h.send(frames...)
	eventually(h.t, func() error {
		arrivals = append(arrivals, h.arrivals()...)
		if len(arrivals) != count {
			return fmt.Errorf("%d frames have come, not %d: %v", len(arrivals), count, arrivals)
		}
		return nil
	})
	return arrivals
}

func TestPacketsThatAreTooBig(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("ip address add fd00:101::1/64 dev port101 nodad; ip link set port102 mtu 1400")
	h.far.sh("ip address add fd00:101::2/64 dev far101 nodad")
	h.start().install(
		labelRoute(20, via(exit4(portB), 30, 31)), labelRoute(21, via(exit4(portC), 30)),
		prefixRoute("10.0.0.0/24", via(exit4(portB), 30, 31)), prefixRoute("fd00::/64", via(exit6(portB), 30, 31)))
	h.expect("ip link show segue-mpls", `mtu 1496`)

	const limit = 1400 - 2*labelSize
	for _, labels := range []mpls.Stack{nil, {20}} {
		for _, to := range []string{"10.0.0.1", "fd00::1"} {
			h.expectPaths("at the limit", probe{labels: labels, to: to, size: limit}, "102 [30/31]")
			answer := h.await(1, probe{labels: labels, to: to, size: limit + 1}.frame())[0]
			must(t, answer.fault())
			if mtu := reportedMTU(answer); answer.port != portA || mtu != limit {
				t.Errorf("[%s] %s is answered with the MTU %d:\n%s", labels, to, mtu, answer.Dump())
			}
		}

		whole := probe{labels: labels, to: "10.0.0.1", size: 1450, fragmented: true}.frame()
		var payload []byte
		for _, fragment := range h.await(2, whole) {
			must(t, fragment.fault())
			if fragment.path() != "102 [30/31]" {
				t.Errorf("a fragment leaves by %s", fragment.path())
			}
			payload = append(payload, fragment.NetworkLayer().LayerPayload()...)
		}
		if len(payload) != 1430 || !bytes.HasSuffix(whole, payload) {
			t.Errorf("the fragments hold %x", payload)
		}
	}
}

func reportedMTU(a arrival) int {
	if icmp, ok := a.Layer(layers.LayerTypeICMPv4).(*layers.ICMPv4); ok && icmp.TypeCode == layers.CreateICMPv4TypeCode(3, 4) {
		return int(icmp.Seq)
	}
	icmp, ok := a.Layer(layers.LayerTypeICMPv6).(*layers.ICMPv6)
	if ok && icmp.TypeCode.Type() == layers.ICMPv6TypePacketTooBig {
		return int(icmp.Payload[2])<<8 | int(icmp.Payload[3])
	}
	return 0
}

// The router's TCP hands the kernel large packets without checksums. Its peer on the far side pops both labels.
func TestTCPLeavesInSoundFramesAndFindsThePathMTU(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("ip address add 10.0.0.1/32 dev lo; ip address add fd00::1/128 dev lo")
	h.far.sh("ip address add 10.0.0.2/32 dev lo; ip address add fd00::2/128 dev lo")
	h.far.sh("ip route add 10.0.0.1 via 192.168.102.1; ip route add fd00::1 via fe80::1 dev far102")
	d := h.start()
	d.install(prefixRoute("10.0.0.2/32", via(exit4(portB), 30, 31)), prefixRoute("fd00::2/128", via(exit6(portB), 30, 31)))
	peer := &host{namespace: h.far}
	plane := peer.open()
	plane.Configure(Settings{Interfaces: []int{portB + 100}})
	peer.run(plane).install(labelRoute(30), labelRoute(31))

	sent := make([]byte, 1<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(sent)
	for _, address := range []string{"10.0.0.2:80", "[fd00::2]:80"} {
		if received := transfer(h.namespace, h.far, address, sent); !bytes.Equal(received, sent) {
			t.Errorf("%d bytes of %d have reached %s, or are changed", len(received), len(sent), address)
		}
		full := 0
		for _, a := range h.arrivals() {
			if a.port == loopbackIndex {
				continue
			}
			if err := a.fault(); err != nil || a.path() != "102 [30/31]" || len(a.Data()) > 1514 {
				t.Fatalf("a frame of %d bytes leaves by %s, with the fault %v", len(a.Data()), a.path(), err)
			}
			full += len(a.Data()) / 1514
		}
		if full < 500 {
			t.Errorf("only %d frames to %s fill the link", full, address)
		}
	}

	// The kernel's own MPLS sends such packets across a veth as they are, labels and all.
	if linux.HasMPLS() {
		h.far.sh("ip route replace 10.0.0.1 encap mpls 40/41 via 192.168.102.1")
		d.install(labelRoute(40), labelRoute(41))
		if received := transfer(h.far, h.namespace, "10.0.0.1:80", sent); !bytes.Equal(received, sent) {
			t.Errorf("%d bytes of %d have come with the kernel's labels, or are changed", len(received), len(sent))
		}
		counters := d.Counters(t.Context())
		segments := counters.Traffic[rib.Destination{Label: 40}].Packets
		if segments < 700 || counters.Drops[rib.DropInternal] > 0 {
			t.Errorf("the counters are %v", counters)
		}
	}
}

func transfer(from, to *namespace, address string, data []byte) []byte {
	var listener net.Listener
	to.do(func() (err error) {
		listener, err = net.Listen("tcp", address)
		return err
	})
	defer listener.Close()
	var client net.Conn
	from.do(func() (err error) {
		client, err = net.DialTimeout("tcp", address, patience)
		return err
	})
	go func() {
		_, _ = client.Write(data) // The receiver will miss what is not written.
		client.Close()
	}()

	server, err := listener.Accept()
	must(to.t, err)
	deadlineErr := server.SetDeadline(time.Now().Add(patience))
	received, err := io.ReadAll(server)
	must(to.t, errors.Join(deadlineErr, err, server.Close()))
	return received
}
