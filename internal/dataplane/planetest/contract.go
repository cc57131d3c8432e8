package planetest

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	first  = "10.1.0.0/16"
	second = "10.2.0.0/16"
	third  = "10.3.0.0/16"
)

// Run holds a plane to the contract. Each part of the test asks newHost for an empty table.
func Run(t *testing.T, newHost func(*testing.T) Host) {
	t.Run("the last update wins", func(t *testing.T) { testUpdates(t, newHost(t)) })
	t.Run("traffic moves to a repair and back", func(t *testing.T) { testRepair(t, newHost(t)) })
	t.Run("traffic moves to the other next hop", func(t *testing.T) { testECMP(t, newHost(t)) })
	t.Run("a part of the status is as in the whole", func(t *testing.T) { testStatusOf(t, newHost(t)) })
	t.Run("switch-overs end in order", func(t *testing.T) { testOrder(t, newHost(t)) })
	t.Run("a clean stop leaves nothing", func(t *testing.T) { testStop(t, newHost(t)) })
	t.Run("stale routes forward until the sweep", func(t *testing.T) { testRestart(t, newHost(t)) })
	t.Run("foreign routes are reported", func(t *testing.T) { testForeign(t, newHost(t)) })
}

func testUpdates(t *testing.T, host Host) {
	d := Start(t, host)
	d.Install(Route(first, ExitA), Route(second, ExitA, ExitB))
	d.Expect("at first", first, ExitA)
	d.Expect("at first", second, ExitA, ExitB)

	d.Update([]rib.Change{withdrawal(first), Route(third, ExitA)})
	d.Install(Route(first, ExitB), withdrawal(second), withdrawal(third))
	d.Expect("once withdrawn and added again", first, ExitB)
	d.Expect("once withdrawn", second)
	d.Expect("once added and withdrawn", third)
	if notes := d.Status(t.Context()).Notes; len(notes) > 0 {
		t.Errorf("with every route installed, the notes are %v", notes)
	}
}

func testRepair(t *testing.T, host Host) {
	protected := Route(first, ExitA)
	protected.Route.Repairs = []rib.Repair{{Via: nextHops(ExitB)}}
	unprotected := Route(second, ExitA)
	d := Start(t, host)
	d.Install(protected, unprotected)
	d.Expect("before the failure", first, ExitA)

	d.switchOver(dataplane.LivenessChange{Failures: []inet.Exit{{Index: ExitA.Index}}})
	d.Expect("after the failure", first, ExitB)
	d.Install(protected)
	d.Expect("when a route computed before the failure arrives after it", first, ExitB)

	d.setAdjacencies(false, ExitA)
	status := d.Status(t.Context())
	if status.SwitchOvers != 1 {
		t.Errorf("one failure, reported twice, counts as %d switch-overs", status.SwitchOvers)
	}
	if note := status.Notes[protected.Destination]; note != "a next hop has failed: repaired" {
		t.Errorf("the note on the protected route is %q", note)
	}
	if note := status.Notes[unprotected.Destination]; note != "the next hop has failed" {
		t.Errorf("the note on the unprotected route is %q", note)
	}

	d.setAdjacencies(true, ExitA)
	d.Expect("when the adjacency is back", first, ExitA)
	if notes := d.Status(t.Context()).Notes; len(notes) > 0 {
		t.Errorf("when the adjacency is back, the notes are %v", notes)
	}
}

func testECMP(t *testing.T, host Host) {
	d := Start(t, host)
	d.Install(Route(first, ExitA, ExitB))
	d.setAdjacencies(false, ExitB)
	d.Expect("with one adjacency down", first, ExitA)
	d.setAdjacencies(true, ExitB)
	d.Expect("with both up again", first, ExitA, ExitB)
}

func testOrder(t *testing.T, host Host) {
	d := Start(t, host)
	var order []int
	for i := range 3 {
		d.SwitchOver(dataplane.LivenessChange{}, func() { order = append(order, i) })
	}
	d.switchOver(dataplane.LivenessChange{})
	if !slices.Equal(order, []int{0, 1, 2}) {
		t.Errorf("they ended in the order %v", order)
	}
}

