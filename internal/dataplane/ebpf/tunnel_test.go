//go:build kernel

package ebpf

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// tunnel gives the router a link without Ethernet headers. What it sends there can be read from the file.
func (h *host) tunnel() (exit inet.Exit, far *os.File) {
	device := &netlink.Tuntap{
		LinkAttrs: netlink.LinkAttrs{Name: "tunnel"}, Mode: netlink.TUNTAP_MODE_TUN, Flags: netlink.TUNTAP_NO_PI, Queues: 1,
	}
	h.do(func() error { return netlink.LinkAdd(device) })
	h.t.Cleanup(func() { device.Fds[0].Close() })
	h.sh("ip link set tunnel up; ip address add 192.168.9.1/24 dev tunnel")
	exit = exit4(9)
	exit.Index = device.Index
	return exit, device.Fds[0]
}

// probesIn returns the destination and the TTL of each probe that has been sent into a tunnel.
func (h *host) probesIn(far *os.File) (probes []string) {
	socket, err := far.SyscallConn()
	must(h.t, err)
	buffer := make([]byte, 1<<16)
	for {
		var size int
		must(h.t, socket.Control(func(fd uintptr) { size, err = unix.Read(int(fd), buffer) }))
		if err != nil {
			return probes
		}
		first := layers.LayerTypeIPv4
		if buffer[0]>>4 == 6 {
			first = layers.LayerTypeIPv6
		}
		a := arrival{Packet: gopacket.NewPacket(buffer[:size], first, gopacket.Default)}
		if udp, _ := a.TransportLayer().(*layers.UDP); udp != nil && udp.DstPort == probePort {
			probes = append(probes, fmt.Sprint(a.NetworkLayer().NetworkFlow().Dst(), " ", a.ttls()[len("0 "):], " ", size))
		}
	}
}

func TestALabelEndsBeforeATunnel(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	tunnel, far := h.tunnel()
	d := h.start()
	d.switchOver(adjacencyChange(true, tunnel))
	repaired := labelRoute(20, via(tunnel, 30))
	repaired.Repairs = []rib.Repair{{Via: []rib.NextHop{via(exit4(portC), 40, 41)}}}
	d.install(repaired, labelRoute(21, via(tunnel)), labelRoute(22, via(tunnel, 30, 31)))

	for _, c := range []struct {
		labels mpls.Stack
		to     string
		want   []string
	}{
		{mpls.Stack{20}, "10.0.0.1", []string{"10.0.0.1 9 100"}},
		{mpls.Stack{20}, "fd00::1", []string{"fd00::1 9 100"}},
		{mpls.Stack{21}, "10.0.0.1", []string{"10.0.0.1 9 100"}},
		{mpls.Stack{20, 99}, "10.0.0.1", nil},
		{mpls.Stack{21, 99}, "10.0.0.1", nil},
		{mpls.Stack{22}, "10.0.0.1", nil},
	} {
		elsewhere := h.paths(h.send(probe{labels: c.labels, labelTTL: 10, to: c.to}.frame()))
		if got := h.probesIn(far); !slices.Equal(got, c.want) || len(elsewhere) > 0 {
			t.Errorf("[%s] %s enters the tunnel as %q and not %q, and leaves by %v", c.labels, c.to, got, c.want, elsewhere)
		}
	}

	d.switchOver(adjacencyChange(false, tunnel))
	h.awaitPaths(probe{labels: mpls.Stack{20}, to: "10.0.0.1"}, "103 [40/41]")
}
