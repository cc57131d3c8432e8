package planetest

import (
	"context"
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

// The neighbours that the tests route through. A real host must have these two interfaces, each with an
// address in its gateway's subnet.
var (
	ExitA = inet.Exit{Index: 101, Gateway: netip.MustParseAddr("192.168.101.2")}
	ExitB = inet.Exit{Index: 102, Gateway: netip.MustParseAddr("192.168.102.2")}
)

// Host is one routing table of a machine, as seen from outside the plane.
type Host interface {
	// Open returns a plane for the table, as for a daemon that starts. The last one has stopped.
	Open() dataplane.Plane
	// Gateways returns where the table really sends a prefix's packets now. It is empty if there is no route.
	Gateways(netip.Prefix) []netip.Addr
	// AddForeign adds a route as another program would.
	AddForeign(netip.Prefix)
}

// Route returns the change that gives a prefix an IS-IS route with these next hops.
func Route(prefix string, exits ...inet.Exit) rib.Change {
	destination := rib.Destination{Prefix: netip.MustParsePrefix(prefix)}
	route := &rib.Route{Destination: destination, NextHops: nextHops(exits...)}
	route.Owner = &igp.Owner{Protocol: isisdata.Protocol}
	return rib.Change{Destination: destination, Route: route}
}

func withdrawal(prefix string) rib.Change {
	return rib.Change{Destination: rib.Destination{Prefix: netip.MustParsePrefix(prefix)}}
}

func nextHops(exits ...inet.Exit) (hops []rib.NextHop) {
	for _, exit := range exits {
		hops = append(hops, rib.NextHop{Exit: &exit})
	}
	return hops
}

// Gateways returns the addresses of some next hops.
func Gateways(hops []rib.NextHop) (gateways []netip.Addr) {
	for _, hop := range hops {
		gateways = append(gateways, hop.Gateway)
	}
	return gateways
}

// Daemon is a test's part as the user of a running plane.
type Daemon struct {
	dataplane.Plane
	t    *testing.T
	host Host
	// Stop ends the plane's Run and waits for it. The end of the test does that too.
	Stop func()
}

// Start opens and runs a plane, with adjacencies to ExitA and ExitB.
func Start(t *testing.T, host Host) *Daemon {
	d := run(t, host, host.Open())
	d.setAdjacencies(true, ExitA, ExitB)
	return d
}

func run(t *testing.T, host Host, plane dataplane.Plane) *Daemon {
	ctx, cancel := context.WithCancel(t.Context())
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		plane.Run(ctx)
	}()

	stop := func() {
		cancel()
		<-stopped
	}
	t.Cleanup(stop)
	return &Daemon{Plane: plane, t: t, host: host, Stop: stop}
}

// Install is Update followed by Flush.
func (d *Daemon) Install(changes ...rib.Change) {
	d.Update(changes)
	d.Flush(d.t.Context())
}

// switchOver is SwitchOver, and waits for it.
func (d *Daemon) switchOver(change dataplane.LivenessChange) {
	done := make(chan struct{})
	d.SwitchOver(change, func() { close(done) })
	<-done
}

func (d *Daemon) setAdjacencies(up bool, exits ...inet.Exit) {
	var change dataplane.LivenessChange
	for _, exit := range exits {
		change.Transitions = append(change.Transitions, rib.Transition{Protocol: isisdata.Protocol, Exit: exit, Up: up})
	}
	d.switchOver(change)
}

func (d *Daemon) leavesBy(prefix string, exits []inet.Exit) (got []netip.Addr, ok bool) {
	got = d.host.Gateways(netip.MustParsePrefix(prefix))
	slices.SortFunc(got, netip.Addr.Compare)
	return got, slices.Equal(got, Gateways(nextHops(exits...)))
}

// Expect fails the test unless the host sends a prefix's packets by exactly these exits now.
func (d *Daemon) Expect(when, prefix string, exits ...inet.Exit) {
	d.t.Helper()
	if got, ok := d.leavesBy(prefix, exits); !ok {
		d.t.Errorf("%s, %s goes to %v, not %v", when, prefix, got, Gateways(nextHops(exits...)))
	}
}

// Await is Expect for something that the plane may do a little later.
func (d *Daemon) Await(when, prefix string, exits ...inet.Exit) {
	d.t.Helper()
	for start := time.Now(); time.Since(start) < patience; time.Sleep(5 * time.Millisecond) {
		if _, ok := d.leavesBy(prefix, exits); ok {
			return
		}
	}
	d.Expect(when, prefix, exits...)
}

// patience is how long a failing test waits. One that passes does not.
const patience = 30 * time.Second
