package redistribute_test

import (
	"log/slog"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/redistribute"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/testnet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var (
	core        = igp.Owner{Protocol: 1, Name: "core"}
	edge        = igp.Owner{Protocol: 2, Name: "edge"}
	staticOwner = igp.Owner{Protocol: igp.Static}
	ipv4        = inet.FamilySet{inet.IPv4: true}
	prefix      = netip.MustParsePrefix
)

// fixture is a router with two instances. core has a ring of three routers, and in edge the router is alone.
type fixture struct {
	*redistribute.Redistributor
	t        *testing.T
	table    *rib.Table
	resolver *resolve.Resolver
	ring     *testnet.Network
	edge     *resolve.Instance
	imported igp.ByPrefix[igp.External]
}

func newFixture(t *testing.T) *fixture {
	table := rib.New()
	manager := labels.NewManager(table, slog.New(slog.DiscardHandler))
	f := &fixture{
		Redistributor: redistribute.New(table, manager, slog.New(slog.DiscardHandler)),
		t:             t,
		table:         table,
		resolver:      resolve.New(table, manager),
		ring:          testnet.Ring(3),
	}
	inputs := func(network *testnet.Network) resolve.Inputs {
		return resolve.Inputs{Routes: igp.Routes{Network: network.Compute(), SR: testnet.SR(), Preference: 100}}
	}
	f.edge = resolve.NewInstance(edge, inputs(testnet.New()))
	f.resolver.Add(f.edge)
	f.resolver.Add(resolve.NewInstance(core, inputs(f.ring)))
	return f
}

// configureEdge gives edge a policy for IPv4, with a rule for each of some protocols.
func (f *fixture) configureEdge(p policy.Redistribution, protocols ...igp.Protocol) {
	p.Families = ipv4
	for _, protocol := range protocols {
		p.Rules = append(p.Rules, policy.Rule{Protocol: protocol, KeepTag: true})
	}
	f.Configure(map[igp.Owner]*policy.Redistribution{edge: &p})
}

func (f *fixture) addStatic(p netip.Prefix) *rib.Route {
	route := &rib.Route{
		Destination: rib.Destination{Prefix: p},
		Attributes:  rib.Attributes{Owner: &staticOwner, Preference: 1},
		NextHops:    []rib.NextHop{{Exit: testnet.Exit(9)}},
	}
	f.table.Replace(nil, route)
	return route
}

func (f *fixture) best(p netip.Prefix) *rib.Route { return f.table.Best(rib.Destination{Prefix: p}) }

// expect updates all routes, and checks which prefixes edge advertises.
func (f *fixture) expect(want ...netip.Prefix) (externals []igp.External, changed bool) {
	f.t.Helper()
	f.ring.Compute()
	f.resolver.Update()
	f.Update()

	delta := f.TakeExports(edge)
	f.imported.Apply(delta)
	externals = f.imported.Sorted()
	if !slices.EqualFunc(externals, want, func(e igp.External, p netip.Prefix) bool { return e.Prefix == p }) {
		f.t.Fatalf("it advertises %v, and not %v", externals, want)
	}
	return externals, !delta.Empty()
}

func TestOnlyBestRoutesAreAdvertised(t *testing.T) {
	f := newFixture(t)
	f.expect()

	// The routes are older than the policy. Our own loopback is in edge already.
	f.configureEdge(policy.Redistribution{}, core.Protocol, edge.Protocol)
	if _, changed := f.expect(testnet.Loopback(2), testnet.Loopback(3)); !changed {
		t.Error("new routes are no change")
	}
	if _, changed := f.expect(testnet.Loopback(2), testnet.Loopback(3)); changed {
		t.Error("the same routes are a change")
	}

	override := f.addStatic(testnet.Loopback(2))
	f.expect(testnet.Loopback(3))
	f.table.Replace(override, nil)
	f.expect(testnet.Loopback(2), testnet.Loopback(3))

	f.Configure(nil)
	f.expect()
}

