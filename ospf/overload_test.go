package ospf_test

import (
	"runtime"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// line is a lab in which r1 lies between r2 and r3.
const line = "links: [r1 r2, r1 r3]"

// filler returns an LSA from which no route follows, with a body of so many 32-bit words.
func (n *network) filler(id int, router packet.ID, sequence packet.Sequence, words int) packet.LSA {
	key := n.areaKey(packet.RouterInformationLSA, packet.ID(id+1), router)
	return n.lsa(key, sequence, body(new(make(packet.NodeTags, words-1))))
}

// held returns the size of the database of the first area.
func (n *network) held() (size ospfdata.Size) {
	for _, record := range n.snapshot().Areas[0].Database.Sorted() {
		size.Add(ospfdata.Size{LSAs: 1, Bytes: int64(record.Value.Length)})
	}
	return size
}

// heap returns the bytes that are in use.
func heap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// r3 acknowledges nothing, so that r1 can forget nothing that it has flooded.
func TestMemoryStopsGrowingUnderAnyFlood(t *testing.T) {
	const stranger, perRound = 0x09000000, 20
	for name, next := range map[string]func(n *network, i int) []packet.LSA{
		"small": func(n *network, i int) []packet.LSA {
			return []packet.LSA{n.filler(0, stranger+packet.ID(i), 1, 2)}
		},
		"large": func(n *network, i int) []packet.LSA {
			return []packet.LSA{n.filler(i, stranger, 1, 600)}
		},
		"in our name": func(n *network, i int) []packet.LSA {
			return []packet.LSA{n.filler(i, r1ID, 1, 2)}
		},
		"growing": func(n *network, i int) []packet.LSA {
			return []packet.LSA{n.filler(i%400, stranger, packet.Sequence(i), 2+i/400*200)}
		},
		"short-lived": func(n *network, i int) []packet.LSA {
			return []packet.LSA{n.filler(i, stranger, 1, 2), flushed(n.filler(i, stranger, 1, 2))}
		},
	} {
		t.Run(name, func(t *testing.T) {
			n := start(t, parse(t, packet.V2, line+"\nevery-link: {ospf: {hello-interval: 10, dead-interval: 1000}}"), nil)
			n.set("r1", "database-control", "{max-lsa: 500, max-megabytes: 1}")
			n.Router("r3").Port("to-r1").Mute = true
			s := n.r2()
			sent := 0
			flood := func(rounds int) int64 {
				for range rounds {
					var lsas []packet.LSA
					for range perRound / 2 {
						lsas = append(lsas, next(n, sent)...)
						sent++
					}
					s.update(lsas...)
					n.Run(10 * time.Millisecond)
				}
				return heap()
			}
			before := flood(200)
			after := flood(200)
			if after > before+300_000 {
				t.Errorf("the heap grew from %d to %d bytes", before, after)
			}
			if held := n.held(); held.LSAs > 510 || held.Bytes > 1_001_000 {
				t.Errorf("the database holds %+v", held)
			}
			n.expect(n.r1.Log.String(), `ERROR.*the database is full`, `!(?s)is full.*is full`)
			n.expect(n.show("ospf database"),
				`^ospfv2 main: the database is full, with \d+ LSAs \(max-lsa is 500\) of \d+ bytes \(max-megabytes is 1\)`)
		})
	}
}

// Within the limits, routers, prefixes and SIDs that come and go must leave nothing behind in the computation.
func TestMemoryDoesNotGrowWithWhatHasGone(t *testing.T) {
	n := start(t, parse(t, packet.V2, "every-router: {ospf: {spf-control: {ietf-spf-delay: {long-delay: 200}}}}\nlinks: [r1 r2]"), nil)
	s := n.r2()
	next := packet.ID(0x09000000)
	router := func(id packet.ID, links ...packet.TLV) packet.LSA {
		return n.lsa(n.areaKey(packet.RouterLSA, id, id), packet.Sequence(next), packet.Body{TLVs: links})
	}
	churn := func(rounds int) int64 {
		for range rounds {
			var lsas []packet.LSA
			links := packet.TLVs{&packet.Link{Type: packet.PointToPoint, ID: r1ID, Metric: 1}}
			for range 100 {
				next += 2
				toRouter := &packet.Link{Type: packet.PointToPoint, ID: next, Metric: 1}
				toNetwork := &packet.Link{Type: packet.Transit, ID: next + 1}
				links = append(links, toRouter, toNetwork)

				back := &packet.Link{Type: packet.PointToPoint, ID: r2ID, Metric: 1}
				hostRoute := &packet.Link{Type: packet.Stub, ID: next, Data: ^packet.ID(0)}
				shortLived := router(next, back, hostRoute)
				shortLived.Age = packet.MaxAge - 1
				lsas = append(lsas, shortLived)
			}
			s.update(append(lsas, router(r2ID, links...))...)
			n.Run(500 * time.Millisecond)
			if len(n.r1.FIB.Snapshot()) < 100 {
				t.Fatalf("there are only %d routes", len(n.r1.FIB.Snapshot()))
			}
		}
		return heap()
	}
	before := churn(30)
	after := churn(100)
	if after > before+300_000 {
		t.Errorf("the heap grew from %d to %d bytes", before, after)
	}
}

// r3 has room for few of r1's LSAs, and so cannot empty its list of requests.
func TestAnExchangePausesAtALongRequestListAndGoesOn(t *testing.T) {
	const count = 12_000
	n := start(t, parse(t, packet.V2, line), nil)
	n.set("r3", "database-control/max-lsa", "100")
	n.r1.Port("to-r3").SetUp(false)
	s := n.r2()
	for i := 0; i < count; i += 1000 {
		lsas := make([]packet.LSA, 1000)
		for j := range lsas {
			lsas[j] = n.filler(0, packet.ID(i+j+1), 1, 2)
		}
		s.update(lsas...)
	}
	n.r1.Port("to-r3").SetUp(true)
	n.Run(20 * time.Second)
	r3 := n.at("r3")
	r3.expect(r3.show("ospf neighbors"), `exchange .* the database is at max-lsa`)
	n.set("r3", "database-control/max-lsa", "20000")
	n.Run(20 * time.Second)
	r3.expect(r3.show("ospf neighbors"), ` full `)
	if r3.held() != n.held() || r3.held().LSAs < count {
		t.Errorf("r3 holds %+v, and r1 %+v", r3.held(), n.held())
	}
}

func TestANeighbourCannotDescribeWithoutEnd(t *testing.T) {
	for _, version := range []packet.Version{packet.V2, packet.V3} {
		n := start(t, parse(t, version, line), nil)
		s := n.r2()
		port := n.Router("r2").Port("to-r1")
		port.Mute = true
		d := packet.Description{Flags: packet.DDInit | packet.DDMore | packet.DDMaster}
		for range 2 { // The first ends the adjacency, and the second opens an exchange.
			s.send(packet.Packet{Type: packet.DescriptionType, Description: &d})
		}
		d.Flags &^= packet.DDInit
		for range 12 { // The last is ignored, because the exchange has paused.
			d.Sequence++
			headers := make([]packet.Header, 1000)
			for i := range headers {
				headers[i].Key = n.areaKey(packet.RouterInformationLSA, packet.ID(i), packet.ID(d.Sequence))
			}
			s.send(packet.Packet{Type: packet.DescriptionType, Description: &d, Headers: headers})
		}
		n.expect(n.show("ospf neighbors"), `exchange .* waits for the neighbour to send 11000 LSAs`)
		port.Mute = false
		n.Run(time.Minute)
		n.expect(n.show("ospf neighbors"), `^r2 .* full `)
	}
}