func testStop(t *testing.T, host Host) {
	d := Start(t, host)
	d.Install(Route(first, ExitA))
	d.Retain()
	d.Stop()

	d = Start(t, host)
	d.Install(Route(second, ExitA))
	d.Stop()
	d.Expect("as a stale route, after a stop", first)
	d.Expect("after a stop", second)

	if inherited := Start(t, host).Inherited(); len(inherited) > 0 {
		t.Errorf("the next run inherits from %v", inherited)
	}
}

func testRestart(t *testing.T, host Host) {
	d := Start(t, host)
	d.Update([]rib.Change{Route(first, ExitA), Route(second, ExitA), Route(third, ExitA)})
	d.Retain()
	d.Stop()
	d.Expect("between two runs", first, ExitA)

	d = run(t, host, host.Open())
	if inherited := d.Inherited(); !slices.Equal(inherited, []igp.Protocol{isisdata.Protocol}) {
		t.Errorf("the next run inherits from %v", inherited)
	}
	d.setAdjacencies(true, ExitB)
	d.Install(Route(first, ExitB), withdrawal(second))
	d.Expect("once replaced", first, ExitB)
	d.Expect("once withdrawn", second)
	d.Expect("while stale, and without an adjacency", third, ExitA)

	d.Sweep()
	d.Await("after the sweep", third)
	d.Expect("after the sweep", first, ExitB)
}

func testForeign(t *testing.T, host Host) {
	early := []netip.Prefix{netip.MustParsePrefix(third)}
	late := []netip.Prefix{netip.MustParsePrefix(second)}
	unlisted := []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	reports := make(chan dataplane.ForeignChange, 8)
	report := func(change dataplane.ForeignChange) { reports <- change }
	const atOnce, soon = true, false
	expect := func(when string, due bool, added, removed []netip.Prefix) {
		t.Helper()
		if due && len(reports) == 0 {
			t.Fatalf("%s nothing has been reported", when)
		}
		select {
		case got := <-reports:
			if !slices.Equal(got.Added, added) || !slices.Equal(got.Removed, removed) {
				t.Errorf("%s the report is %v", when, got)
			}
		case <-time.After(patience):
			t.Fatalf("%s nothing is reported", when)
		}
	}

	host.AddForeign(early[0])
	plane := host.Open()
	plane.WatchForeign(dataplane.Interest{Prefixes: slices.Concat(late, early)}, report)
	d := run(t, host, plane)
	expect("before Run", atOnce, early, nil)

	d.setAdjacencies(true, ExitA)
	d.Install(Route(first, ExitA))
	host.AddForeign(unlisted[0])
	host.AddForeign(late[0])
	expect("after a new route", soon, late, nil)

	plane.WatchForeign(dataplane.Interest{Others: func(prefix netip.Prefix) bool { return prefix != early[0] }}, report)
	expect("with another interest", atOnce, unlisted, early)
}

// RunTablesApart shows that the planes of two tables on one machine leave each other alone.
func RunTablesApart(t *testing.T, one, other Host) {
	neighbor := Start(t, other)
	neighbor.Install(Route(first, ExitB), Route(second, ExitB))
	other.AddForeign(netip.MustParsePrefix(third))
	expectUntouched := func(when string) {
		t.Helper()
		neighbor.Expect(when, first, ExitB)
		neighbor.Expect(when, second, ExitB)
	}

	plane := one.Open()
	everything := dataplane.Interest{Others: func(netip.Prefix) bool { return true }}
	plane.WatchForeign(everything, func(c dataplane.ForeignChange) { t.Errorf("%v is reported from another table", c) })
	d := run(t, one, plane)
	if inherited := d.Inherited(); len(inherited) > 0 {
		t.Errorf("it inherits the routes of %v from another table", inherited)
	}
	d.setAdjacencies(true, ExitA)
	d.Install(Route(first, ExitA), Route(third, ExitA), withdrawal(second))
	d.Expect("in its own table", first, ExitA)
	expectUntouched("after writes to another table")

	// The neighbour stops, so that it cannot put back what a sweep or a stop takes from it.
	neighbor.Retain()
	neighbor.Stop()
	d.Retain()
	d.Stop()
	d = Start(t, one)
	d.Install(Route(first, ExitA))
	d.Sweep()
	d.Await("after the sweep", third)
	expectUntouched("after a sweep of another table")

	d.Stop()
	d.Expect("after a stop", first)
	expectUntouched("after the plane of another table has stopped")
}
