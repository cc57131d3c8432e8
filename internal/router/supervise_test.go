package router

import (
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	_ "github.com/segue-routing/segue/internal/protocol/registry"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/ospf/packet"
)

// alone is a supervised router with two instances and no neighbour, on a virtual clock.
type alone struct {
	*Protocols
	routing *Routing
	now     time.Time
}

func newAlone() *alone {
	// An instance that is not enabled has no adjacency to wait for, but still computes.
	config := &Config{Instances: []InstanceConfig{
		{Config: &isisdata.Config{Name: "a"}},
		{Config: &ospfdata.Config{Name: "b", Format: packet.Format{Version: packet.V2}}},
	}}
	log := slog.New(slog.DiscardHandler)
	now := time.Unix(1e9, 0)
	a := &alone{
		Protocols: NewProtocols(now, "r1", Inheritance{}, rand.New(rand.NewPCG(1, 1)), log),
		routing:   NewRouting(log),
		now:       now,
	}
	a.Supervise()
	address := iface.AddressFrom(netip.MustParsePrefix("10.255.0.1/32"))
	lo := iface.Interface{Name: "lo", Index: 1, Loopback: true, Up: true, AdminUp: true, Addresses: []iface.Address{address}}
	a.Configure(now, config, iface.Table{lo})
	return a
}

// compute has Routing do some work, and reports whether it had feedback for Protocols.
func (a *alone) compute(work []Work) (answered bool) {
	feedback := a.routing.Process(a.now, work, func([]rib.Change) {})
	for _, give := range feedback {
		give(a.now)
	}
	return len(feedback) > 0
}

// runUntil polls only when the router asks to be, and returns how long it took.
func (a *alone) runUntil(t *testing.T, done func() bool) time.Duration {
	for start := a.now; a.now.Sub(start) < time.Hour; {
		out := a.Poll(a.now)
		busy := a.compute(out.Work)
		if done() {
			return a.now.Sub(start)
		}
		if !busy {
			a.now = out.Wake
		}
	}
	t.Fatal("an hour has passed")
	return 0
}

func (a *alone) instanceOf(protocol igp.Protocol) *instance {
	if at := slices.IndexFunc(a.instances, func(in *instance) bool { return in.owner.Protocol == protocol }); at >= 0 {
		return a.instances[at]
	}
	return nil
}

type brokenEngine struct{ igp.Engine }

func (brokenEngine) Poll(time.Time) igp.Output   { panic("poll") }
func (brokenEngine) Stop(time.Time) []igp.Packet { panic("stop") }

func TestAnInstanceThatKeepsPanickingWaitsLongerEachTime(t *testing.T) {
	for name, sabotage := range map[string]func(*alone, *instance){
		"engine": func(_ *alone, in *instance) { in.engine = brokenEngine{in.engine} },
		"computation": func(a *alone, in *instance) {
			in.decide = func() Feedback { panic("decide") }
			a.routing.scheduled = append(a.routing.scheduled, in)
			a.compute(nil)
		},
	} {
		t.Run(name, func(t *testing.T) {
			a := newAlone()
			bystander := a.instanceOf(ospfdata.ProtocolV2)
			crash := func() {
				a.runUntil(t, func() bool { return len(a.routing.instances) == 2 })
				sabotage(a, a.instanceOf(isisdata.Protocol))
				a.runUntil(t, func() bool { return a.instanceOf(isisdata.Protocol) == nil })
			}
			expectPause := func(want time.Duration) {
				t.Helper()
				crash()
				a.Reconfigure(a.now, a.config) // A change of interfaces alone must not end the pause.
				if got := a.runUntil(t, func() bool { return a.instanceOf(isisdata.Protocol) != nil }); got != want {
					t.Fatalf("it was back after %s, not %s", got, want)
				}
			}
			for _, milliseconds := range []time.Duration{500, 1000, 2000, 4000, 8000, 16000, 32000, 60000, 60000} {
				expectPause(milliseconds * time.Millisecond)
			}
			a.now = a.now.Add(10 * time.Minute)
			expectPause(500 * time.Millisecond)

			crash()
			a.Reconfigure(a.now, new(*a.config))
			if a.instanceOf(isisdata.Protocol) == nil {
				t.Error("a commit did not bring it back")
			}
			if a.instanceOf(ospfdata.ProtocolV2) != bystander || !slices.Contains(a.routing.instances, bystander) {
				t.Error("the other instance was restarted too")
			}
			crash()
			a.Configure(a.now, &Config{}, nil)
			out := a.Poll(a.now.Add(time.Hour))
			if len(a.instances) > 0 || !out.Wake.IsZero() {
				t.Error("it outlives its configuration")
			}
		})
	}
}
