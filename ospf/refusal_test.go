package ospf_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/ospf/packet"
)

// Three routers share a LAN, and some of them are set to point-to-point. If those multicast their Database Description
// packets, each is taken up by two routers, whose exchanges then restart each other a thousand times a second. With
// only one such router the storm is also held off by its refusing a second neighbour, so every subset is tried.
func TestAMismatchOfNetworkTypesCausesNoStorm(t *testing.T) {
	const (
		interfaceType = "areas/area[area-id=0.0.0.0]/interfaces/interface[name=lan1]/interface-type"
		// Forming the adjacencies again takes up to 100 packets. Three routers send 35 hellos in 20 seconds.
		mostWhileSettling, mostOnceSettled = 150, 45
	)
	subsets := []string{"r1", "r2", "r3", "r1 r2", "r1 r3", "r2 r3", "r1 r2 r3"}
	for _, version := range []packet.Version{packet.V2, packet.V3} {
		for _, pointToPoint := range subsets {
			t.Run(fmt.Sprint(version, " ", pointToPoint), func(t *testing.T) {
				n := start(t, parse(t, version, "links: [r1 r2 r3]"), nil)
				sent := map[packet.Type]int{}
				budget := mostWhileSettling
				n.watch(func(_ *sim.Port, p *packet.Packet) {
					sent[p.Type]++
					budget--
					if budget < 0 {
						t.Fatalf("there is a storm: %v", sent)
					}
				})

				for name := range strings.FieldsSeq(pointToPoint) {
					n.set(name, interfaceType, "point-to-point")
				}
				n.Run(10 * time.Second)
				if sent[packet.DescriptionType] == 0 {
					t.Fatalf("no exchange began, so none could go wrong: %v", sent)
				}

				clear(sent)
				budget = mostOnceSettled
				n.Run(20 * time.Second)
				if len(sent) != 1 || sent[packet.HelloType] == 0 {
					t.Errorf("once the routers have settled they should send only hellos, not %v", sent)
				}
			})
		}
	}
}

func TestWhenTooManyAreRefusedTheOldestMakesRoom(t *testing.T) {
	const remembered, strangers = 64, 70
	n := start(t, parse(t, packet.V3, "links: [r1 r2 r3]"), nil)
	s := n.r2()
	hello := s.hello()
	hello.Interval++
	for i := range strangers {
		// The IDs fall, so that the order of arrival cannot be mistaken for the order of ID.
		s.asStranger(packet.ID(strangers - i)).send(packet.Packet{Type: packet.HelloType, Hello: hello})
		n.Run(time.Millisecond)
	}

	var listed, want []packet.ID
	for _, neighbor := range n.speakers() {
		if neighbor.State == ospfdata.Down {
			listed = append(listed, neighbor.ID)
		}
	}
	for id := packet.ID(remembered); id > 0; id-- {
		want = append(want, id)
	}
	if !slices.Equal(listed, want) {
		t.Errorf("these are listed as refused: %v", listed)
	}
	const newest, oldest = `0\.0\.0\.1 `, `0\.0\.0\.70 `
	n.expect(n.show("ospf neighbors"), "^"+newest+".* down .* hello interval mismatch", "!"+oldest, `^r2 .* full `)
}

func TestNeighboursBeyondTheLimitAreRefusedUntilOthersGo(t *testing.T) {
	const accepted, remembered = 350, 64
	n := start(t, parse(t, packet.V3, "links: [r1 r2 r3]"), nil)
	s := n.r2()
	hello := s.hello()
	for i := range 1000 {
		s = s.asStranger(packet.ID(i + 1))
		s.send(packet.Packet{Type: packet.HelloType, Hello: hello})
	}
	if listed := len(n.speakers()); listed != accepted+remembered {
		t.Errorf("%d are listed", listed)
	}
	n.expect(n.show("ospf neighbors"), `^r2 .* full `, `down .* the interface has 350 neighbours, and takes no more`)
	n.Run(s.config.Dead + time.Second)
	s.send(packet.Packet{Type: packet.HelloType, Hello: hello})
	n.expect(n.show("ospf neighbors"), `^0.0.3.232 .* init `, `!takes no more`)

	// A refusal is not kept for as long as its hello may ask.
	hello.Dead = 0xffff
	s.send(packet.Packet{Type: packet.HelloType, Hello: hello})
	n.expect(n.show("ospf neighbors"), `dead interval mismatch`)
	n.Run(11 * time.Minute)
	n.expect(n.show("ospf neighbors"), `!mismatch`)
}

// asStranger returns a speaker for another OSPFv3 router on the same link, with a small ID.
func (s speaker) asStranger(id packet.ID) speaker {
	s.ID = id
	s.Address = netip.AddrFrom16([16]byte{0xfe, 0x80, 8: 9, 14: byte(id >> 8), 15: byte(id)})
	return s
}
