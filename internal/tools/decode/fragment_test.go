package decode

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/testing/testenv"
	ospf "github.com/segue-routing/segue/ospf/packet"
)

// fragmented is the payload of a datagram that a test cuts into fragments.
type fragmented struct {
	ipv6         bool
	id, protocol int
	payload      string
}

// longAck returns an acknowledgement of about 220 bytes, from a router whose ID is that of the datagram.
func longAck(version ospf.Version, id int) fragmented {
	return fragmented{version == ospf.V3, id, 89, ackOf(version, ospf.ID(id), 10)}
}

// part returns the fragment between two offsets. The second may be past the end.
func (f fragmented) part(from, to int) string {
	to = min(to, len(f.payload))
	more := 0
	if to < len(f.payload) {
		more = 1
	}
	if f.ipv6 {
		return ipv6Of(44, be16(f.protocol<<8)+be16(from|more)+be32(f.id)+f.payload[from:to])
	}
	return ipv4With(f.id, more<<13|from/8, f.protocol, f.payload[from:to])
}

// thirds returns three fragments that make up the whole.
func (f fragmented) thirds() (first, second, last string) {
	return f.part(0, 80), f.part(80, 160), f.part(160, maxPayload)
}

func TestTsharkJoinsTheSameFragments(t *testing.T) {
	var datagrams []string
	id := 0
	for _, version := range []ospf.Version{ospf.V2, ospf.V3} {
		for _, parts := range [][][2]int{
			{{0, 80}, {80, 160}, {160, 999}},
			{{160, 999}, {80, 160}, {0, 80}},
			{{80, 160}, {160, 999}, {0, 80}},
			{{0, 120}, {136, 999}, {40, 160}},
			{{0, 80}, {0, 80}, {160, 999}, {160, 999}, {80, 160}},
			{{0, 999}},
		} {
			id++
			for _, part := range parts {
				datagrams = append(datagrams, longAck(version, id).part(part[0], part[1]))
			}
		}
	}

	// Two packets take turns. Then a tunnel is in fragments, and holds a fragment of the packet inside it.
	a, b, inner := longAck(ospf.V2, 101), longAck(ospf.V2, 102), longAck(ospf.V3, 103)
	outer := fragmented{id: 104, protocol: 47, payload: greOf(0, 0x86dd, inner.part(0, 160))}
	datagrams = append(datagrams, a.part(0, 80), b.part(0, 80), a.part(80, 999), b.part(80, 999),
		outer.part(80, 999), greIn4(0, 0x86dd, inner.part(160, 999)), outer.part(0, 80))

	file := testenv.Write(t, "a.pcap", pcap(onEthernet(datagrams...)...))
	if count := agreeWithTshark(t, file); count != id+3 {
		t.Errorf("tshark finds %d packets, not %d", count, id+3)
	}
}

func TestFragmentsThatDoNotAddUp(t *testing.T) {
	const missing = `error: .*\(some of its IP fragments are not in the capture\)`
	for _, version := range []ospf.Version{ospf.V2, ospf.V3} {
		ack := longAck(version, 1)
		a, b, c := ack.thirds()
		reused := ack
		reused.payload = ackOf(version, 2, 11)
		x, y, z := reused.thirds()
		sameEnd := ack
		sameEnd.payload = ackOf(version, 2, 10)
		inKey := func(key int, datagram string) string { return greIn4(0x2000, 0x0800, be32(key)+datagram) }

		snapped := onEthernet(a, b, c)
		snapped[1].data = snapped[1].data[:100]
		late := onEthernet(a, b, c)
		late[0].time = time.Unix(1000, 0)
		late[1].time = late[0].time
		late[2].time = late[0].time.Add(maxFragmentWait + time.Second)

		for name, test := range map[string]struct {
			frames []frame
			want   []string
		}{
			"no middle":        {onEthernet(a, c), []string{"^frame 1: ospf", "has 80 ", missing, "!frame 2"}},
			"no start":         {onEthernet(b, c), []string{"^frame 1: ospf", missing}},
			"no end":           {onEthernet(a, b), []string{"^frame 1: ospf", "has 160 ", missing}},
			"snapped":          {snapped, []string{"raise the snapshot length"}},
			"too late":         {late, []string{"(?s)frame 1: .*frame 3: ", missing, "!from 0.0.0.1"}},
			"each frame twice": {onEthernet(a, a, b, b, c, c), []string{"^frame 5: .*from 0.0.0.1", "!error", "!frame 6"}},
			"the whole twice":  {onEthernet(a, b, c, a, b, c), []string{"^frame 3: ", "^frame 6: ", "!error"}},
			"the ID again":     {onEthernet(a, b, c, c, x, y, z), []string{"^frame 7: .*from 0.0.0.2", "!error", "!wrong"}},
			"the ID and the end again": {
				onEthernet(c, b, a, c, b, sameEnd.part(0, 80)), []string{"^frame 6: .*from 0.0.0.2", "!error", "!wrong"},
			},
			"the ID after a loss": {
				onEthernet(a, c, x, y, z), []string{"(?s)frame 1: .*contradict each other.*frame 5: .*from 0.0.0.2", "!wrong"},
			},
			"the ID in two tunnels": {
				onEthernet(inKey(1, a), inKey(2, x), inKey(1, b), inKey(2, y), inKey(1, c), inKey(2, z)),
				[]string{"^frame 5: .*from 0.0.0.1", "^frame 6: .*from 0.0.0.2", "!error"},
			},
		} {
			if err := testenv.Match(printed(pcap(test.frames...)), test.want...); err != nil {
				t.Errorf("%s, %s: %v", version, name, err)
			}
		}
	}
}

