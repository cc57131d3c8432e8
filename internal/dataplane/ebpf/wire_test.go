//go:build kernel

package ebpf

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/srmpls/mpls"
)

// probe is a UDP packet. gopacket builds it, and takes apart what becomes of it.
type probe struct {
	labels     mpls.Stack
	labelTTL   uint8 // 64 if it is zero, as is the next
	ttl        uint8
	class      uint8
	to         string
	flow       int
	size       int // of the IP packet
	fragmented bool
}

const probePort = 7777

var (
	source4 = netip.MustParseAddr("192.168.101.2")
	source6 = netip.MustParseAddr("fd00:101::2")
)

func (p probe) frame() []byte {
	or64 := func(ttl uint8) uint8 {
		if ttl == 0 {
			return 64
		}
		return ttl
	}
	ethernet := &layers.Ethernet{SrcMAC: farAddress(portA), DstMAC: nearAddress(portA), EthernetType: layers.EthernetTypeIPv4}
	to := netip.MustParseAddr(p.to)
	udp := &layers.UDP{SrcPort: layers.UDPPort(10_000 + p.flow), DstPort: probePort}
	var ip interface {
		gopacket.NetworkLayer
		gopacket.SerializableLayer
	}
	headers := 28
	if to.Is4() {
		header := &layers.IPv4{
			Version: 4, TTL: or64(p.ttl), Protocol: layers.IPProtocolUDP, SrcIP: source4.AsSlice(), DstIP: to.AsSlice(),
		}
		if !p.fragmented {
			header.Flags = layers.IPv4DontFragment
		}
		ip = header
	} else {
		ip = &layers.IPv6{
			Version: 6, HopLimit: or64(p.ttl), NextHeader: layers.IPProtocolUDP, SrcIP: source6.AsSlice(), DstIP: to.AsSlice(),
		}
		ethernet.EthernetType = layers.EthernetTypeIPv6
		headers = 48
	}
	_ = udp.SetNetworkLayerForChecksum(ip)

	all := []gopacket.SerializableLayer{ethernet}
	for i, label := range p.labels {
		ethernet.EthernetType = layers.EthernetTypeMPLSUnicast
		isLast := i == len(p.labels)-1
		all = append(all, &layers.MPLS{Label: uint32(label), TrafficClass: p.class, TTL: or64(p.labelTTL), StackBottom: isLast})
	}
	all = append(all, ip, udp, gopacket.Payload(bytes.Repeat([]byte{0x55}, max(p.size, 100)-headers)))
	buffer := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(buffer, options, all...); err != nil {
		panic(err)
	}
	return buffer.Bytes()
}

// flows returns the frames of as many flows as it takes to find each of a few equal-cost paths.
func (p probe) flows() (frames [][]byte) {
	for p.flow = range 96 {
		frames = append(frames, p.frame())
	}
	return frames
}

// arrival is a frame that the router has sent on a port, or given to itself on lo.
type arrival struct {
	port int
	gopacket.Packet
}

func (a arrival) stack() (entries []*layers.MPLS) {
	for _, layer := range a.Layers() {
		if entry, ok := layer.(*layers.MPLS); ok {
			entries = append(entries, entry)
		}
	}
	return entries
}

func path(port int, labels mpls.Stack) string { return fmt.Sprintf("%d [%s]", port, labels) }

func (a arrival) path() string {
	var labels mpls.Stack
	for _, entry := range a.stack() {
		labels = append(labels, mpls.Label(entry.Label))
	}
	return path(a.port, labels)
}

type withPseudoHeader interface {
	SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
}

// fault says what is wrong with the frame's addresses, lengths or checksums, or returns nil.
func (a arrival) fault() error {
	if failure := a.ErrorLayer(); failure != nil {
		return failure.Error()
	}
	ethernet := a.LinkLayer().(*layers.Ethernet)
	fromRouter := slices.Equal(ethernet.SrcMAC, nearAddress(a.port)) && slices.Equal(ethernet.DstMAC, farAddress(a.port))
	if !fromRouter && a.port != loopbackIndex {
		return fmt.Errorf("it goes from %s to %s", ethernet.SrcMAC, ethernet.DstMAC)
	}
	if a.Metadata().Truncated {
		return errors.New("it is cut short")
	}
	for _, layer := range a.Layers() {
		if upper, ok := layer.(withPseudoHeader); ok {
			_ = upper.SetNetworkLayerForChecksum(a.NetworkLayer())
		}
	}
	err, mismatches := a.VerifyChecksums()
	if len(mismatches) > 0 {
		return fmt.Errorf("the checksum of %s is wrong", mismatches[0].Layer.LayerType())
	}
	return err
}

