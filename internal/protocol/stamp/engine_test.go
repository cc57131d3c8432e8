package stamp

import (
	"bytes"
	"encoding/hex"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf/inet"
)

var start = time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)

func defaults() *SenderSettings {
	return &SenderSettings{
		Port: Port, ProbeInterval: time.Second, MeasurementInterval: 30 * time.Second,
		Thresholds: Thresholds{
			AdvertisementInterval: 2 * time.Minute, MinimumChange: 500 * time.Microsecond, ChangePercent: 10, AcceleratedPercent: 50,
		},
	}
}

func keyOf(secret keychain.Secret) keychain.Chain {
	return keychain.Chain{{ID: 1, Algorithm: keychain.HMACSHA256, Secret: secret}}
}

func newReflector(keys keychain.Chain) *Engine {
	e := New(slog.New(slog.DiscardHandler))
	e.Configure(start, []Link{{Name: "eth1", Index: 1, Settings: Settings{ReflectorPort: Port, Keys: keys}}})
	return e
}

// wire is a sender, and a reflector whose clock is years out and which takes 3 ms to answer.
type wire struct {
	now               time.Time
	sender, reflector *Engine
	// advertised is all that the sender has advertised, and when is how long after the start.
	advertised []iface.Delay
	when       []time.Duration
}

func newWire(settings Settings, reflectorKeys keychain.Chain, neighbors ...string) *wire {
	w := &wire{now: start, sender: New(slog.New(slog.DiscardHandler)), reflector: newReflector(reflectorKeys)}
	link := Link{Name: "eth1", Index: 1, Settings: settings}
	for _, address := range neighbors {
		link.Neighbors = append(link.Neighbors, iface.Neighbor{Exit: inet.Exit{Index: 1, Gateway: netip.MustParseAddr(address)}})
	}
	w.sender.Configure(start, []Link{link})
	return w
}

func steady(d time.Duration) func(netip.Addr) time.Duration {
	return func(netip.Addr) time.Duration { return d }
}

// run takes a function that gives the delay to a neighbour one way, or zero to lose the probe.
func (w *wire) run(duration time.Duration, delay func(netip.Addr) time.Duration) {
	const skew, residence, sending = 9 * 8760 * time.Hour, 3 * time.Millisecond, 700 * time.Microsecond
	for end := w.now.Add(duration); w.now.Before(end); {
		out := w.sender.Poll(w.now)
		if out.Delays != nil {
			w.advertised = append(w.advertised, out.Delays[1])
			w.when = append(w.when, w.now.Sub(start))
		}
		for _, probe := range out.Probes {
			departed := w.now.Add(sending)
			w.sender.Depart(probe.Path, departed)
			oneWay := delay(probe.Reflector.Addr())
			arrived := departed.Add(oneWay + skew)
			answer := w.reflector.Reflect(arrived.Add(residence), 1, Arrival{At: arrived, TTL: TTL, Data: probe.Data})
			if oneWay != 0 && answer != nil {
				back := departed.Add(2*oneWay + residence)
				w.sender.Receive(back, probe.Path, Arrival{At: back, Data: answer})
			}
		}
		w.now = out.Wake
	}
}

func (w *wire) latest() iface.Delay { return w.advertised[len(w.advertised)-1] }

func TestTheDelayLeavesOutTheRoutersAndTheirClocks(t *testing.T) {
	for name, keys := range map[string]keychain.Chain{"unauthenticated": nil, "authenticated": keyOf("secret")} {
		w := newWire(Settings{Sender: defaults(), Keys: keys}, keys, "10.0.0.2")
		w.run(10*time.Minute, steady(4*time.Millisecond))
		want := iface.Delay{Average: 4000, Min: 4000, Max: 4000, Variation: 1}
		if len(w.advertised) != 1 || w.latest() != want || w.when[0] > time.Second {
			t.Errorf("%s: it advertises %+v after %v", name, w.advertised, w.when)
		}
	}
}

func TestJitterIsNotAdvertised(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	w := newWire(Settings{Sender: defaults()}, nil, "10.0.0.2")
	w.run(24*time.Hour, func(netip.Addr) time.Duration {
		switch draw := random.IntN(100); {
		case draw < 5:
			return 0
		case draw < 30:
			return 5*time.Millisecond + time.Duration(random.Int64N(int64(40*time.Millisecond)))
		}
		return 5*time.Millisecond + time.Duration(random.Int64N(int64(400*time.Microsecond)))
	})
	if len(w.advertised) != 1 {
		t.Errorf("in a day it advertises %+v", w.advertised)
	}
}