func TestFragmentsTakeBoundedMemory(t *testing.T) {
	for _, offset := range []int{8, 65000} {
		const sent = maxDatagrams + 100
		reported := 0
		s := scan{found: func(Packet) error {
			reported++
			return nil
		}}
		for id := range sent {
			s.frame(onEthernet(ipv4With(id, offset/8, 89, zeros(8)))[0])
		}

		held := 0
		for _, g := range s.fragments.byKey {
			held += cap(g.data) + cap(g.present)
		}
		if held > maxFragmentBytes || len(s.fragments.byKey) > maxDatagrams {
			t.Errorf("%d datagrams take %d bytes", len(s.fragments.byKey), held)
		}
		s.end()
		if reported != sent || s.fragments.size != 0 {
			t.Errorf("%d of %d are reported, and %d bytes remain", reported, sent, s.fragments.size)
		}
	}
}

// However a payload is cut, the first packet is all of it if the fragments cover it, and otherwise its start.
// Each pair of bytes gives a fragment's offset and length.
func FuzzFragments(f *testing.F) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		cuts := make([]byte, 2+random.IntN(60))
		for i := range cuts {
			cuts[i] = byte(random.Uint32())
		}
		f.Add(cuts, random.IntN(2) == 0)
	}
	f.Fuzz(func(t *testing.T, cuts []byte, ipv6 bool) {
		const units = 28
		ack := longAck(ospf.V2, 1)
		ack.ipv6 = ipv6
		covered := make([]bool, units)
		var datagrams []string
		for i := 0; i+1 < len(cuts); i += 2 {
			from := int(cuts[i]) % units
			to := min(from+1+int(cuts[i+1])%12, units)
			datagrams = append(datagrams, ack.part(8*from, 8*to))
			copy(covered[from:], slices.Repeat([]bool{true}, to-from))
		}
		if len(datagrams) == 0 {
			t.Skip("there is no fragment")
		}

		want := ack.payload
		if gap := slices.Index(covered, false); gap >= 0 {
			want = want[:8*gap]
		}
		count := 0
		err := Read(bytes.NewReader(pcap(onEthernet(datagrams...)...)), func(p Packet) error {
			count++
			if string(p.Data) != want || (p.incomplete == "") != (want == ack.payload) {
				t.Errorf("got %x (%s), want %x", p.Data, p.incomplete, want)
			}
			return nil
		})
		if err != nil || count == 0 {
			t.Errorf("got %d packets and %v", count, err)
		}
	})
}

// Any series of datagrams, which "|||" parts, leaves nothing behind in the reassembler.
func FuzzDatagrams(f *testing.F) {
	const separator = "|||"
	a, b, c := longAck(ospf.V3, 1).thirds()
	x, y, z := fragmented{id: 2, protocol: 41, payload: a + zeros(60)}.thirds()
	f.Add(strings.Join([]string{a, b, c, c}, separator))
	f.Add(strings.Join([]string{x, b, y, c, z}, separator))
	f.Add(strings.Join([]string{x, y, c}, separator))
	f.Fuzz(func(t *testing.T, series string) {
		s := scan{found: func(p Packet) error {
			if len(p.Data) > maxPayload || len(p.Tunnels) > maxTunnels {
				return errors.New(decodePacket(p).text())
			}
			return nil
		}}
		for datagram := range strings.SplitSeq(series, separator) {
			s.frame(frameOf(layers.LinkTypeRaw, datagram))
		}
		s.end()
		if r := s.fragments; s.errFound != nil || r.size != 0 || len(r.byKey)+len(r.byAge)+len(r.abandoned) != 0 {
			t.Fatalf("got %v, and %+v is left", s.errFound, r)
		}
	})
}