func (n *namespace) tap(index int) (socket int) {
	n.do(func() (err error) {
		socket, err = unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return err
		}
		return errors.Join(
			unix.SetsockoptInt(socket, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1),
			unix.SetsockoptInt(socket, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, 16<<20),
			unix.Bind(socket, &unix.SockaddrLinklayer{Ifindex: index, Protocol: networkOrder(unix.ETH_P_ALL)}))
	})
	n.t.Cleanup(func() { unix.Close(socket) })
	return socket
}

// send puts frames on port A, and returns all that the router has made of them.
func (h *host) send(frames ...[]byte) []arrival {
	h.t.Helper()
	return h.after(func() error {
		for _, frame := range frames {
			if _, err := unix.Write(h.taps[portA], frame); err != nil {
				return err
			}
		}
		return nil
	})
}

// after returns the frames that come of some work in the router's namespace. A processor has one queue for the frames of
// all virtual devices. So once a frame of our own has been through that more often than any packet must, no more will come.
func (h *host) after(work func() error) []arrival {
	h.t.Helper()
	h.do(func() error {
		var allowed, one unix.CPUSet
		err := unix.SchedGetaffinity(0, &allowed)
		for cpu := 0; err == nil && one.Count() == 0; cpu++ {
			if allowed.IsSet(cpu) {
				one.Set(cpu)
			}
		}
		err = errors.Join(err, unix.SchedSetaffinity(0, &one), work())
		marker := make([]byte, 60)
		binary.BigEndian.PutUint16(marker[typeOffset:], tooBigType)
		for turn := 0; turn < 16 && err == nil; turn++ {
			_, err = unix.Write(h.barrier, marker)
			if err == nil {
				_, err = unix.Read(h.barrier, make([]byte, 1))
			}
		}
		return err
	})
	return h.arrivals()
}

// arrivals returns the frames that have come since the last call, but for those that find neighbours.
func (h *host) arrivals() (all []arrival) {
	buffer := make([]byte, 1<<16)
	for port, tap := range h.taps {
		for {
			size, _, err := unix.Recvfrom(tap, buffer, unix.MSG_DONTWAIT)
			if err != nil {
				break
			}
			packet := gopacket.NewPacket(buffer[:size], layers.LayerTypeEthernet, gopacket.Default)
			icmp, _ := packet.Layer(layers.LayerTypeICMPv6).(*layers.ICMPv6)
			isChatter := icmp != nil && icmp.TypeCode.Type() > layers.ICMPv6TypeEchoReply
			if binary.BigEndian.Uint16(buffer[typeOffset:]) != unix.ETH_P_ARP && !isChatter {
				all = append(all, arrival{port: port, Packet: packet})
			}
		}
	}
	return all
}

// paths checks the probes among some frames, and returns the ways that they have left by, each once and in order.
func (h *host) paths(arrivals []arrival) (paths []string) {
	h.t.Helper()
	for _, a := range arrivals {
		if udp, _ := a.TransportLayer().(*layers.UDP); udp == nil || udp.DstPort != probePort {
			continue
		}
		if err := a.fault(); err != nil {
			h.t.Fatalf("a frame on port %d is unsound: %v\n%s", a.port, err, a.Dump())
		}
		paths = append(paths, a.path())
	}
	return slices.Compact(slices.Sorted(slices.Values(paths)))
}

// check says how the ways that a probe takes differ from some, or returns nil.
func (h *host) check(p probe, want ...string) error {
	h.t.Helper()
	frames := [][]byte{p.frame()}
	if len(want) > 1 {
		frames = p.flows()
	}
	if got := h.paths(h.send(frames...)); !slices.Equal(got, want) {
		return fmt.Errorf("[%s] %s leaves by %v, not %v", p.labels, p.to, got, want)
	}
	return nil
}

func (h *host) expectPaths(when string, p probe, want ...string) {
	h.t.Helper()
	if err := h.check(p, want...); err != nil {
		h.t.Errorf("%s, %v", when, err)
	}
}

func (h *host) awaitPaths(p probe, want ...string) {
	h.t.Helper()
	eventually(h.t, func() error { return h.check(p, want...) })
}

// sendOwn sends a datagram from the router itself.
func (h *host) sendOwn(to string) []arrival {
	h.t.Helper()
	return h.after(func() error {
		socket, err := net.Dial("udp", net.JoinHostPort(to, fmt.Sprint(probePort)))
		if err != nil {
			return err
		}
		_, err = socket.Write([]byte("from the router"))
		return errors.Join(err, socket.Close())
	})
}
