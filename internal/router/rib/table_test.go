package rib

import (
	"math/rand/v2"
	"net/netip"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var (
	first  = &igp.Owner{Protocol: 1, Name: "a"}
	second = &igp.Owner{Protocol: 2, Name: "a"}
	office = Destination{Prefix: netip.MustParsePrefix("192.0.2.0/24")}
)

// via returns a next hop over the interface with an index.
func via(index int, labels ...mpls.Label) NextHop {
	gateway := netip.AddrFrom4([4]byte{10, 0, 0, byte(index)})
	return NextHop{Exit: &inet.Exit{Index: index, Gateway: gateway}, Labels: labels}
}

func routeOf(owner *igp.Owner, preference uint8, hops ...NextHop) *Route {
	return &Route{Destination: office, Attributes: Attributes{Owner: owner, Preference: preference}, NextHops: hops}
}

// everything is the view of a subscriber that wants each change of each best route.
var everything = View{
	Includes: func(*Route) bool { return true },
	Same:     func(_, _ *Route) bool { return false },
}

// expectChanges checks what a subscriber is told of office. Nil is a withdrawal.
func expectChanges(t *testing.T, s *Subscription, want ...*Route) {
	t.Helper()
	var got []*Route
	for _, change := range s.Take() {
		if change.Destination != office {
			t.Fatalf("a change is for %s", change.Destination)
		}
		got = append(got, change.Route)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("the subscriber is told %v, and not %v", got, want)
	}
}

func TestARouteFitsItsAllocationClass(t *testing.T) {
	if size := reflect.TypeFor[Route]().Size(); size > 176 {
		t.Errorf("a route has %d bytes, and so takes 192 or more", size)
	}
}

func TestTheLowestPreferenceWinsAndThenTheLowestOwner(t *testing.T) {
	for _, order := range [][]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		ranked := []*Route{routeOf(second, 5, via(1)), routeOf(first, 10, via(2)), routeOf(second, 10, via(3))}
		table := New()
		for _, i := range order {
			table.Replace(nil, ranked[i])
		}
		if !slices.Equal(table.Candidates(office), ranked) {
			t.Errorf("added in the order %v, they are ranked wrongly", order)
		}

		for i, route := range ranked {
			if table.Best(office) != route {
				t.Errorf("added in the order %v, number %d does not take over", order, i)
			}
			table.Replace(route, nil)
		}
		if table.Best(office) != nil || len(slices.Collect(table.Destinations())) > 0 {
			t.Error("the destination outlives its routes")
		}
	}
}

func TestARouteThatLeadsNowhereIsNoCandidate(t *testing.T) {
	table := New()
	backup := routeOf(second, 20, via(2))
	primary := routeOf(first, 10, via(1))
	unusable := routeOf(first, 10)
	table.Replace(nil, backup)
	table.Replace(nil, primary)

	table.Replace(primary, unusable)
	if table.Best(office) != backup {
		t.Error("the backup does not take over")
	}
	table.Replace(unusable, nil)
	if table.Best(office) != backup {
		t.Error("withdrawing what was no candidate has disturbed the backup")
	}
}

func TestEachSubscriberHearsWhatItsViewShows(t *testing.T) {
	table := New()
	dataPlane := table.Subscribe(Forwarding)
	listener := table.Subscribe(everything)

	learnt := routeOf(first, 10, via(1))
	table.Replace(nil, learnt)
	table.Replace(nil, routeOf(second, 20, via(2)))
	expectChanges(t, dataPlane, learnt)

	// A new metric changes no forwarding. The listener has taken nothing yet, and has lost nothing.
	costlier := routeOf(first, 10, via(1))
	costlier.Metric = 50
	table.Replace(learnt, costlier)
	expectChanges(t, dataPlane)
	expectChanges(t, listener, learnt, costlier)

	repaired := costlier.WithRepairs([]Repair{{Via: []NextHop{via(3)}}}, nil)
	table.Replace(costlier, repaired)
	expectChanges(t, dataPlane, repaired)

	// The kernel has its own route to a connected prefix, so ours must go.
	connected := routeOf(&igp.Owner{}, 0)
	connected.Local = true
	table.Replace(nil, connected)
	expectChanges(t, dataPlane, nil)
	expectChanges(t, listener, repaired, connected)

	late := table.Subscribe(everything)
	expectChanges(t, late, connected)

	listener.Cancel()
	table.Replace(connected, nil)
	expectChanges(t, listener)
	expectChanges(t, late, repaired)
	expectChanges(t, dataPlane, repaired)
}

