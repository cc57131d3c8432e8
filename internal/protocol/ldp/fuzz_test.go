package ldp

import (
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// FuzzEngine reads its input as a history: what one peer sends, well formed or not, and what happens to the router.
// Another peer behaves. Its session must last, it must end up with exactly our bindings, and none of our labels may be
// handed back while it has it. Once all is withdrawn and everyone has gone, nothing may be left.
func FuzzEngine(f *testing.F) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		seed := make([]byte, 300)
		for i := range seed {
			seed[i] = byte(random.Uint32())
		}
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, history []byte) {
		h := newHarness(t, gracefulRestart, func(c *ldpdata.Config) { c.Targeted.Accept = true })
		x := &trial{harness: h, good: h.peer(7), wild: h.remote(6), has: map[netip.Prefix]mpls.Label{}, next: 100}
		x.local = map[netip.Prefix]mpls.Label{}
		x.wild.init.FaultTolerance = &packet.FaultTolerance{Learn: true, Reconnect: 20 * time.Second, Recovery: 20 * time.Second}
		x.wild.open()
		for input := wire.NewReader(history); input.More(); {
			x.step(input)
			x.behave()
		}
		x.finish()
	})
}

type trial struct {
	*harness
	good, wild *remote
	local, has map[netip.Prefix]mpls.Label // our bindings, and those that the good peer has
	next       mpls.Label
}

func (x *trial) step(input *wire.Reader) {
	action, choice := input.Uint8(), int(input.Uint8())
	fec := nth(choice % 8)
	label := mpls.Label(100 + choice/8)
	r := x.wild
	switch action % 16 {
	case 0, 1:
		x.rebind(prefix(fec), []mpls.Label{NoLabel, ImplicitNull, x.next, x.next}[choice/8%4])
	case 2, 3:
		r.send(mapping(fec, label))
	case 4, 5:
		kind := []packet.MessageType{packet.LabelWithdraw, packet.LabelRelease, packet.LabelRequest}[action/16%3]
		m := about(kind, []string{fec, fec, "*", "ipv4"}[action/64], label)
		m.HasLabel = choice%2 == 0
		r.send(m)
	case 6:
		data := packet.Encode(packet.ID(r.id), mapping(fec, label), endOfLIB())
		data[choice%len(data)] ^= input.Uint8()
		r.write(data)
	case 7:
		r.write(input.Bytes(choice % 64))
	case 8:
		r.send(packet.Message{Type: packet.MessageType(input.Uint16() & 0x0707), Other: []packet.TLV{
			{Type: packet.TLVType(input.Uint16() & 0x070f), Value: input.Bytes(choice % 16)},
		}})
	case 9:
		// The LSR ID stays, since a hello in the other peer's name may well end its session.
		d := r.helloIn(inet.IPv4)
		d.Data[8+choice%(len(d.Data)-8)] ^= input.Uint8()
		if action > 128 {
			d.To = ourID.LSR
		}
		x.engine.ReceiveHello(x.now, d)
		x.poll()
	case 10:
		r.hangUp()
	case 11, 12:
		if r.connection == 0 {
			r.greet()
			r.connect()
			r.send(r.init, packet.Message{Type: packet.KeepAlive})
		}
	case 13:
		x.run(time.Duration(choice%32) * time.Second)
	case 14:
		r.stalled = choice&1 != 0
		r.silent = choice&6 == 0
	case 15:
		x.configure(func(c *ldpdata.Config) {
			own := c.AnyPeer
			own.MaxBindings = 1 + choice%8
			own.Accept[inet.IPv4] = policy.Filter{Only: choice&24 == 0}
			own.Advertise[inet.IPv4] = policy.Filter{Only: choice&96 == 0}
			c.Peers = map[ID]ldpdata.PeerConfig{r.id: own}
		})
	}
}

func (x *trial) rebind(fec netip.Prefix, label mpls.Label) {
	if label == x.next {
		x.next++
	}
	x.local[fec] = label
	if label == NoLabel {
		delete(x.local, fec)
	}
	x.bind(fec.String(), label)
}

// behave has the good peer answer, and checks what must hold at all times.
func (x *trial) behave() {
	answers := []packet.Message{{Type: packet.KeepAlive}}
	for _, m := range x.good.inbox {
		switch m.Type {
		case packet.LabelMapping:
			x.has[m.FECs[0].Prefix] = m.Label
		case packet.LabelWithdraw:
			x.expect("released too soon", slices.Contains(x.released, m.Label), false)
			delete(x.has, m.FECs[0].Prefix)
			m.Type = packet.LabelRelease
			answers = append(answers, m)
		default:
		}
	}
	x.good.inbox = nil
	x.good.send(answers...)
	x.expect("the good peer's session", x.good.state().State, ldpdata.Operational)
	x.expect("its labels are ours", maps.Equal(x.has, x.local), true)
	x.checkLIB()
}

func (x *trial) finish() {
	for i := range 8 {
		x.rebind(prefix(nth(i)), NoLabel)
	}
	x.good.silent = true
	x.wild.silent = true
	x.run(5 * time.Minute)
	e := x.engine
	left := len(e.lib.places) + len(e.lib.users) + len(e.peers) + len(e.sessions) + len(e.targets) + len(x.peers)
	x.expect("things left", left, 0)
	slices.Sort(x.released)
	x.expect("labels released", len(x.released), int(x.next-100))
	x.expect("different ones", len(slices.Compact(x.released)), int(x.next-100))
}