func TestWhenAChangeIsAdvertised(t *testing.T) {
	const never = 0
	for name, c := range map[string]struct {
		from, to time.Duration
		edit     func(*SenderSettings)
		want     time.Duration // after the start, to the second
	}{
		"below the minimum":    {from: time.Millisecond, to: 1400 * time.Microsecond, want: never},
		"below the percentage": {from: 50 * time.Millisecond, to: 54 * time.Millisecond, want: never},
		"a small rise":         {from: 10 * time.Millisecond, to: 12 * time.Millisecond, want: 2 * time.Minute},
		"a large rise":         {from: 10 * time.Millisecond, to: 16 * time.Millisecond, want: time.Minute},
		"a large fall":         {from: 10 * time.Millisecond, to: 4 * time.Millisecond, want: 30 * time.Second},
		"no acceleration": {
			from: 10 * time.Millisecond, to: 40 * time.Millisecond, want: 2 * time.Minute,
			edit: func(s *SenderSettings) { s.AcceleratedPercent = 0 },
		},
	} {
		settings := defaults()
		if c.edit != nil {
			c.edit(settings)
		}
		w := newWire(Settings{Sender: settings}, nil, "10.0.0.2")
		w.run(5*time.Second, steady(c.from))
		w.run(time.Hour, steady(c.to))
		switch {
		case c.want == never && len(w.when) == 1:
		case len(w.when) == 2 && w.when[1].Truncate(time.Second) == c.want && w.latest().Min == microseconds(c.to):
		default:
			t.Errorf("%s: it advertises %+v after %v", name, w.advertised, w.when)
		}
	}
}

func TestTheAnomalousBitIsSetAtOnceAndClearedSlowly(t *testing.T) {
	settings := defaults()
	settings.AnomalousAbove = 10 * time.Millisecond
	settings.ReuseBelow = 9800 * time.Microsecond
	w := newWire(Settings{Sender: settings}, nil, "10.0.0.2")
	for i, step := range []struct {
		delay, duration time.Duration
		anomalous       bool
	}{
		{9900 * time.Microsecond, time.Minute, false},
		{10100 * time.Microsecond, time.Minute, true},
		{9900 * time.Microsecond, time.Hour, true},
		{9700 * time.Microsecond, 2 * time.Minute, true},
		{9700 * time.Microsecond, time.Minute + time.Second, false},
	} {
		w.run(step.duration, steady(step.delay))
		if w.latest().Anomalous != step.anomalous {
			t.Errorf("after step %d it advertises %+v", i, w.latest())
		}
	}
	if len(w.advertised) != 3 {
		t.Errorf("it advertises %+v", w.advertised)
	}
}

func TestALANHasTheDelayOfItsFarthestNeighbor(t *testing.T) {
	w := newWire(Settings{Sender: defaults()}, nil, "10.0.0.2", "fe80::2", "10.0.0.9", "10.0.0.3", "10.0.0.9")
	w.run(time.Minute, func(neighbor netip.Addr) time.Duration { return time.Duration(neighbor.As4()[3]) * time.Millisecond })
	if w.latest().Min != 9000 || len(w.sender.Paths()) != 3 {
		t.Errorf("it advertises %+v, from %v", w.advertised, w.sender.Paths())
	}
}

func TestASilentNeighborLosesItsDelay(t *testing.T) {
	w := newWire(Settings{Sender: defaults()}, nil, "10.0.0.2")
	w.run(time.Second, steady(time.Millisecond))
	w.run(100*time.Second, steady(0))
	if w.latest().Min != 1000 {
		t.Errorf("it has given up too soon: %v", w.when)
	}
	w.run(30*time.Second, steady(0))
	session := w.sender.Snapshot()[0].Sender.Sessions[0]
	if w.latest() != (iface.Delay{}) || session.Problem != errNoAnswer.Error() || session.Lost < 120 {
		t.Errorf("it advertises %+v, and the session is %+v", w.advertised, session)
	}
}

