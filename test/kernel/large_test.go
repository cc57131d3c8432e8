//go:build kernel

package kernel

import (
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/isis/packet"
)

// The test plays x, which brings r1 a large database and counts its hellos.
func TestReadingFiveThousandLSPsDelaysNoHello(t *testing.T) {
	t.Parallel()
	const routers = 5000
	l := labtest.Up(t, "routers: {r1: , x: {external: true}}\nlinks: [{ends: r1 x, isis: {hello-interval: {value: 1}}}]")
	end := l.Router("x").Ends[0]
	var socket *link.LLC
	var port *net.Interface
	l.Must(l.In("x", func() (err error) {
		port, err = net.InterfaceByName(end.Interface)
		if err == nil {
			socket, err = link.OpenLLC(isisdata.Protocol)
		}
		return err
	}))
	defer socket.Close()
	var hellos atomic.Int32
	var acknowledged [routers]atomic.Bool
	go socket.Read(func(received link.Frame) {
		frame, _ := packet.DecodeFrame(received.Data)
		switch pdu, _ := packet.Decode(frame.PDU); pdu := pdu.(type) {
		case *packet.Hello:
			hellos.Add(1)
		case *packet.SNP:
			for entries := range packet.All[packet.LSPEntries](pdu.TLVs) {
				for _, entry := range entries {
					if id := entry.ID.Node().System; id[0] == 1 {
						acknowledged[int(id[4])<<8|int(id[5])].Store(true)
					}
				}
			}
		}
	})
	send := func(pdu []byte) {
		frame := packet.Frame{To: packet.AllISs, From: end.MAC(), PDU: pdu}
		l.Must(socket.Send(link.Frame{Interface: port.Index, Data: frame.Encode()}))
	}
	l.Eventually(func() (err error) {
		send(helloFrom(end.Address.Addr()))
		for i := range routers {
			if !acknowledged[i].Load() {
				err = fmt.Errorf("LSP %d is not acknowledged", i)
				send(loneLSP(i))
			}
		}
		return err
	})

	// One reader stalls in the middle of the database, and another reads it all.
	defer stallReading(l, "/routing").Close()
	if listed := strings.Count(l.Run("r1", "segue show isis database detail"), "prefix 172.16."); listed != routers {
		t.Errorf("%d prefixes are listed", listed)
	}
	before := hellos.Load()
	l.Eventually(func() error {
		if heard := hellos.Load() - before; heard < 3 {
			return fmt.Errorf("%d hellos while the reader is stalled", heard)
		}
		return nil
	})
}

func helloFrom(address netip.Addr) []byte {
	hello := packet.Hello{
		Header:   packet.Header{Type: packet.P2PHello},
		Levels:   packet.BothLevels,
		Source:   packet.SystemID{5: 2},
		HoldTime: 600,
		TLVs:     packet.TLVs{packet.Protocols{packet.NLPIDIPv4}, packet.Areas{"\x49\x00\x01"}, packet.IPv4Addresses{address}},
	}
	return hello.Encode()
}

// loneLSP returns the LSP of a router that has one prefix and no neighbours. Its system ID starts with 1, and
// ends with the number.
func loneLSP(number int) []byte {
	high := byte(number >> 8)
	low := byte(number)
	id := packet.NodeID{System: packet.SystemID{0: 1, 4: high, 5: low}}
	prefix := packet.Prefix{Prefix: netip.PrefixFrom(netip.AddrFrom4([4]byte{172, 16, high, low}), 32)}
	return (&packet.LSP{
		Header:   packet.Header{Type: packet.L2LSP},
		LSPEntry: packet.LSPEntry{Lifetime: 1200, ID: id.LSP(0), Sequence: 1},
		Flags:    3,
		TLVs:     packet.TLVs{packet.Prefixes{Prefixes: []packet.Prefix{prefix}}},
	}).Encode()
}
