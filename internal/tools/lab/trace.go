package lab

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"golang.org/x/net/icmp"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Ping sends one echo request from a router's address, and returns the round-trip time.
func (l *Lab) Ping(router string, from, to netip.Addr, timeout time.Duration) (time.Duration, error) {
	network := "ip4:icmp"
	request := icmp.Type(ipv4.ICMPTypeEcho)
	reply := icmp.Type(ipv4.ICMPTypeEchoReply)
	if to.Is6() {
		network = "ip6:ipv6-icmp"
		request = ipv6.ICMPTypeEchoRequest
		reply = ipv6.ICMPTypeEchoReply
	}
	var conn *icmp.PacketConn
	if err := l.In(router, func() (err error) { conn, err = icmp.ListenPacket(network, from.String()); return err }); err != nil {
		return 0, err
	}
	defer conn.Close()
	echo := &icmp.Echo{ID: rand.IntN(1 << 16), Seq: 1, Data: []byte("segue")}
	message, _ := (&icmp.Message{Type: request, Body: echo}).Marshal(nil)
	start := time.Now()
	_, err := conn.WriteTo(message, &net.IPAddr{IP: to.AsSlice()})
	for err = errors.Join(err, conn.SetReadDeadline(start.Add(timeout))); err == nil; {
		buffer := make([]byte, 1500)
		var n int
		n, _, err = conn.ReadFrom(buffer)
		if err != nil {
			break
		}
		if m, err := icmp.ParseMessage(reply.Protocol(), buffer[:n]); err == nil && m.Type == reply && m.Body.(*icmp.Echo).ID == echo.ID {
			return time.Since(start), nil
		}
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = errors.New("no reply from " + to.String())
	}
	return 0, err
}

// Sighting is a packet as it arrived at a router.
type Sighting struct {
	Router, Interface string
	Labels            mpls.Stack
	SID               netip.Addr // the destination of an outer IPv6 header
	ttls              [2]int     // the innermost, and the outermost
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

func (l *Lab) openTap(router string) (t tap, err error) {
	t.router = router
	err = l.In(router, func() (err error) {
		t.interfaces, err = net.Interfaces()
		if err == nil {
			t.Socket, err = link.Open(unix.ETH_P_ALL)
		}
		return err
	})
	return t, err
}

// Trace pings once, and returns each link that the request crossed, with its labels there.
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
		t.Drain(func(frame link.Frame) {
			at := slices.IndexFunc(t.interfaces, func(i net.Interface) bool { return i.Index == frame.Interface && i.Flags&net.FlagLoopback == 0 })
			if sighting, ok := sight(frame.Data, to); ok && at >= 0 {
				sighting.Router = t.router
				sighting.Interface = t.interfaces[at].Name
				path = append(path, sighting)
			}
		})
	}
	// In a tunnel the inner TTL stands still, and the outer one falls.
	slices.SortStableFunc(path, func(a, b Sighting) int { return slices.Compare(b.ttls[:], a.ttls[:]) })
	return path, nil
}

func sight(frame []byte, to netip.Addr) (s Sighting, isEcho bool) {
	var destination net.IP
	var ttls []int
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
	s.ttls = [2]int{ttls[len(ttls)-1], ttls[0]}
	return s, true
}

// decapsulate takes IPv6 out of IPv6. gopacket cannot read a segment routing header.
func decapsulate(frame []byte) (sid netip.Addr, hopLimit int, inner []byte) {
	var ethernet layers.Ethernet
	var outer layers.IPv6
	if ethernet.DecodeFromBytes(frame, gopacket.NilDecodeFeedback) != nil || ethernet.EthernetType != layers.EthernetTypeIPv6 ||
		outer.DecodeFromBytes(ethernet.Payload, gopacket.NilDecodeFeedback) != nil {
		return sid, 0, nil
	}
	next := outer.NextHeader
	inner = outer.Payload
	if next == layers.IPProtocolIPv6Routing && len(inner) > 1 {
		next = layers.IPProtocol(inner[0])
		inner = inner[min(len(inner), 8*(int(inner[1])+1)):]
	}
	sid, _ = netip.AddrFromSlice(outer.DstIP)
	if next != layers.IPProtocolIPv6 {
		return sid, 0, nil
	}
	return sid, int(outer.HopLimit), inner
}