func TestANewTagIsNoticedAndAnyTagCanExcept(t *testing.T) {
	f := newFixture(t)
	tagged := prefix("192.0.2.0/24")
	advertise := func(tags ...uint32) {
		f.ring.Advertise(2, spf.Prefix{Prefix: tagged, Origin: &spf.PrefixOrigin{Tags: tags}})
	}
	f.configureEdge(policy.Redistribution{Rules: []policy.Rule{{
		Protocol:   core.Protocol,
		Filter:     policy.Filter{Only: true, Set: policy.NewPrefixSet(policy.Range{Prefix: tagged, Longest: 32})},
		KeepTag:    true,
		ExceptTags: []uint32{666},
	}}})

	for _, tag := range []uint32{5, 6} {
		advertise(tag)
		if externals, _ := f.expect(tagged); externals[0].Tag != tag {
			t.Errorf("the tag is %d, and not %d", externals[0].Tag, tag)
		}
	}
	advertise(6, 666)
	f.expect()
}

func TestASIDIsCarriedOverOnlyIntoTheSameSRGB(t *testing.T) {
	f := newFixture(t)
	f.configureEdge(policy.Redistribution{}, core.Protocol)

	externals, _ := f.expect(testnet.Loopback(2), testnet.Loopback(3))
	if want := []spf.PrefixSID{{SID: spf.SID{Value: 2}, LastHop: spf.NoPHP}}; !slices.Equal(externals[0].SIDs, want) {
		t.Errorf("the SIDs are %v", externals[0].SIDs)
	}
	if route := f.table.Best(rib.Destination{Label: testnet.Label(2)}); *route.Owner != core {
		t.Errorf("the label is not switched on into core: %+v", route)
	}

	f.edge.SR = testnet.SR()
	f.edge.SR.SRGB = mpls.Block{{First: 30000, Last: 30999}}
	externals, _ = f.expect(testnet.Loopback(2), testnet.Loopback(3))
	if externals[0].SIDs != nil {
		t.Errorf("with another SRGB the SIDs are %v", externals[0].SIDs)
	}
}

func TestASummaryDiscardsWhatNoPartMatches(t *testing.T) {
	f := newFixture(t)
	summary := prefix("172.16.0.0/16")
	summaries := []policy.Summary{{External: igp.External{Prefix: summary}, Advertise: true}}
	f.configureEdge(policy.Redistribution{Summaries: summaries}, igp.Static)
	f.expect()

	f.addStatic(prefix("172.16.1.0/24"))
	f.expect(summary)
	if route := f.best(summary); route == nil || route.Special != rib.Blackhole || route.Computed() {
		t.Fatalf("the summary has the route %+v", route)
	}

	f.UpdateKernel([]netip.Prefix{summary}, nil)
	f.expect(summary)
	if f.best(summary) != nil {
		t.Error("the discard route displaces another program's")
	}

	f.UpdateKernel(nil, []netip.Prefix{summary})
	f.expect(summary)
	f.Remove(edge)
	if f.best(summary) != nil {
		t.Error("the discard route outlives its instance")
	}
}

func TestTheDefaultRouteNeedsItsOwnSetting(t *testing.T) {
	f := newFixture(t)
	everywhere := prefix("0.0.0.0/0")
	route := f.addStatic(everywhere)
	f.configureEdge(policy.Redistribution{}, igp.Static)
	f.expect()

	f.configureEdge(policy.Redistribution{Default: &igp.External{Metric: 7}})
	if externals, _ := f.expect(everywhere); externals[0].Metric != 7 {
		t.Errorf("its metric is %d", externals[0].Metric)
	}
	f.table.Replace(route, nil)
	f.expect()

	f.configureEdge(policy.Redistribution{Default: &igp.External{}, Always: true})
	f.expect(everywhere)
}

func TestOtherProgramsRoutesEnterTheTableOnlyToBeAdvertised(t *testing.T) {
	f := newFixture(t)
	contested := testnet.Loopback(2)
	f.UpdateKernel([]netip.Prefix{contested}, nil)
	f.expect()
	if *f.best(contested).Owner != core {
		t.Error("a route that nobody advertises displaces the IGP's")
	}

	f.configureEdge(policy.Redistribution{}, igp.Kernel)
	f.expect(contested)
	if route := f.best(contested); route.Owner.Protocol != igp.Kernel || route.Installable() {
		t.Errorf("the prefix has the route %+v", route)
	}
}