func TestAMismatchOfKeysIsNamed(t *testing.T) {
	for want, keys := range map[error][2]keychain.Chain{
		errNotAuthentic:  {keyOf("one"), keyOf("two")},
		errTooShort:      {nil, keyOf("two")},
		errUnexpectedKey: {keyOf("one"), nil},
	} {
		w := newWire(Settings{Sender: defaults(), Keys: keys[0]}, keys[1], "10.0.0.2")
		w.run(time.Minute, steady(time.Millisecond))
		got := w.reflector.Snapshot()[0].Reflector
		if len(w.advertised) > 0 || got.Answered > 0 || got.Refusal != want.Error() {
			t.Errorf("in place of %q, the reflector is %+v", want, got)
		}
	}
}

func fromHex(t *testing.T, text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestTheAnswerToTWAMPLightIsFigure5(t *testing.T) {
	const test = "00000007 1122334455667788 8101"
	// 2027 began 0xeee16b00 seconds after 1900.
	const answer = "00000007 eee16b00 80000000 2001 0000 eee16b00 40000000 00000007 1122334455667788 8101 0000 3f 000000"
	for name, c := range map[string]struct{ test, answer string }{
		"short":  {test, answer},
		"padded": {test + strings.Repeat("00", 30) + "c0ffee", answer + "c0ffee"},
	} {
		arrival := Arrival{At: start.Add(time.Second / 4), TTL: 63, Data: fromHex(t, c.test)}
		got := newReflector(nil).Reflect(start.Add(time.Second/2), 1, arrival)
		if !bytes.Equal(got, fromHex(t, c.answer)) {
			t.Errorf("%s: the answer is %x", name, got)
		}
	}
}

func TestTheReflectorKeepsToItsInterfaceAndItsRate(t *testing.T) {
	e := newReflector(nil)
	test := Arrival{At: start, Data: (&packet{origin: origin{timestamp: 1, estimate: ourEstimate}}).encode(nil, start)}
	answer := e.Reflect(start, 1, test)
	if e.Reflect(start, 2, test) != nil {
		t.Error("it answers on another interface")
	}
	if answer == nil || e.Reflect(start, 1, Arrival{At: start, Data: answer}) != nil {
		t.Error("it answers an answer")
	}
	for i := range 3 * answersPerSecond {
		e.Reflect(start.Add(time.Duration(i)*time.Second/2/answersPerSecond), 1, test)
	}
	if got := e.Snapshot()[0].Reflector.Answered; got != 2*answersPerSecond {
		t.Errorf("in a second and a half it answers %d", got)
	}
	test.TTL = TTL
	if e.Reflect(start.Add(1500*time.Millisecond), 1, test) == nil {
		t.Error("a flood from afar keeps a neighbour from its answer")
	}
}

func TestTheTimeBetweenTimestamps(t *testing.T) {
	for _, c := range []struct {
		format   errorEstimate
		from, to timestamp
		want     time.Duration
	}{
		{ourEstimate, 0xffffffff_c0000000, 0x00000000_40000000, time.Second / 2},
		{ourEstimate, 5 << 32, 4 << 32, -time.Second},
		{ptpFormat, 7<<32 | 999_999_000, 8<<32 | 500, 1500},
	} {
		if got := c.format.between(c.from, c.to); got != c.want {
			t.Errorf("from %x to %x is %v", c.from, c.to, got)
		}
	}
}

func FuzzPackets(f *testing.F) {
	for _, keys := range []keychain.Chain{nil, keyOf("secret")} {
		test := (&packet{origin: origin{timestamp: ntpTimestamp(start), estimate: ourEstimate}}).encode(keys, start)
		f.Add(test, keys != nil)
		f.Add(newReflector(keys).Reflect(start, 1, Arrival{At: start, Data: test}), keys != nil)
	}
	f.Fuzz(func(t *testing.T, data []byte, hasKey bool) {
		var keys keychain.Chain
		if hasKey {
			keys = keyOf("secret")
		}
		w := newWire(Settings{Sender: defaults(), Keys: keys}, keys, "10.0.0.2")
		answer := w.reflector.Reflect(start, 1, Arrival{At: start, Data: data})
		if answer != nil && len(answer) != max(len(data), unauthenticated.size) {
			t.Errorf("the answer to %d bytes has %d", len(data), len(answer))
		}

		path := w.sender.Poll(start).Probes[0].Path
		w.sender.Receive(start, path, Arrival{At: start.Add(time.Millisecond), Data: data})
		if delay := w.sender.Snapshot()[0].Sender.Sessions[0].Delay; delay < 0 || delay > time.Millisecond/2 {
			t.Errorf("a round trip of 1 ms gives %v", delay)
		}
	})
}
