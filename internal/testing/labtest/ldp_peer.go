//go:build kernel

package labtest

import (
	"bufio"
	"errors"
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
	listener *net.TCPListener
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
	p := &LDPPeer{lab: l, id: packet.ID{LSR: own}, neighbor: packet.ID{LSR: far.Router.Loopback(inet.IPv4)}}
	l.Run(router, "ip route add", p.neighbor.LSR.String(), "via", far.Address.Addr().String())

	var hellos *link.HelloSocket
	var device *net.Interface
	l.Must(l.In(router, func() error {
		var errs [3]error
		device, errs[0] = net.InterfaceByName(end.Interface)
		hellos, errs[1] = link.ListenHellos(inet.IPv4)
		p.listener, errs[2] = net.ListenTCP("tcp4", net.TCPAddrFromAddrPort(netip.AddrPortFrom(own, packet.Port)))
		return errors.Join(errs[:]...)
	}))

	hello := packet.Message{Type: packet.Hello, Hello: &packet.HelloParameters{HoldTime: packet.InfiniteHoldTime}}
	datagram := ldp.Datagram{Interface: device.Index, From: own, To: ldp.AllRouters[inet.IPv4], TTL: 1, Data: p.Encode(hello)}
	go func() {
		defer hellos.Close()
		defer p.listener.Close()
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

// Accept waits for the neighbour's next connection, and reads its Initialization.
func (p *LDPPeer) Accept() *LDPConnection {
	p.lab.t.Helper()
	for {
		p.lab.Must(p.listener.SetDeadline(time.Now().Add(5 * patience)))
		conn, err := p.listener.AcceptTCP()
		p.lab.Must(err)
		p.lab.t.Cleanup(func() { _ = conn.Close() })
		c := &LDPConnection{TCPConn: conn, reader: bufio.NewReaderSize(conn, 1<<16)}
		if _, err := c.Next(); err == nil {
			return c
		}
	}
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