// A recursive static route would work like this.
func TestASubscriberCanAnswerWithRoutesOfItsOwn(t *testing.T) {
	table := New()
	dataPlane := table.Subscribe(Forwarding)
	follower := table.Subscribe(View{Includes: func(r *Route) bool { return r.Destination == office }, Same: Forwarding.Same})
	branch := Destination{Prefix: netip.MustParsePrefix("198.51.100.0/24")}

	table.Replace(nil, routeOf(first, 10, via(1, 16001)))
	for _, change := range follower.Take() {
		table.Replace(nil, &Route{Destination: branch, Attributes: Attributes{Owner: second}, NextHops: change.Route.NextHops})
	}

	expectChanges(t, follower)
	changes := dataPlane.Take()
	if len(changes) != 2 || changes[1].Destination != branch || !changes[1].Route.NextHops[0].Equal(via(1, 16001)) {
		t.Errorf("the data plane is told %v", changes)
	}
}

// Over random histories, each subscriber's copy must be what a search of all the candidates gives.
func TestSubscribersStayInStepWithTheTable(t *testing.T) {
	const destinations = 300
	random := rand.New(rand.NewPCG(1, 1))
	owners := []*igp.Owner{first, second}
	table := New()

	streamed := 0
	copies := [2]map[Destination]*Route{{}, {}}
	apply := func(to int, changes []Change) {
		for _, change := range changes {
			copies[to][change.Destination] = change.Route
		}
	}
	eager := table.Subscribe(everything)
	eager.Stream = func(changes []Change) {
		streamed += len(changes)
		apply(0, changes)
	}
	lazy := table.Subscribe(everything)

	var offered [destinations][2]*Route
	for range 20_000 {
		label := random.IntN(destinations)
		owner := random.IntN(len(owners))
		var route *Route
		if random.IntN(2) == 0 {
			route = routeOf(owners[owner], uint8(random.IntN(3)), via(1))
			route.Destination = Destination{Label: mpls.Label(label)}
		}
		table.Replace(offered[label][owner], route)
		offered[label][owner] = route
		table.StreamBatches()
	}
	apply(0, eager.Take())
	apply(1, lazy.Take())

	if streamed == 0 {
		t.Error("nothing was streamed")
	}
	places := map[int32]bool{}
	for label, routes := range offered {
		want := routes[0]
		if want == nil || routes[1] != nil && routes[1].Preference < want.Preference {
			want = routes[1]
		}
		d := Destination{Label: mpls.Label(label)}
		if table.Best(d) != want || copies[0][d] != want || copies[1][d] != want {
			t.Fatalf("%s: want %p; the table has %p, its subscribers %p and %p", d, want, table.Best(d), copies[0][d], copies[1][d])
		}
		if want == nil {
			continue
		}
		if places[want.place] || want.place >= destinations {
			t.Fatalf("%s has the place %d, which is taken or too high", d, want.place)
		}
		places[want.place] = true
	}
}

func TestASetLeavesAloneTheRoutesThatItHasAlready(t *testing.T) {
	table := New()
	listener := table.Subscribe(everything)
	var set Set

	table.SetTime(time.Unix(100, 0))
	original := routeOf(first, 1, via(1))
	set.Replace(table, []*Route{original, routeOf(first, 1, via(2))})
	expectChanges(t, listener, original)

	table.SetTime(time.Unix(200, 0))
	set.Replace(table, []*Route{routeOf(new(*first), 1, via(1))})
	expectChanges(t, listener)
	if updated := table.Best(office).Updated().Unix(); updated != 100 {
		t.Errorf("it was updated at %d", updated)
	}

	moved := routeOf(first, 1, via(2))
	set.Replace(table, []*Route{moved})
	set.Replace(table, nil)
	expectChanges(t, listener, moved, nil)
}

func TestASnapshotHasEveryRouteAndMarksTheBest(t *testing.T) {
	table := New()
	best := routeOf(first, 10, via(1))
	backup := routeOf(second, 20, via(2))
	unusable := routeOf(second, 5)
	table.Replace(nil, backup)
	table.Replace(nil, best)

	snapshot := table.Snapshot()
	snapshot.AddUnusable(slices.Values([]*Route{nil, best, unusable}))
	snapshot.Sort()
	if want := []Entry{{Route: unusable}, {Route: best, Active: true}, {Route: backup}}; !slices.Equal(snapshot.Routes, want) {
		t.Errorf("got %v, want %v", snapshot.Routes, want)
	}
}
