package bfd

import (
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf/inet"
)

const ms = time.Millisecond

// bench is one session, whose neighbour the test plays. gopacket reads what the engine sends.
type bench struct {
	*Engine
	t        *testing.T
	now      time.Time
	neighbor iface.Neighbor
	sent     []*layers.BFD
	times    []time.Time
	failures int
}

func newBench(t *testing.T, multiplier uint8) *bench {
	engine := New(rand.New(rand.NewPCG(1, 1)), slog.New(slog.DiscardHandler))
	b := &bench{Engine: engine, t: t, now: time.Unix(1000, 0)}
	b.neighbor = iface.Neighbor{
		Exit: inet.Exit{Index: 2, Gateway: netip.MustParseAddr("10.0.0.2")},
		BFD:  iface.BFD{MinTX: 100 * ms, MinRX: 100 * ms, Multiplier: multiplier},
	}
	b.Watch(b.now, []iface.Neighbor{b.neighbor})
	b.run(0)
	return b
}

// run lets time pass, and records what the engine sends.
func (b *bench) run(duration time.Duration) {
	for end := b.now.Add(duration); ; {
		out := b.Poll(b.now)
		b.failures += len(out.Failed)
		for _, p := range out.Packets {
			var packet layers.BFD
			if err := packet.DecodeFromBytes(p.Data, gopacket.NilDecodeFeedback); err != nil {
				b.t.Fatal(err)
			}
			b.sent = append(b.sent, &packet)
			b.times = append(b.times, b.now)
		}
		if out.Wake.IsZero() || out.Wake.After(end) {
			b.now = end
			return
		}
		b.now = out.Wake
	}
}

func (b *bench) status() Status { return b.Snapshot()[0] }

func (b *bench) lastSent() *layers.BFD { return b.sent[len(b.sent)-1] }

// packet returns one from the neighbour. Its multiplier is so large that it need not be repeated.
func (b *bench) packet(state State, flags uint8) control {
	return control{
		state:             state,
		flags:             flags,
		detectMult:        200,
		myDiscriminator:   7,
		yourDiscriminator: b.status().Discriminator,
		desiredMinTX:      100 * ms,
		requiredMinRX:     100 * ms,
	}
}

func (b *bench) hear(c control) {
	b.Receive(b.now, 2, b.neighbor.Gateway, TTL, c.encode())
	b.run(0)
}

// up brings the session up, and forgets what was sent for that.
func (b *bench) up() *bench {
	b.hear(b.packet(Init, 0))
	b.hear(b.packet(Up, flagFinal))
	b.sent = nil
	b.times = nil
	return b
}

// RFC 5880 6.2 and 6.8.6.
func TestStateMachine(t *testing.T) {
	// For each state of ours, this is the next on hearing AdminDown, Down, Init and Up.
	next := map[State][4]State{Down: {Down, Init, Up, Down}, Init: {Down, Init, Up, Up}, Up: {Down, Down, Up, Up}}
	// This is what a new session must hear to get into each state.
	for from, setUp := range map[State]State{Down: AdminDown, Init: Down, Up: Init} {
		for heard := AdminDown; heard <= Up; heard++ {
			b := newBench(t, 3)
			b.hear(b.packet(setUp, 0))
			b.hear(b.packet(heard, 0))
			want := next[from][heard]
			wantFailure := from == Up && heard == Down
			if b.status().State != want || State(b.lastSent().State) != want || (b.failures == 1) != wantFailure {
				t.Errorf("%s hears %s: %s, with %d failures", from, heard, b.status().State, b.failures)
			}
		}
	}
}

func TestBadPacketsAreIgnored(t *testing.T) {
	b := newBench(t, 3)
	good := b.packet(Init, 0).encode()
	for at, value := range map[int]byte{
		0: 2 << versionShift,
		1: byte(Init)<<stateShift | flagAuthentication,
		2: 0,              // Detect Mult
		3: packetSize + 1, // Length
		7: 0,              // My Discriminator
	} {
		bad := slices.Clone(good)
		bad[at] = value
		b.Receive(b.now, 2, b.neighbor.Gateway, TTL, bad)
	}
	b.Receive(b.now, 2, b.neighbor.Gateway, TTL-1, good)
	b.Receive(b.now, 3, b.neighbor.Gateway, TTL, good)
	b.Receive(b.now, 2, b.neighbor.Gateway, TTL, good[:23])
	if s := b.status(); s.State != Down || s.Invalid != 8 {
		t.Errorf("%s, with %d invalid", s.State, s.Invalid)
	}
}

// RFC 5880 6.8.7.
func TestIntervalsAreJittered(t *testing.T) {
	for multiplier, longest := range map[uint8]time.Duration{3: 100 * ms, 1: 90 * ms} {
		b := newBench(t, multiplier)
		b.run(10 * time.Second)
		if len(b.sent) > 14 || b.sent[0].DesiredMinTxInterval != 1e6 {
			t.Errorf("%d packets in 10 s while down", len(b.sent))
		}
		b.up().run(10 * time.Second)
		var gaps []time.Duration
		for i := range b.times[1:] {
			gaps = append(gaps, b.times[i+1].Sub(b.times[i]))
		}
		if low, high := slices.Min(gaps), slices.Max(gaps); low < 75*ms || high > longest || high-low < 10*ms {
			t.Errorf("with multiplier %d the gaps are from %s to %s", multiplier, low, high)
		}
	}
}

