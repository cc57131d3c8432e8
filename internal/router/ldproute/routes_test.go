package ldproute

import (
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/testnet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// rig is the root of a test network, with LDP's routes and a data plane.
type rig struct {
	*Routes
	network    *testnet.Network
	instance   *resolve.Instance
	resolver   *resolve.Resolver
	forwarding *rib.Subscription

	plane map[rib.Destination]*rib.Route
	bound map[netip.Prefix]mpls.Label
	// changes counts what the last run has handed to the plane, and withdrawn is the local labels that it has given up.
	changes   int
	withdrawn []mpls.Label
}

func newConfig() *ldpdata.Config {
	config := &ldpdata.Config{Name: "main", Labels: mpls.Range{First: 24000, Last: 99999}}
	config.Families[0].Enabled = true
	return config
}

func newRig(network *testnet.Network, config *ldpdata.Config, inherited map[netip.Prefix]mpls.Label) *rig {
	r := &rig{Routes: New(inherited, slog.New(slog.DiscardHandler)), network: network, bound: map[netip.Prefix]mpls.Label{}}
	r.Configure(config, nil, nil)
	r.replaceRIB()
	return r
}

// replaceRIB starts with an empty table and plane, as the router does after a panic.
func (r *rig) replaceRIB() {
	table := rib.New()
	manager := labels.NewManager(table, r.log)
	r.resolver = resolve.New(table, manager)
	r.resolver.SetLDP(true)
	r.instance = resolve.NewInstance(igp.Owner{Protocol: 1, Name: "main"}, resolve.Inputs{})
	r.instance.SR = testnet.SR()
	r.resolver.Add(r.instance)
	r.instance.Network = r.network.Compute()
	r.instance.Labels.Configure(&r.instance.Routes)

	r.plane = map[rib.Destination]*rib.Route{}
	r.forwarding = table.Subscribe(rib.Forwarding)
	r.forwarding.Stream = r.install
	r.Attach(RIB{Table: table, Labels: manager, IGPs: r.resolver})
}

func (r *rig) install(changes []rib.Change) {
	r.Relabel(changes)
	r.changes += len(changes)
	for _, change := range changes {
		r.plane[change.Destination] = change.Whole()
		if change.Route == nil {
			delete(r.plane, change.Destination)
		}
	}
}

// run does what the router's pipeline does.
func (r *rig) run() {
	r.changes = 0
	r.instance.Network = r.network.Compute()
	for _, step := range []func(){r.resolver.Update, r.resolver.Protect} {
		step()
		r.Update()
		r.install(r.forwarding.Take())
	}

	r.withdrawn = nil
	for _, b := range r.TakeOutput().Bindings {
		if old, was := r.bound[b.FEC]; was && isOrdinary(old) {
			r.withdrawn = append(r.withdrawn, old)
		}
		r.bound[b.FEC] = b.Label
		if b.Label == ldp.NoLabel {
			delete(r.bound, b.FEC)
		}
	}
}

func (r *rig) expect(t *testing.T, destination rib.Destination, want string) {
	t.Helper()
	got := "none"
	if route := r.plane[destination]; route != nil {
		got = testnet.Describe(route.NextHops)
	}
	if got != want {
		t.Errorf("%s goes by %q, and not %q", destination, got, want)
	}
}

func peerID(router int) ldp.ID { return ldp.ID{LSR: testnet.Loopback(router).Addr()} }

func peerOf(router int) ldp.Peer {
	return ldp.Peer{ID: peerID(router), Addresses: []ldp.Address{{IP: testnet.Exit(router).Gateway}, {IP: peerID(router).LSR}}}
}

func far(number int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{100, byte(number >> 16), byte(number >> 8), byte(number)}), 32)
}

