package router_test

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/static"
	"github.com/segue-routing/segue/internal/router/testnet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

var (
	office     = netip.MustParsePrefix("192.0.2.0/24")
	interfaces = iface.Table{{Name: "west", Index: toyNeighbor, Up: true}, {Name: "east", Index: 3, Up: true}}
)

// host drives both halves of a router as the daemon does, and stands for its sockets and its data plane.
type host struct {
	*router.Protocols
	routing *router.Routing
	now     time.Time

	sent      []string // each as "INDEX TEXT"
	installed map[rib.Destination]*rib.Route
	alive     rib.Liveness
}

func newHost() *host {
	log := slog.New(slog.DiscardHandler)
	now := time.Unix(1e9, 0)
	return &host{
		Protocols: router.NewProtocols(now, "r1", router.Inheritance{}, rand.New(rand.NewPCG(1, 1)), log),
		routing:   router.NewRouting(log),
		now:       now,
		installed: map[rib.Destination]*rib.Route{},
		alive:     rib.Liveness{},
	}
}

// settle runs the router until it has nothing left to do at this moment.
func (h *host) settle() {
	for {
		out := h.Poll(h.now)
		for _, transition := range out.Transitions {
			h.alive.Apply(transition)
		}
		for _, packet := range out.Packets {
			h.sent = append(h.sent, fmt.Sprintf("%d %s", packet.Interface, packet.Data))
		}
		if len(out.Work) == 0 {
			return
		}
		for _, feedback := range h.routing.Process(h.now, out.Work, h.install) {
			feedback(h.now)
		}
	}
}

func (h *host) install(changes []rib.Change) {
	for _, change := range changes {
		h.installed[change.Destination] = change.Whole()
		if change.Route == nil {
			delete(h.installed, change.Destination)
		}
	}
}

func (h *host) configure(instances ...router.InstanceConfig) {
	h.Configure(h.now, &router.Config{Instances: instances}, interfaces)
	h.settle()
}

// hear gives the router a packet on the interface west.
func (h *host) hear(protocol igp.Protocol, prefix netip.Prefix) {
	h.Receive(h.now, igp.Packet{Protocol: protocol, Interface: toyNeighbor, Data: []byte(prefix.String())})
	h.settle()
}

func (h *host) route(prefix netip.Prefix) *rib.Route {
	return h.installed[rib.Destination{Prefix: prefix}]
}

func TestARegisteredProtocolNeedsNothingElse(t *testing.T) {
	west := &toyConfig{name: "a", port: "west", settings: igp.Routes{Preference: 42}}
	east := router.InstanceConfig{
		Config: &toyConfig{name: "b", port: "east"},
		Redistribution: &policy.Redistribution{
			Families: inet.FamilySet{inet.IPv4: true},
			Rules:    []policy.Rule{{Protocol: igp.ProtocolNamed("playv1")}},
		},
	}
	h := newHost()

	// It is configured.
	h.configure(router.InstanceConfig{Config: west}, east)
	if got := h.Listening(toy); !slices.Contains(igp.Protocols(), toy) || !slices.Equal(got, []int{2, 3}) {
		t.Fatalf("it is not listed, or listens on %v", got)
	}

	// It is given its own packets and no others, and its routes are installed.
	h.hear(toy+1, office)
	if len(h.installed) > 0 {
		t.Fatal("it has been given another protocol's packet")
	}
	h.hear(toy, office)
	route := h.route(office)
	if route == nil || *route.Owner != west.Owner() || route.Preference != 42 {
		t.Fatalf("the route is %+v", route)
	}
	if got := testnet.Describe(h.alive.Forwarding(route)); got != "to-r2" {
		t.Errorf("the data plane forwards by %q", got)
	}

	// They are redistributed.
	if !slices.Equal(h.sent, []string{"3 10.255.0.2/32", "3 192.0.2.0/24"}) {
		t.Errorf("it has sent %q", h.sent)
	}

	// It shows in the state.
	state := h.Snapshot(h.now)
	state.RIB = h.routing.Snapshot()
	if snapshots := router.SnapshotsOf[*toySnapshot](state); len(snapshots) != 2 || snapshots[0].heard != 1 {
		t.Errorf("its snapshots are %v", snapshots)
	}
	if name := state.RouterName(route.Owner, route.NextHops[0].Neighbor); name != "toy2" {
		t.Errorf("its neighbour is called %q", name)
	}
	isRoute := func(e rib.Entry) bool {
		same := e.Destination == route.Destination && e.Attributes == route.Attributes
		return e.Active && same && rib.Identical(e.NextHops, route.NextHops)
	}
	if !slices.ContainsFunc(state.RIB.Routes, isRoute) {
		t.Error("the RIB does not show its route")
	}

	// It is stopped.
	h.sent = nil
	h.configure(east)
	if !slices.Equal(h.sent, []string{"2 goodbye"}) || len(h.installed)+len(h.alive) > 0 {
		t.Errorf("it has sent %q, and leaves %v and %v", h.sent, h.installed, h.alive)
	}
	if h.Snapshot(h.now).Instance(west.Owner()) != nil {
		t.Error("it is still in the state")
	}
}

