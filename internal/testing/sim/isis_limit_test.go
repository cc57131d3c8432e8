package sim

import (
	"fmt"
	"math"
	"net/netip"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

func inventedNode(n int) packet.NodeID {
	return packet.NodeID{System: packet.SystemID{0: 9, 3: byte(n >> 16), 4: byte(n >> 8), 5: byte(n)}}
}

func TestTheDatabaseKeepsToItsBytes(t *testing.T) {
	s := newStranger(t, "level-2")
	setISIS(t, s.router, "database-control", "{max-megabytes: 1}")
	filler := packet.Unknown{Type: 251, Value: make([]byte, 248)}
	for n := range 1000 {
		s.flood(inventedNode(n).LSP(0), 1, filler, filler, filler, filler, filler)
	}
	s.expect("isis database", `full, with 78\d of 250000 LSPs, 99\d{4} of 1000000 bytes`, `r1.00-00 .* overload`)
	// ISO 10589 7.3.15.1: a version that is no longer always has room.
	s.flood(inventedNode(0).LSP(0), 7, filler, filler, filler, filler, filler)
	s.expect("isis database", `0900.0000.0000.00-00 +0x00000007`)
	s.Run(time.Minute)
	s.expect("isis database", `!full|overload`)
}

func TestANearlyFullDatabaseIsLoggedOnce(t *testing.T) {
	s := newStranger(t, "level-2")
	setISIS(t, s.router, "database-control", "{max-lsp: 100}")
	for n := range 95 {
		s.flood(inventedNode(n).LSP(0), 1)
	}
	s.Run(time.Second)
	log := s.router.Log.String()
	if strings.Count(log, "the database is nearly full") != 1 || !strings.Contains(log, "lsps=91 max-lsp=100") {
		t.Errorf("the log is\n%s", log)
	}
	s.expect("isis database", `!full|overload`)
}

func TestTheDatabaseKeepsToItsPrefixes(t *testing.T) {
	s := newStranger(t, "level-2")
	setISIS(t, s.router, "database-control", "{max-prefixes: 50}")
	many := func(first byte) (tlvs packet.TLVs) {
		for i := range 30 {
			tlvs = append(tlvs, prefix(fmt.Sprintf("%d.0.0.%d/32", first, i)))
		}
		return tlvs
	}
	s.flood(strangerID.LSP(0), 1, append(many(8), linkToR1)...)
	s.flood(strangerID.LSP(1), 1, many(9)...)
	s.expect("isis database", `full, .* 3\d of 50 prefixes`)
	s.expect("route", `8.0.0.29/32`, `!9.0.0.29/32`)
	s.flood(strangerID.LSP(0), 2, linkToR1)
	s.flood(strangerID.LSP(1), 1, many(9)...)
	s.expect("route", `!8.0.0.29/32`, `9.0.0.29/32`)
}

// A neighbour invents routers, links and prefixes without end, purges the old ones, and acknowledges nothing.
// It is not parallel, as it weighs the heap.
func TestMemoryIsBoundedUnderAFloodOfLSPs(t *testing.T) {
	const limit, perRound = 200, 400
	s := newStranger(t, "level-2")
	setISIS(t, s.router, "database-control/max-lsp", fmt.Sprint(limit))
	s.Router("r2").Kill()
	weigh := func(first, rounds int) int64 {
		for round := first; round < first+rounds; round++ {
			for n := round * perRound; n < (round+1)*perRound; n++ {
				invented := netip.AddrFrom4([4]byte{9, byte(n >> 16), byte(n >> 8), byte(n)}).String() + "/32"
				s.flood(inventedNode(n).LSP(0), 1, prefix(invented), packet.Neighbors{Neighbors: []packet.Neighbor{{ID: inventedNode(n + 1<<20)}}})
			}
			s.Run(6 * time.Second)
			if len(router.SnapshotsOf[*isisdata.Snapshot](s.router.State())[0].Levels[0].Database.Sorted()) != limit {
				t.Fatalf("in round %d the database is not at its limit", round)
			}
			for n := round * perRound; n < round*perRound+limit; n++ {
				purge := s.lsp(inventedNode(n).LSP(0), 1)
				purge.Lifetime = 0
				s.send(purge.Encode())
			}
			s.Run(61 * time.Second)
		}
		s.router.Log.Reset()
		s.router.Notifications = nil
		var memory runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&memory)
		return int64(memory.HeapAlloc)
	}
	const rounds = 25
	before := weigh(0, 5)
	if growth := weigh(5, rounds) - before; growth > 10*rounds*perRound {
		t.Errorf("%d more LSPs take %d more bytes", rounds*perRound, growth)
	}
	runtime.KeepAlive(s)
}

