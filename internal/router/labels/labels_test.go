package labels_test

import (
	"log/slog"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/testnet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var (
	office = netip.MustParsePrefix("192.0.2.0/24")
	branch = netip.MustParsePrefix("198.51.100.0/24")
)

// fixture is a label manager with its table and its log.
type fixture struct {
	*labels.Manager
	table *rib.Table
	log   strings.Builder
}

func newFixture() *fixture {
	f := &fixture{table: rib.New()}
	f.Manager = labels.NewManager(f.table, slog.New(slog.NewTextHandler(&f.log, nil)))
	return f
}

func (f *fixture) add(name string, preference uint8, network *testnet.Network) *labels.Instance {
	in := &labels.Instance{Owner: igp.Owner{Protocol: 1, Name: name}}
	in.Configure(&igp.Routes{Network: network.Compute(), SR: testnet.SR(), Preference: preference})
	f.Add(in)
	return in
}

func (f *fixture) bindAndReport() {
	f.Bind()
	f.ReportConflicts()
}

func (f *fixture) route(label mpls.Label) *rib.Route {
	return f.table.Best(rib.Destination{Label: label})
}

// ringWith returns a ring of three in which router 2 advertises a prefix with a SID.
func ringWith(prefix netip.Prefix, index int) *testnet.Network {
	network := testnet.Ring(3)
	network.Advertise(2, testnet.WithSID(prefix, index))
	return network
}

func draft(in *labels.Instance, label mpls.Label, neighbors ...int) *rib.Route {
	route := &rib.Route{Destination: rib.Destination{Label: label}, Attributes: rib.Attributes{Owner: &in.Owner}}
	for _, neighbor := range neighbors {
		route.NextHops = append(route.NextHops, rib.NextHop{Exit: testnet.Exit(neighbor), Neighbor: testnet.Key(neighbor)})
	}
	return route
}

func statusOf(in *labels.Instance, prefix netip.Prefix) srmpls.Status {
	return in.BindingsOf(in.Network.Slot(prefix))[0].Status
}

func TestALabelGoesToTheFirstUsableRouteOfEachRound(t *testing.T) {
	f := newFixture()
	in := f.add("a", 10, testnet.Ring(3))

	in.Begin()
	in.EnterPrefixSID(draft(in, 100), nil, false)
	in.EnterPrefixSID(draft(in, 100, 2), nil, false)
	in.EnterPrefixSID(draft(in, 100, 3), nil, false)
	in.EnterPrefixSID(draft(in, 200, 3), nil, false)
	in.End()
	if got := testnet.Describe(f.route(100).NextHops); got != "to-r2" || f.route(200) == nil {
		t.Fatalf("label 100 leads %q, and 200 has %v", got, f.route(200))
	}

	before := f.route(100)
	in.Begin()
	in.EnterPrefixSID(draft(in, 100, 2), nil, false)
	in.End()
	if f.route(100) != before || f.route(200) != nil || in.Route(200) != nil {
		t.Error("the next round has disturbed label 100, or kept 200")
	}

	f.Remove(in)
	if f.route(100) != nil || f.Instance(in.Owner) != nil {
		t.Error("the instance is still there")
	}
}

func TestACollisionBetweenInstancesIsReportedOnce(t *testing.T) {
	f := newFixture()
	loser := f.add("a", 20, ringWith(office, 50))
	winner := f.add("b", 10, ringWith(branch, 50))

	f.bindAndReport()
	f.bindAndReport()

	if statusOf(loser, office) != srmpls.Collided || statusOf(winner, branch) != srmpls.Active {
		t.Error("the label has not gone to the instance of the lower preference")
	}
	if statusOf(loser, testnet.Loopback(2)) != srmpls.Active {
		t.Error("instances that agree on a prefix's label do not share it")
	}
	want := igp.SIDCollision{
		SID:   spf.SID{Value: 50},
		Loser: office, LoserRouter: testnet.Key(2),
		Winner: branch, WinnerRouter: testnet.Key(2), WinnerOwner: winner.Owner,
	}
	if events := loser.TakeEvents(); len(events) != 1 || events[0] != want || winner.TakeEvents() != nil {
		t.Errorf("the events are %+v", events)
	}
	if strings.Count(f.log.String(), "SID collision") != 1 {
		t.Errorf("the log is:\n%s", &f.log)
	}

	f.Remove(winner)
	f.bindAndReport()
	if statusOf(loser, office) != srmpls.Active {
		t.Error("the label does not pass to the loser")
	}
	f.add("b", 10, ringWith(branch, 50))
	f.bindAndReport()
	if len(loser.TakeEvents()) != 1 {
		t.Error("a collision that has come back is not reported again")
	}
}

func TestASIDOutsideTheSRGBIsReportedAndListed(t *testing.T) {
	f := newFixture()
	in := f.add("a", 10, ringWith(office, 9000))
	f.bindAndReport()

	want := igp.IndexOutOfRange{SID: spf.SID{Value: 9000}, Prefix: office}
	if events := in.TakeEvents(); len(events) != 1 || events[0] != want {
		t.Errorf("the events are %+v", events)
	}

	var snapshot rib.Snapshot
	f.AddTo(&snapshot)
	snapshot.Sort()
	if len(snapshot.SIDs) != 4 || len(snapshot.Blocks) != 3 || !snapshot.Blocks[0].Own || snapshot.Blocks[1].Own {
		t.Fatalf("the snapshot is %+v", snapshot)
	}
	if row := snapshot.SIDs[3]; row.Prefix != office || row.Status != srmpls.OutOfRange || row.Advertiser != testnet.Key(2) {
		t.Errorf("its row is %+v", row)
	}
}

func TestEachRouterWithAShiftedSRGBIsReported(t *testing.T) {
	f := newFixture()
	in := f.add("a", 10, testnet.Ring(3))
	in.Config.SRGB = mpls.Block{{First: 17000, Last: 17999}}
	f.bindAndReport()
	f.bindAndReport()

	var routers []spf.Key
	for _, event := range in.TakeEvents() {
		routers = append(routers, event.(igp.SRGBCollision).Them)
	}
	if !slices.Equal(routers, []spf.Key{testnet.Key(2), testnet.Key(3)}) {
		t.Errorf("the reports are of %v", routers)
	}
}

func TestAnAdjSIDIsHeldOnlyIfItHadARepair(t *testing.T) {
	f := newFixture()
	network := testnet.Ring(4)
	in := f.add("a", 10, network)
	repaired := testnet.AdjSID(2)
	unrepaired := testnet.AdjSID(9)

	in.Begin()
	in.EnterAdjSID(draft(in, repaired, 2), spf.AdjSID{Label: repaired, Neighbor: testnet.Key(2)}, true)
	in.EnterAdjSID(draft(in, unrepaired, 9), spf.AdjSID{Label: unrepaired, Neighbor: testnet.Key(9)}, true)
	in.End()
	detour := draft(in, repaired, 4).NextHops
	detour[0].Labels = mpls.Stack{testnet.Label(3), testnet.Label(2)}
	segments := []rib.Segment{{From: testnet.Key(4), To: testnet.Key(3)}}
	in.SetRepairs(repaired, []rib.Repair{{Via: detour, Segments: segments}}, nil)

	hold := func() string {
		network.Compute()
		f.Bind()
		var plane srmpls.Plane
		plane.Refresh(&in.Domain)
		in.Begin()
		for _, label := range []mpls.Label{repaired, unrepaired} {
			in.Hold(label, &plane, func(spf.AdjSID) []rib.NextHop { return draft(in, label, 7).NextHops })
		}
		in.End()
		return testnet.Describe(f.route(repaired).NextHops)
	}

	network.Cut(1, 2)
	if got := hold(); got != "to-r4 16003/16002" || !f.route(repaired).Held || f.route(unrepaired) != nil {
		t.Errorf("the one leads %q, and the other has %v", got, f.route(unrepaired))
	}
	network.Cut(3, 4)
	if got := hold(); got != "to-r7" {
		t.Errorf("with the repair's segments unreachable it leads %q", got)
	}
}

func TestARedistributedPrefixHasItsLabelOnceItHasWonIt(t *testing.T) {
	// In a collision the lower prefix wins (RFC 8660 2.5.1).
	for rival, wins := range map[netip.Prefix]bool{branch: true, netip.MustParsePrefix("10.1.1.0/24"): false} {
		f := newFixture()
		in := f.add("a", 10, ringWith(rival, 50))
		sid := spf.PrefixSID{SID: spf.SID{Value: 50}, LastHop: spf.NoPHP}
		in.Config.Local = []spf.Mapping{{First: office, Count: 1, SID: sid}}
		f.table.Replace(nil, &rib.Route{
			Destination: rib.Destination{Prefix: office},
			Attributes:  rib.Attributes{Owner: &igp.Owner{Protocol: igp.Static}, Local: true},
		})
		update := func() (again bool) {
			f.Bind()
			in.Redistribute(office, &igp.External{Prefix: office, SIDs: []spf.PrefixSID{sid}})
			return f.ClaimRedistributed()
		}

		if again := update(); !again || f.route(testnet.Label(50)) != nil {
			t.Fatal("the label is used before it has been claimed")
		}
		if again := update(); again {
			t.Fatal("the claims do not settle")
		}
		route := f.route(testnet.Label(50))
		if (route != nil) != wins || wins && (!route.Local || route.FEC != office) {
			t.Errorf("against %s the label has %+v", rival, route)
		}
	}
}

func TestAnAdjSIDDoesNotInheritTheRepairsOfAPrefixThatHadItsLabel(t *testing.T) {
	f := newFixture()
	in := f.add("a", 10, testnet.Ring(3))
	ofPrefix := draft(in, 100, 2)
	ofPrefix.FEC = office
	in.Begin()
	in.EnterPrefixSID(ofPrefix, nil, true)
	in.End()
	in.SetRepairs(100, []rib.Repair{{Via: draft(in, 100, 3).NextHops}}, nil)

	in.Begin()
	in.EnterTransit(draft(in, 100, 2))
	in.End()
	if repairs := f.route(100).Repairs; len(repairs) > 0 {
		t.Errorf("it has the repairs %v", repairs)
	}
}