// newCrowd returns a ring in which router 3 has many prefixes without SIDs, and the labels of both neighbours for them.
func newCrowd(count int) (*rig, ldp.Learnt) {
	network := testnet.Ring(5)
	learnt := ldp.Learnt{Peers: []ldp.Peer{peerOf(2), peerOf(5)}}
	var prefixes []spf.Prefix
	for i := range count {
		prefixes = append(prefixes, spf.Prefix{Prefix: far(i)})
	}
	for _, neighbor := range []int{2, 5} {
		for i := range count {
			b := ldp.RemoteBinding{Peer: peerID(neighbor), FEC: far(i), Label: mpls.Label(100000*neighbor + i%100000)}
			learnt.Bindings = append(learnt.Bindings, b)
		}
	}
	network.Advertise(3, prefixes...)
	return newRig(network, newConfig(), nil), learnt
}

func (r *rig) learnOne(router int, fec netip.Prefix, label mpls.Label) {
	r.Learn(ldp.Learnt{Bindings: []ldp.RemoteBinding{{Peer: peerID(router), FEC: fec, Label: label}}})
}

func TestOneChangeCostsAsOne(t *testing.T) {
	r, learnt := newCrowd(2000)
	r.Learn(learnt)
	r.run()

	moreAddresses := peerOf(2)
	moreAddresses.Addresses = append(moreAddresses.Addresses, ldp.Address{IP: netip.MustParseAddr("192.0.2.2")})
	otherTimers := newConfig()
	otherTimers.EndOfLIB = true
	for _, c := range []struct {
		name          string
		change        func()
		fecs, changes int
	}{
		{"the next hop's label", func() { r.learnOne(2, far(7), 77) }, 1, 2},
		{"the same label again", func() { r.learnOne(2, far(7), 77) }, 0, 0},
		{"another peer's label", func() { r.learnOne(5, far(7), 78) }, 0, 0},
		{"a peer's address", func() { r.Learn(ldp.Learnt{Peers: []ldp.Peer{moreAddresses}}) }, 0, 0},
		{"a setting of the engine", func() { r.Configure(otherTimers, nil, nil) }, 0, 0},
	} {
		c.change()
		fecs := len(r.outdated)
		r.run()
		if fecs != c.fecs || r.changes != c.changes {
			t.Errorf("%s: %d FECs are looked at, and %d routes change", c.name, fecs, r.changes)
		}
	}
	r.expect(t, rib.Destination{Prefix: far(7)}, "to-r2 77")
	r.expect(t, rib.Destination{Label: r.bound[far(7)]}, "to-r2 77")

	r.network.Advertise(4, spf.Prefix{Prefix: far(9999)})
	r.run()
	if r.changes != 2 {
		t.Errorf("a new prefix changes %d routes", r.changes)
	}
}

func TestANewNextHopIsNeverInstalledWithoutItsLabel(t *testing.T) {
	r, learnt := newCrowd(500)
	r.Learn(learnt)
	r.run()
	r.forwarding.Stream = func(changes []rib.Change) {
		r.install(changes)
		for _, change := range changes {
			if far(0).Addr().Compare(change.Prefix.Addr()) <= 0 && len(change.Route.NextHops[0].Labels) == 0 {
				t.Errorf("%s has no label", change.Destination)
			}
		}
	}
	r.network.Cut(1, 2)
	r.run()
	r.expect(t, rib.Destination{Prefix: far(7)}, "to-r5 500007")
}

func TestALabelForwardsUntilItIsReleasedAndIsOnlyThenUsedAgain(t *testing.T) {
	r, learnt := newCrowd(1)
	r.Learn(learnt)
	r.run()
	old := r.bound[far(0)]

	config := newConfig()
	r.Configure(config, nil, []mpls.Label{old})
	r.run()
	r.expect(t, rib.Destination{Label: old}, "to-r2 200000")
	r.expect(t, rib.Destination{Label: r.bound[far(0)]}, "to-r2 200000")

	r.Configure(config, nil, nil)
	r.network.Advertise(4, spf.Prefix{Prefix: far(1)})
	r.run()
	if r.bound[far(0)] == old || r.bound[far(1)] == old {
		t.Fatalf("%d is in use before it is released", old)
	}

	r.Learn(ldp.Learnt{Released: []mpls.Label{old}})
	r.run()
	r.expect(t, rib.Destination{Label: old}, "none")
	r.network.Advertise(5, spf.Prefix{Prefix: far(2)})
	r.run()
	if r.bound[far(2)] != old {
		t.Errorf("the next FEC has %d, and not %d", r.bound[far(2)], old)
	}
}