func TestClearNamesAProtocolByItsKeyword(t *testing.T) {
	for what, want := range map[igp.Clear]string{
		{Protocol: "toy"}:                    "",
		{Protocol: "toy", Instance: "a"}:     "",
		{Protocol: "toy", Interface: "west"}: "",
		{Protocol: "play"}:                   "no play instance is configured",
		{Protocol: "toy", Instance: "c"}:     `no toy instance is called "c"`,
		{Protocol: "toy", Interface: "up"}:   `no toy instance has an interface "up"`,
		{Protocol: "toy", Level: 3}:          "there is no level 3: use 1 or 2",
	} {
		h := newHost()
		h.configure(
			router.InstanceConfig{Config: &toyConfig{name: "a", port: "west"}},
			router.InstanceConfig{Config: &toyConfig{name: "b", port: "east"}},
		)
		h.hear(toy, office)

		got := ""
		if err := h.Clear(h.now, what); err != nil {
			got = err.Error()
		}
		h.settle()
		if cleared := h.route(office) == nil; got != want || cleared != (want == "") {
			t.Errorf("%+v: the error is %q, and cleared is %t", what, got, cleared)
		}
	}
}

type preferenceFunc func(*spf.Prefix) uint8

func (f preferenceFunc) Of(best *spf.Prefix) uint8 { return f(best) }

func TestARebuiltRIBKeepsTheOtherInstancesRoutesAndSettings(t *testing.T) {
	settings := igp.Routes{Preference: 42, SR: testnet.SR()}
	sound := router.InstanceConfig{Config: &toyConfig{name: "a", port: "west", settings: settings}}
	healthy := true
	faulty := router.InstanceConfig{Config: &toyConfig{name: "b", port: "east", settings: igp.Routes{
		Preferences: preferenceFunc(func(*spf.Prefix) uint8 {
			if !healthy {
				panic("a fault while the RIB is being updated")
			}
			return 1
		}),
	}}}
	h := newHost()
	h.Supervise()
	h.configure(sound, faulty)
	h.hear(toy, office)
	branch := netip.MustParsePrefix("198.51.100.0/24")
	h.Receive(h.now, igp.Packet{Protocol: toy, Interface: interfaces.Named("east").Index, Data: []byte(branch.String())})
	h.settle()
	if h.route(branch) == nil {
		t.Fatal("the instance has no route to lose")
	}

	healthy = false
	h.hear(toy, netip.MustParsePrefix("203.0.113.0/24"))

	if h.route(branch) != nil {
		t.Error("the faulty instance's route is still installed")
	}
	if route := h.route(office); route == nil || *route.Owner != sound.Owner() || route.Preference != 42 {
		t.Errorf("after the panic the route is %+v", route)
	}
	if h.installed[rib.Destination{Label: testnet.Label(toyNeighbor)}] == nil {
		t.Error("the sound instance has lost its labels")
	}
	if panics := h.Snapshot(h.now).Panics; len(panics) != 1 || panics[faulty.Owner()] != 1 {
		t.Errorf("the panics are %v", panics)
	}
}

func TestAnUnusedInterfaceConcernsOnlyTheRIB(t *testing.T) {
	config := &toyConfig{name: "a", port: "west"}
	route := static.Route{Owner: &igp.Owner{Protocol: igp.Static}, Prefix: office, NextHops: []static.Hop{{Interface: "spare"}}}
	h := newHost()
	instances := []router.InstanceConfig{{Config: config}}
	h.Configure(h.now, &router.Config{Instances: instances, Static: []static.Route{route}}, interfaces)
	h.settle()
	h.settle()

	polls := config.polls
	spare := &iface.Interface{Name: "spare", Index: 9, Up: true}
	concerned := h.UpdateInterfaces(h.now, []iface.Change{{Name: spare.Name, Link: spare}})
	work := h.Poll(h.now).Work
	h.Fail(h.now, inet.Exit{Index: 9}, "the link is down")
	h.Poll(h.now)
	if concerned || config.polls != polls {
		t.Errorf("the engine is concerned (%t), or has been polled %d times", concerned, config.polls-polls)
	}
	h.routing.Process(h.now, work, h.install)
	if h.route(office) == nil {
		t.Error("the static route by the interface is not installed")
	}
}
