//go:build kernel

package labtest

import (
	"bufio"
	"io"
	"net"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// LDPPeer is an LDP speaker that a test plays in an external router, toward the neighbour on its first link. Its
// transport address is that of the link, which is below any loopback, so the neighbour connects.
type LDPPeer struct {
	lab      *Lab
	id       packet.ID
	neighbor packet.ID
	router   string
}

// PlayLDP says hello in IPv4 until the test ends.
func (l *Lab) PlayLDP(router string) *LDPPeer {
	l.t.Helper()
	end := l.Router(router).Ends[0]
	far := end.Link.Ends[0]
	if far == end {
		far = end.Link.Ends[1]
	}
	own := end.Address.Addr()
	p := &LDPPeer{lab: l, router: router, id: packet.ID{LSR: own}, neighbor: packet.ID{LSR: far.Router.Loopback(inet.IPv4)}}
	l.Run(router, "ip route add", p.neighbor.LSR.String(), "via", far.Address.Addr().String())

	var hellos *link.HelloSocket
	var device *net.Interface
	l.Must(l.In(router, func() (err error) {
		device, err = net.InterfaceByName(end.Interface)
		if err == nil {
			hellos, err = link.ListenHellos(inet.IPv4)
		}
		return err
	}))

	hello := packet.Message{Type: packet.Hello, Hello: &packet.HelloParameters{HoldTime: packet.InfiniteHoldTime}}
	datagram := ldp.Datagram{Interface: device.Index, From: own, To: ldp.AllRouters[inet.IPv4], TTL: 1, Data: p.Encode(hello)}
	go func() {
		defer hellos.Close()
		for ; l.t.Context().Err() == nil; time.Sleep(time.Second) {
			_ = hellos.Send(datagram) // The next may get through.
		}
	}()
	return p
}

// Encode returns PDUs of the peer's.
func (p *LDPPeer) Encode(messages ...packet.Message) []byte { return packet.Encode(p.id, messages...) }

// Opening returns what the peer must send first: its Initialization, a KeepAlive, and its addresses.
func (p *LDPPeer) Opening(addresses ...netip.Addr) []byte {
	parameters := &packet.SessionParameters{Version: packet.Version, KeepAliveTime: 0xffff, Receiver: p.neighbor}
	return p.Encode(
		packet.Message{Type: packet.Initialization, Session: parameters},
		packet.Message{Type: packet.KeepAlive},
		packet.Message{Type: packet.Address, Addresses: &packet.AddressList{Addresses: append(addresses, p.id.LSR)}},
	)
}

// LDPConnection is a connection with a played peer's neighbour.
type LDPConnection struct {
	*net.TCPConn
	reader *bufio.Reader
	pdu    packet.PDU
}

// Accept waits for the neighbour's next connection, and reads its Initialization. At other times the port is closed,
// so that no connection grows old before it is taken.
func (p *LDPPeer) Accept() *LDPConnection {
	l := p.lab
	l.t.Helper()
	var listener *net.TCPListener
	l.Must(l.In(p.router, func() (err error) {
		listener, err = net.ListenTCP("tcp4", net.TCPAddrFromAddrPort(netip.AddrPortFrom(p.id.LSR, packet.Port)))
		return err
	}))
	defer listener.Close()
	l.Must(listener.SetDeadline(time.Now().Add(5 * patience)))
	conn, err := listener.AcceptTCP()
	l.Must(err)
	l.t.Cleanup(func() { _ = conn.Close() })

	c := &LDPConnection{TCPConn: conn, reader: bufio.NewReaderSize(conn, 1<<16)}
	_, err = c.Next()
	l.Must(err)
	return c
}

// Next returns the messages of the next PDU, which are valid until the next call.
func (c *LDPConnection) Next() ([]packet.Message, error) {
	header, err := c.reader.Peek(4)
	if err != nil {
		return nil, err
	}
	data := make([]byte, len(header)+int(wire.NewReader(header[2:]).Uint16()))
	if _, err := io.ReadFull(c.reader, data); err != nil {
		return nil, err
	}
	err = c.pdu.Decode(data)
	return c.pdu.Messages, err
}