func TestAFECGivesItsLabelUpToAnAbsoluteSID(t *testing.T) {
	r, _ := newCrowd(1)
	r.run()
	label := r.bound[far(0)]
	sid := spf.PrefixSID{SID: spf.SID{Value: uint32(label), Absolute: true}}
	r.network.Advertise(4, spf.Prefix{Prefix: far(1), SIDs: []spf.PrefixSID{sid}})
	r.run()
	r.expect(t, rib.Destination{Label: label}, fmt.Sprint("to-r5 ", label))
	if r.bound[far(0)] == label {
		t.Errorf("LDP still advertises %d", label)
	}
}

func TestInheritedLabelsAreKeptForTheirFECs(t *testing.T) {
	inherited := map[netip.Prefix]mpls.Label{testnet.Loopback(3): 50000, far(0): 24000, far(1): 24001, testnet.Loopback(4): 16004}
	r := newRig(testnet.Ring(5), newConfig(), inherited)
	r.run()
	if r.bound[testnet.Loopback(3)] != 50000 || r.bound[testnet.Loopback(2)] != 24002 || r.bound[testnet.Loopback(4)] != 24003 {
		t.Errorf("the labels are %v", r.bound)
	}

	r.network.Advertise(3, spf.Prefix{Prefix: far(1)})
	r.run()
	r.Recovered()
	r.network.Advertise(4, spf.Prefix{Prefix: far(2)})
	r.run()
	if r.bound[far(1)] != 24001 || r.bound[far(2)] != 24000 {
		t.Errorf("the labels are %v", r.bound)
	}
}

func TestAFECWithoutALabelGetsOneThatIsReleased(t *testing.T) {
	config := newConfig()
	config.Labels = mpls.Range{First: 100, Last: 104}
	r := newRig(testnet.Ring(5), config, nil)
	r.network.Advertise(3, spf.Prefix{Prefix: far(0)}, spf.Prefix{Prefix: far(1)})
	r.run()
	if label, bound := r.bound[far(1)]; bound {
		t.Fatalf("the sixth FEC has %d", label)
	}
	r.network.Advertise(3, spf.Prefix{Prefix: far(1)})
	r.run()
	r.Learn(ldp.Learnt{Released: r.withdrawn})
	r.run()
	if r.bound[far(1)] != 104 {
		t.Errorf("the labels are %v", r.bound)
	}
}

// describe writes the routes of a plane, with the local labels named by their FECs.
func describe(routes map[rib.Destination]*rib.Route) (lines []string) {
	for _, route := range routes {
		line := route.String()
		if route.Owner.Protocol == igp.LDP {
			line = "label of " + route.FEC.String()
		}
		line += ": " + testnet.Describe(route.NextHops)
		for _, repair := range route.Repairs {
			line += "; or " + testnet.Describe(route.RepairHops(repair))
		}
		lines = append(lines, line)
	}
	slices.Sort(lines)
	return lines
}

// randomHistory is a rig, and all that its peers have told it.
type randomHistory struct {
	*rig
	*rand.Rand
	peers    map[int]ldp.Peer
	bindings map[int]map[netip.Prefix]mpls.Label
}

const historyRouters = 7