// RFC 5880 6.8.3.
func TestTimersChangeOnlyOnceTheNeighbourKnows(t *testing.T) {
	b := newBench(t, 3).up()
	b.neighbor.BFD.MinTX = time.Second
	b.neighbor.BFD.MinRX = 10 * ms
	b.Watch(b.now, []iface.Neighbor{b.neighbor})
	fast := b.packet(Up, flagPoll)
	fast.desiredMinTX = 10 * ms
	b.hear(fast)
	b.run(200 * ms)
	answeredThenPolled := b.sent[0].Final && !b.sent[0].Poll && b.sent[1].Poll
	if !answeredThenPolled || b.status().TXInterval != 100*ms || b.status().RXInterval != 100*ms {
		t.Errorf("during the poll: %+v", b.status())
	}
	fast.flags = flagFinal
	b.hear(fast)
	if b.status().TXInterval != time.Second || b.status().RXInterval != 10*ms {
		t.Errorf("after the poll: %+v", b.status())
	}
	b.run(2*time.Second - 1)
	if b.failures != 0 {
		t.Error("down before 200 times 10 ms")
	}
	b.run(1)
	if b.failures != 1 || b.lastSent().Diagnostic != layers.BFDDiagnosticTimeExpired || b.status().RemoteDiscriminator != 0 {
		t.Errorf("after the detection time: %+v", b.status())
	}
}

func TestDemandModeSilencesUs(t *testing.T) {
	b := newBench(t, 3).up()
	b.hear(b.packet(Up, flagDemand))
	b.run(5 * time.Second)
	if len(b.sent) != 0 {
		t.Errorf("%d packets", len(b.sent))
	}
}

// RFC 5880 6.8.3 and 6.8.7.
func TestTheNeighboursNewIntervalAppliesToTheNextPacket(t *testing.T) {
	for _, change := range [][2]time.Duration{{100 * ms, time.Second}, {time.Second, 100 * ms}} {
		b := newBench(t, 1).up()
		c := b.packet(Up, 0)
		c.requiredMinRX = change[0]
		b.hear(c)
		for len(b.sent) < 2 {
			b.run(ms)
		}
		c.requiredMinRX = change[1]
		b.hear(c)
		b.run(time.Second)
		if gap := b.times[2].Sub(b.times[1]); gap < c.requiredMinRX*3/4 || gap > c.requiredMinRX*9/10 {
			t.Errorf("from %s to %s, the gap is %s", change[0], change[1], gap)
		}
	}
}

// RFC 5880 6.8.3, its last paragraphs.
func TestALateFinalDoesNotEndTheNextPoll(t *testing.T) {
	b := newBench(t, 3).up()
	b.neighbor.BFD.MinTX = time.Second
	b.Watch(b.now, []iface.Neighbor{b.neighbor})
	b.run(0)
	b.hear(b.packet(Up, flagFinal))
	if b.status().TXInterval != 100*ms {
		t.Errorf("sending every %s, which the neighbour has not been told", b.status().TXInterval)
	}
	b.hear(b.packet(Up, 0))
	b.run(100 * ms)
	if !b.lastSent().Poll {
		t.Error("no poll follows")
	}
}

// RFC 5880 6.8.16.
func TestAdminDownLastsForTheNeighboursDetectionTime(t *testing.T) {
	b := newBench(t, 5).up()
	slow := b.packet(Up, 0)
	slow.requiredMinRX = 4 * time.Second
	b.hear(slow)
	start := b.now
	b.Watch(b.now, nil)
	b.run(time.Minute)
	last := b.times[len(b.times)-1].Sub(start)
	if b.lastSent().State != layers.BFDStateAdminDown || last < 16*time.Second || last > 20*time.Second {
		t.Errorf("the last packet is after %s, not within one interval of 5 times 4 s", last)
	}
}

func TestTimeThatWeWereStoppedIsNotHeldAgainstTheNeighbour(t *testing.T) {
	const detection = 300 * ms
	start := func() (b *bench, hear, stall func()) {
		b = newBench(t, 3).up()
		c := b.packet(Up, 0)
		c.detectMult = 3
		b.hear(c)
		hear = func() { b.hear(c) }
		stall = func() {
			b.now = b.now.Add(time.Minute)
			b.run(0)
		}
		return b, hear, stall
	}
	t.Run("it has a whole detection time", func(t *testing.T) {
		b, _, stall := start()
		stall()
		b.run(detection - 1)
		if b.failures != 0 {
			t.Error("down too early")
		}
		b.run(1)
		if b.failures != 1 {
			t.Error("not down")
		}
	})
	t.Run("once in each silence", func(t *testing.T) {
		b, hear, stall := start()
		stall()
		hear()
		stall()
		if b.failures != 0 {
			t.Error("down, though it spoke between the stalls")
		}
		stall()
		if b.failures != 1 {
			t.Error("stalls keep a dead path up")
		}
	})
	t.Run("not for a little lateness", func(t *testing.T) {
		b, _, _ := start()
		for end := b.now.Add(detection + 20*ms); b.now.Before(end); {
			b.now = b.Poll(b.now).Wake.Add(10 * ms)
		}
		b.run(0)
		if b.status().State != Down {
			t.Error("not down")
		}
	})
}