func TestClearingTheDatabaseEndsTheWaitForSequenceNumbers(t *testing.T) {
	s := newStranger(t, "level-2")
	s.flood(r1ID.LSP(0), math.MaxUint32)
	s.Run(2 * time.Minute)
	s.expect("route", `!10.255.0.2/32`)
	if err := s.router.protocols.Clear(s.Now, igp.Clear{Protocol: "isis", Database: true}); err != nil {
		t.Fatal(err)
	}
	s.router.poll()
	s.Run(15 * time.Second)
	s.expect("route", `10.255.0.2/32`)
}

func TestOurEarlierLifeIsNotBlamedForADispute(t *testing.T) {
	s := newStranger(t, "level-2")
	s.flood(r1ID.LSP(0), 0x100, packet.Hostname("r1"), packet.RouterID{Addr: netip.MustParseAddr("10.255.0.1")})
	for round := range uint32(5) {
		s.Run(2 * time.Second)
		s.flood(r1ID.LSP(0), 0x200+round<<8)
	}
	s.expect("isis database", `^L2: another router keeps replacing our LSPs`)
}

// lanHello is from the nth of a crowd. It lists those that it hears.
func lanHello(n int, hold uint16, tlvs ...packet.TLV) []byte {
	hello := &packet.Hello{Header: packet.Header{Type: packet.L2LANHello}, Levels: packet.BothLevels, Source: inventedNode(n).System, HoldTime: hold,
		TLVs: append(packet.TLVs{packet.Areas{"\x49\x00\x01"}}, tlvs...)}
	return packet.Frame{To: packet.AllL2ISs, From: inet.MAC{2, 9, 4: byte(n >> 8), 5: byte(n)}, PDU: hello.Encode()}.Encode()
}

func TestAllLANsTogetherHaveALimit(t *testing.T) {
	n := build(t, 1, "links: ["+strings.Repeat("{ends: r1 r2, lan: true}, ", 21)+"]")
	s := &stranger{n, t, n.Router("r1"), packet.Level2}
	settle(t, n)
	for lan, port := range s.router.Ports[1:] {
		for i := range 195 {
			port.Deliver(lanHello(200*lan+i, 1000, bothIPs))
		}
	}
	total := 0
	for _, state := range router.SnapshotsOf[*isisdata.Snapshot](s.router.State())[0].Interfaces {
		total += len(state.Adjacencies)
	}
	s.expect("isis neighbors", `all LANs together take 4000`, `r2 .* up `)
	if total != 4000 {
		t.Errorf("%d adjacencies", total)
	}
}

func TestACrowdOnALANDoesNotEndItsAdjacencies(t *testing.T) {
	for mtu, refusal := range map[int]string{1500: "our hello cannot list another within the MTU", 9000: "a LAN takes 400"} {
		n := build(t, 1, "links: [{ends: r1 r2, lan: true}]")
		s := &stranger{n, t, n.Router("r1"), packet.Level2}
		port := n.Router("r1").Ports[1]
		for _, p := range port.Link.Ports {
			p.MTU = mtu
			p.Router.Refresh()
		}
		settle(t, n)
		for i := range 600 {
			port.Deliver(lanHello(i, 1000, bothIPs))
		}
		s.Run(40 * time.Second)
		s.expect("isis neighbors", `too many neighbours: `+refusal, `r2 .* up `)
		if state := router.SnapshotsOf[*isisdata.Snapshot](s.router.State())[0].Interfaces[1]; len(state.Adjacencies) < 200 || len(state.Adjacencies) > 400 || len(state.Refused) > 64 {
			t.Errorf("MTU %d: %d adjacencies and %d refusals", mtu, len(state.Adjacencies), len(state.Refused))
		}
		// One that never heard us makes way.
		port.Deliver(lanHello(999, 1000, bothIPs, packet.LANNeighbors{port.MAC}))
		s.expect("isis neighbors", `0900.0000.03e7 .* up `)
	}
}
