package lab

import (
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"time"

	"golang.org/x/net/icmp"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// Ping sends one echo request from a router's address, and returns the round-trip time.
func (l *Lab) Ping(router string, from, to netip.Addr, timeout time.Duration) (time.Duration, error) {
	network := "ip4:icmp"
	requestType := icmp.Type(ipv4.ICMPTypeEcho)
	replyType := icmp.Type(ipv4.ICMPTypeEchoReply)
	if to.Is6() {
		network = "ip6:ipv6-icmp"
		requestType = ipv6.ICMPTypeEchoRequest
		replyType = ipv6.ICMPTypeEchoReply
	}

	var conn *icmp.PacketConn
	err := l.In(router, func() (err error) {
		conn, err = icmp.ListenPacket(network, from.String())
		return err
	})
	if err != nil {
		return 0, err
	}
	defer conn.Close()

	id := rand.IntN(1 << 16)
	request := icmp.Message{Type: requestType, Body: &icmp.Echo{ID: id, Seq: 1, Data: []byte("segue")}}
	packet, _ := request.Marshal(nil) // An echo always encodes.
	start := time.Now()
	if _, err := conn.WriteTo(packet, &net.IPAddr{IP: to.AsSlice()}); err != nil {
		return 0, err
	}

	err = awaitEchoReply(conn, replyType, id, start.Add(timeout))
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return 0, errors.New("no reply from " + to.String())
	}
	if err != nil {
		return 0, err
	}
	return time.Since(start), nil
}

// awaitEchoReply reads until the reply with an ID arrives. A raw socket gets all other ICMP too.
func awaitEchoReply(conn *icmp.PacketConn, replyType icmp.Type, id int, deadline time.Time) error {
	if err := conn.SetReadDeadline(deadline); err != nil {
		return err
	}
	buffer := make([]byte, 1500)
	for {
		n, _, err := conn.ReadFrom(buffer)
		if err != nil {
			return err
		}
		message, err := icmp.ParseMessage(replyType.Protocol(), buffer[:n])
		if err == nil && message.Type == replyType && message.Body.(*icmp.Echo).ID == id {
			return nil
		}
	}
}
