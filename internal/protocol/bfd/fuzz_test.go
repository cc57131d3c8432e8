package bfd

import (
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/base/iface"
)

// A fuzzed step is what to do, how long to wait afterwards, and a packet.
const (
	stepSize = 2 + packetSize

	stepAddressed = 1 << 0 // the packet gets our discriminator, which a fuzzer could not guess
	stepCutShort  = 1 << 1
	stepRetime    = 1 << 2 // our timers change
	stepUnwatch   = 1 << 3 // BFD is turned off during the wait
)

// FuzzEngine plays a neighbour that sends anything. What we send must stay lawful, and a
// sound neighbour must get the session back.
func FuzzEngine(f *testing.F) {
	step := func(action byte, state State, flags uint8) []byte {
		c := control{
			state:           state,
			flags:           flags,
			detectMult:      3,
			myDiscriminator: 7,
			desiredMinTX:    100 * ms,
			requiredMinRX:   100 * ms,
		}
		return append([]byte{action, 5}, c.encode()...)
	}
	f.Add(slices.Concat(
		step(0, Down, 0),
		step(stepAddressed, Up, flagPoll),
		step(stepAddressed|stepRetime, Up, flagFinal|flagDemand),
	))
	f.Add(slices.Concat(
		step(stepAddressed, Init, 0),
		step(stepAddressed|stepUnwatch, AdminDown, 0),
		step(stepCutShort, Down, 0),
	))
	f.Fuzz(func(t *testing.T, script []byte) {
		b := newBench(t, 3)
		steps := min(len(script)/stepSize, 32)
		for step := range slices.Chunk(script[:steps*stepSize], stepSize) {
			b.play(step[0], time.Duration(step[1])*10*ms, slices.Clone(step[2:]))
		}
		b.hear(b.packet(Down, 0))
		b.hear(b.packet(Init, 0))
		if b.status().State != Up {
			t.Errorf("the session stays %s", b.status().State)
		}
		failures := b.failures
		b.run(200 * 800 * ms)
		if b.status().State != Down || b.failures != failures+1 {
			t.Errorf("after silence the session is %s, with %d failures", b.status().State, b.failures-failures)
		}
		for _, p := range b.sent {
			slow := p.State == layers.BFDStateUp || p.DesiredMinTxInterval >= 1e6
			addressed := p.YourDiscriminator != 0 || p.State <= layers.BFDStateDown
			badFlags := p.Poll && p.Final || p.Demand || p.Multipoint
			if !slow || !addressed || badFlags || p.MyDiscriminator == 0 || p.DetectMultiplier == 0 {
				t.Fatalf("we sent %+v", p)
			}
		}
	})
}

// play performs one step. The high four bits of the action choose the length of a short packet, and new timers.
func (b *bench) play(action byte, wait time.Duration, packet []byte) {
	if action&stepAddressed != 0 {
		binary.BigEndian.PutUint32(packet[8:], b.status().Discriminator)
	}
	if action&stepCutShort != 0 {
		packet = packet[:action>>4]
	}
	if action&stepRetime != 0 {
		b.neighbor.BFD.MinTX = time.Duration(1+action>>4) * 50 * ms
		b.neighbor.BFD.MinRX = time.Duration(16-action>>4) * 50 * ms
	}
	b.Receive(b.now, 2, b.neighbor.Gateway, TTL, packet)
	if action&stepUnwatch != 0 {
		b.Watch(b.now, nil)
	}
	b.run(wait)
	b.Watch(b.now, []iface.Neighbor{b.neighbor})
	b.run(0)
}
