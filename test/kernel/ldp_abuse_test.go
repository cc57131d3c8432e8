//go:build kernel

package kernel

import (
	"net"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// besideAPlayedPeer has r2 between r1, which must not be disturbed, and x3, which the test plays.
const besideAPlayedPeer = `
every-router: {sr: false, ldp: true}
routers: {r1: , r2: , x3: {external: true}}
links: [r1 r2, r2 x3]`

// expectUndisturbed checks that r2 has kept its session with r1, and still tells it of a new prefix.
func expectUndisturbed(l *labtest.Lab) {
	l.Run("r2", "ip address add 10.255.9.9/32 dev lo")
	l.Expect("r1", "segue show ldp bindings 10.255.9.9/32", `10.255.0.2`)
	l.ExpectLog("r2", `!down.* peer=10.255.0.1:0`, `!msg="adjacency down`, `!level=ERROR`)
}

// TestAnLDPPeerThatStopsReadingStallsNothing has a peer ask for answers, and read none.
func TestAnLDPPeerThatStopsReadingStallsNothing(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, besideAPlayedPeer)
	peer := l.PlayLDP("x3")
	conn := peer.Accept()
	_, err := conn.Write(peer.Opening())
	l.Must(err)

	withdraw := packet.Message{Type: packet.LabelWithdraw, FECs: []packet.FEC{packet.ForPrefix(netip.MustParsePrefix("fd00::9/128"))}}
	megabyte := peer.Encode(slices.Repeat([]packet.Message{withdraw}, 1<<20/32)...)
	for range 10 { // This is more than the sockets hold.
		_, err := conn.Write(megabyte)
		l.Must(err)
	}
	expectUndisturbed(l)

	for err == nil {
		_, err = conn.Write(megabyte)
	}
	l.ExpectLog("r2", `LDP session down.*does not read`, `!down.* peer=10.255.0.1:0`, `!msg="adjacency down`)
}

func TestAnLDPPeersFloodsAndFaultsEndAtMostItsOwnSession(t *testing.T) {
	t.Parallel()
	const flood = 2000
	l := labtest.Up(t, besideAPlayedPeer)
	l.Run("r2", "segue set ldp peers max-bindings 100")
	l.ExpectLog("r2", `LDP session up.* peer=10.255.0.1:0`)
	peer := l.PlayLDP("x3")
	conn := peer.Accept()
	send := func(data []byte) {
		_, err := conn.Write(data)
		l.Must(err)
	}
	nth := func(i int) netip.Addr { return netip.AddrFrom4([4]byte{9, 9, byte(i >> 8), byte(i)}) }

	send(peer.Opening())
	for i := range flood {
		fecs := []packet.FEC{packet.ForPrefix(netip.PrefixFrom(nth(i), 32))}
		send(peer.Encode(packet.Message{Type: packet.LabelMapping, FECs: fecs, Label: 100, HasLabel: true}))
	}
	l.Expect("r2", "segue show ldp neighbors", `^10.0.2.2:0 +operational .* 100 .*limit of 100 bindings`)

	// Connections that say nothing, and hellos in many names.
	var hellos net.Conn
	l.Must(l.In("x3", func() (err error) {
		for range 100 {
			idle, err := net.Dial("tcp", "10.255.0.2:646")
			if err != nil {
				return err
			}
			t.Cleanup(func() { _ = idle.Close() })
		}
		hellos, err = net.DialUDP("udp4", &net.UDPAddr{IP: net.IPv4(10, 0, 2, 2)}, &net.UDPAddr{IP: net.IPv4allrouter, Port: packet.Port})
		return err
	}))
	defer hellos.Close()
	hello := packet.Message{Type: packet.Hello, Hello: &packet.HelloParameters{}}
	sent := 0
	l.Eventually(func() error {
		for range flood {
			sent++
			_, _ = hellos.Write(packet.Encode(packet.ID{LSR: nth(sent)}, hello)) // Many are lost anyway.
		}
		return testenv.Match(l.Log("r2"), `256 adjacencies here already`)
	})

	send([]byte{0, 2, 0, 14}) // the start of a PDU of version 2
	var last packet.Code
	for messages, err := conn.Next(); err == nil; messages, err = conn.Next() {
		if status := messages[len(messages)-1].Status; status != nil {
			last = status.Code
		}
	}
	if last != packet.BadProtocolVersion {
		t.Errorf("the last notification is %s", last)
	}
	expectUndisturbed(l)
}
