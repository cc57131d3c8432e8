package bfd

import (
	"log/slog"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/kept"
)

// successor returns a bench whose engine has taken the session over, after a gap. It also returns how long that might be.
func (b *bench) successor(gap time.Duration) (next *bench, patience time.Duration) {
	epoch := time.Unix(0, 0)
	w := kept.NewWriter(epoch)
	w.Begin(b.now)
	patience = b.HandOver(b.now, w)
	image, err := kept.Read(append(kept.Preamble(), w.Batch()...), epoch)
	if err != nil {
		b.t.Fatal(err)
	}

	next = &bench{Engine: New(rand.New(rand.NewPCG(2, 2)), slog.New(slog.DiscardHandler)), t: b.t, neighbor: b.neighbor}
	next.now = b.now.Add(gap)
	if err := next.TakeOver(next.now, image, []iface.Neighbor{b.neighbor}); err != nil {
		b.t.Fatal(err)
	}
	next.run(0)
	return next, patience
}

func TestASessionIsHandedOverInAnyState(t *testing.T) {
	for state, setUp := range map[State]State{Down: AdminDown, Init: Down, Up: Init} {
		b := newBench(t, 3)
		b.hear(b.packet(setUp, 0))
		b.run(time.Second) // Its last packet is then up to date.
		next, _ := b.successor(ms)

		want := b.status()
		want.Sent++
		if got := next.status(); got != want || got.State != state {
			t.Errorf("want %+v, got %+v", want, got)
		}
		if sent, last := next.lastSent(), b.lastSent(); string(sent.Contents) != string(last.Contents) {
			t.Errorf("the last packet was %+v, and the next is %+v", last, sent)
		}
	}
}

func TestTheDetectionTimeRunsOnThroughAHandover(t *testing.T) {
	b := newBench(t, 3).up()
	last := b.packet(Up, 0)
	last.detectMult = 3
	b.hear(last)
	b.run(250 * ms)

	next, patience := b.successor(10 * ms)
	if left := b.times[len(b.times)-1].Add(300 * ms).Sub(b.now); patience >= left || patience < 100*ms {
		t.Errorf("the neighbour waits for %s more, and we would for %s", left, patience)
	}
	next.run(39 * ms)
	early := next.failures
	next.run(ms)
	if early != 0 || next.failures != 1 {
		t.Errorf("there are %d failures before the detection time, and %d at its end", early, next.failures)
	}
}

// RFC 5880 6.7.3: each number must be above the last, by at most three times the multiplier.
func TestSequenceNumbersGoOnThroughAHandover(t *testing.T) {
	for _, ranFor := range []time.Duration{-1, 0, 150 * ms, time.Second} { // The first never gets the session.
		b := newAuthBench(t, MeticulousKeyedSHA1)
		heard := func(c control, sequence uint32) []byte {
			return signAsInTheRFC(c, MeticulousKeyedSHA1, testKeyID, testSecret, sequence)
		}
		b.accepts(heard(b.packet(Init, 0), 1))
		b.accepts(heard(b.packet(Up, flagFinal), 2))
		sent := func(b *bench) uint32 { return uint32(b.lastSent().AuthHeader.SequenceNumber) }
		last := sent(b)

		next, _ := b.successor(0)
		if sent(next) != last+1 || next.accepts(heard(b.packet(Up, 0), 2)) || !next.accepts(heard(b.packet(Up, 0), 3)) {
			t.Errorf("after %d it has sent %d, and is %+v", last, sent(next), next.status())
		}

		handedOver := b.now
		b.now = b.now.Add(200 * ms)
		if ranFor >= 0 {
			next.run(ranFor)
			last = sent(next)
			b.now = next.now
		}
		b.TakeBack(b.now, handedOver)
		b.run(0)
		if ahead := sent(b) - last; ahead < 1 || ahead > 9 || !b.accepts(heard(b.packet(Up, 0), 5000)) || b.failures > 0 {
			t.Errorf("taken back after %s, it is %d ahead, and %+v", ranFor, ahead, b.status())
		}
	}
}
