package lab

import (
	"cmp"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/dataplane/ebpf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Sighting is a packet as it arrived at a router.
type Sighting struct {
	Router, Interface string
	Labels            mpls.Stack
	SID               netip.Addr // the destination of an outer IPv6 header

	innerTTL, outerTTL int // These put the sightings in order.
}

// Carried says what is around the packet: its labels, its SID, or for neither "ip".
func (s Sighting) Carried() string {
	if s.SID.IsValid() {
		return s.SID.String()
	}
	return cmp.Or(s.Labels.String(), "ip")
}

// tap is a socket that sees all that arrives at a router.
type tap struct {
	*link.Socket
	router     string
	interfaces []net.Interface
}

func (l *Lab) openTap(router string) (tap, error) {
	t := tap{router: router}
	err := l.In(router, func() (err error) {
		t.interfaces, err = net.Interfaces()
		if err != nil {
			return err
		}
		t.Socket, err = link.Open(unix.ETH_P_ALL)
		return err
	})
	return t, err
}

// sightings returns the echo requests to an address that have arrived since the tap was opened.
// It leaves out those on the loopback interface and on the eBPF plane's own, which have crossed no link.
func (t tap) sightings(to netip.Addr) (seen []Sighting) {
	t.Drain(func(frame link.Frame) {
		at := slices.IndexFunc(t.interfaces, func(i net.Interface) bool { return i.Index == frame.Interface })
		if at < 0 || t.interfaces[at].Flags&net.FlagLoopback != 0 || ebpf.OwnsDevice(t.interfaces[at].Name) {
			return
		}
		if sighting, ok := decodeEchoRequest(frame.Data, to); ok {
			sighting.Router = t.router
			sighting.Interface = t.interfaces[at].Name
			seen = append(seen, sighting)
		}
	})
	return seen
}

// Trace pings once, and returns in order each link that the request crossed, with its labels or SID there.
func (l *Lab) Trace(router string, from, to netip.Addr, timeout time.Duration) (path []Sighting, err error) {
	var taps []tap
	for _, name := range l.routers() {
		t, err := l.openTap(name)
		if err != nil {
			return nil, err
		}
		defer t.Close()
		taps = append(taps, t)
	}

	if _, err := l.Ping(router, from, to, timeout); err != nil {
		return nil, err
	}
	for _, t := range taps {
		path = append(path, t.sightings(to)...)
	}

	// The TTL falls at each hop. In a tunnel the inner one stands still, and the outer one falls.
	slices.SortStableFunc(path, func(a, b Sighting) int {
		return cmp.Or(cmp.Compare(b.innerTTL, a.innerTTL), cmp.Compare(b.outerTTL, a.outerTTL))
	})
	return path, nil
}

// decodeEchoRequest reports whether a frame carries an echo request to an address, and what is around that.
func decodeEchoRequest(frame []byte, to netip.Addr) (s Sighting, isEcho bool) {
	var destination net.IP
	var ttls []int // outermost first
	first := gopacket.Decoder(layers.LayerTypeEthernet)
	if sid, hopLimit, inner := decapsulate(frame); inner != nil {
		s.SID = sid
		ttls = []int{hopLimit}
		frame = inner
		first = layers.LayerTypeIPv6
	}

	for _, layer := range gopacket.NewPacket(frame, first, gopacket.NoCopy).Layers() {
		switch layer := layer.(type) {
		case *layers.MPLS:
			s.Labels = append(s.Labels, mpls.Label(layer.Label))
			ttls = append(ttls, int(layer.TTL))
		case *layers.IPv4:
			destination = layer.DstIP
			ttls = append(ttls, int(layer.TTL))
		case *layers.IPv6:
			destination = layer.DstIP
			ttls = append(ttls, int(layer.HopLimit))
		case *layers.ICMPv4:
			isEcho = layer.TypeCode.Type() == layers.ICMPv4TypeEchoRequest
		case *layers.ICMPv6:
			isEcho = layer.TypeCode.Type() == layers.ICMPv6TypeEchoRequest
		}
	}

	if !isEcho || !destination.Equal(to.AsSlice()) {
		return s, false
	}
	s.outerTTL = ttls[0]
	s.innerTTL = ttls[len(ttls)-1]
	return s, true
}

// decapsulate returns the inner packet of a frame that holds IPv6 in IPv6, with the destination and the hop
// limit of the outer header. For any other frame the packet is nil.
// It exists because gopacket cannot read a segment routing header.
func decapsulate(frame []byte) (sid netip.Addr, hopLimit int, inner []byte) {
	var ethernet layers.Ethernet
	err := ethernet.DecodeFromBytes(frame, gopacket.NilDecodeFeedback)
	if err != nil || ethernet.EthernetType != layers.EthernetTypeIPv6 {
		return netip.Addr{}, 0, nil
	}
	var outer layers.IPv6
	if err := outer.DecodeFromBytes(ethernet.Payload, gopacket.NilDecodeFeedback); err != nil {
		return netip.Addr{}, 0, nil
	}

	// A routing header starts with the next header, and its own length in 8 octets after the first 8 (RFC 8754 2).
	next := outer.NextHeader
	inner = outer.Payload
	if next == layers.IPProtocolIPv6Routing && len(inner) > 1 {
		next = layers.IPProtocol(inner[0])
		length := 8 + 8*int(inner[1])
		inner = inner[min(len(inner), length):]
	}
	if next != layers.IPProtocolIPv6 {
		return netip.Addr{}, 0, nil
	}
	sid, _ = netip.AddrFromSlice(outer.DstIP)
	return sid, int(outer.HopLimit), inner
}