func (h *randomHistory) change() {
	router := 2 + h.IntN(historyRouters-1)
	other := 1 + h.IntN(historyRouters)
	switch h.IntN(12) {
	case 0:
		if other != router {
			h.network.Link(router, other, uint32(10*(1+h.IntN(3))))
		}
	case 1:
		h.network.Cut(router, other)
	case 2:
		h.network.Advertise(router, spf.Prefix{Prefix: far(h.IntN(4))}, testnet.WithSID(far(4+router), 100+router))
	case 3:
		h.network.Advertise(router, spf.Prefix{Prefix: far(4 + router)})
	case 4:
		config := *h.config
		config.PreferSR = !config.PreferSR
		h.Configure(&config, nil, nil)
	case 5:
		h.Learn(ldp.Learnt{Peers: []ldp.Peer{{ID: peerID(router), Gone: true}}})
		delete(h.peers, router)
		delete(h.bindings, router)
	case 6:
		h.tell(ldp.Peer{ID: peerID(router), Addresses: peerOf(other).Addresses, Stale: h.IntN(2) == 0}, router)
	case 7:
		h.replaceRIB()
	default:
		h.tell(peerOf(router), router)
	}
}

// tell has a peer give its addresses, and change some of its labels.
func (h *randomHistory) tell(peer ldp.Peer, router int) {
	h.peers[router] = peer
	if h.bindings[router] == nil {
		h.bindings[router] = map[netip.Prefix]mpls.Label{}
	}
	h.Learn(ldp.Learnt{Peers: []ldp.Peer{peer}})
	for range 1 + h.IntN(2)*30 {
		fec := []netip.Prefix{far(h.IntN(5 + historyRouters)), testnet.Loopback(1 + h.IntN(historyRouters))}[h.IntN(2)]
		label := []mpls.Label{ldp.NoLabel, ldp.ImplicitNull, 0, mpls.Label(100 * router), mpls.Label(1000 + h.IntN(1000))}[h.IntN(5)]
		h.bindings[router][fec] = label
		h.learnOne(router, fec, label)
	}
}

// afresh returns a rig that has been told only how things are now.
func (h *randomHistory) afresh() *rig {
	fresh := newRig(h.network, h.config, nil)
	fresh.Learn(ldp.Learnt{Peers: slices.Collect(maps.Values(h.peers))})
	for router, labels := range h.bindings {
		for fec, label := range labels {
			fresh.learnOne(router, fec, label)
		}
	}
	fresh.run()
	return fresh
}

// shown returns the routes that a reader is told are installed.
func (r *rig) shown() map[rib.Destination]*rib.Route {
	snapshot := r.rib.Table.Snapshot()
	r.RelabelSnapshot(snapshot)
	routes := map[rib.Destination]*rib.Route{}
	for _, entry := range snapshot.Routes {
		if entry.Active && entry.Installable() {
			routes[entry.Destination] = entry.Route
		}
	}
	return routes
}

func TestThePlaneIsWhatAFreshStartMakesAndWhatReadersSee(t *testing.T) {
	protections := []spf.Protection{{}, {LFA: true}, {TILFA: true}, {LFA: true, RemoteLFAOverLDP: true}}
	for seed := range uint64(32) {
		network := testnet.Ring(historyRouters)
		network.Protection = protections[seed%4]
		h := &randomHistory{rig: newRig(network, newConfig(), nil), Rand: rand.New(rand.NewPCG(seed, 0))}
		h.peers = map[int]ldp.Peer{}
		h.bindings = map[int]map[netip.Prefix]mpls.Label{}

		for step := range 60 {
			for range 1 + h.IntN(2) {
				h.change()
			}
			h.run()
			got := describe(h.plane)
			for name, want := range map[string][]string{"a fresh start": describe(h.afresh().plane), "a reader": describe(h.shown())} {
				if !slices.Equal(got, want) {
					t.Fatalf("seed %d, step %d: the plane has\n%s\nand %s\n%s",
						seed, step, strings.Join(got, "\n"), name, strings.Join(want, "\n"))
				}
			}
		}
	}
}

// BenchmarkLearn has the labels of two peers arrive for routes that are installed.
func BenchmarkLearn(b *testing.B) {
	for _, count := range []int{20000, 200000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				b.StopTimer()
				r, learnt := newCrowd(count)
				config := newConfig()
				config.Labels.Last = mpls.MaxLabel
				r.Configure(config, nil, nil)
				r.run()
				b.StartTimer()
				r.Learn(learnt)
				r.run()
			}
		})
	}
}
