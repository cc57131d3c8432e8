package memory

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/planetest"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
)

// host lets the contract test look into a plane.
type host struct{ plane *Plane }

func (h host) Open() dataplane.Plane {
	h.plane.Reopen()
	return h.plane
}

func (h host) AddForeign(prefix netip.Prefix) {
	h.plane.SetForeign(append(slices.Clone(h.plane.foreign), prefix))
}

func (h host) Gateways(prefix netip.Prefix) []netip.Addr {
	route := h.plane.Route(rib.Destination{Prefix: prefix})
	if route == nil {
		return nil
	}
	return planetest.Gateways(h.plane.Forwarding(route))
}

func TestContract(t *testing.T) {
	planetest.Run(t, func(*testing.T) planetest.Host { return host{New()} })
}

// A simulator never calls Run, and looks at the result of each call straight away.
func TestEveryCallTakesEffectBeforeItReturns(t *testing.T) {
	wide := planetest.Route("10.0.0.0/8", planetest.ExitA)
	narrow := planetest.Route("10.1.0.0/16", planetest.ExitB)
	addr := netip.MustParseAddr("10.1.2.3")
	plane := New()

	plane.Update([]rib.Change{narrow, wide})
	if got := plane.Match(addr); got != narrow.Route {
		t.Errorf("the longest match is %v", got)
	}
	if got := slices.Collect(plane.Routes()); !slices.Equal(got, []*rib.Route{wide.Route, narrow.Route}) {
		t.Errorf("the routes are not in order: %v", got)
	}
	if hops := plane.Forwarding(narrow.Route); len(hops) > 0 {
		t.Errorf("a next hop without an adjacency is used: %v", hops)
	}

	done := false
	up := rib.Transition{Protocol: isisdata.Protocol, Exit: planetest.ExitB, Up: true}
	plane.SwitchOver(dataplane.LivenessChange{Transitions: []rib.Transition{up}}, func() { done = true })
	if !done || len(plane.Forwarding(narrow.Route)) != 1 {
		t.Error("SwitchOver returned before its work was done")
	}

	plane.Reopen()
	plane.Update([]rib.Change{wide})
	if !plane.HasStale() {
		t.Error("the inherited route is not stale")
	}
	plane.Sweep()
	if got := slices.Collect(plane.Routes()); plane.HasStale() || !slices.Equal(got, []*rib.Route{wide.Route}) {
		t.Errorf("after the sweep the routes are %v", got)
	}

	plane.Close()
	if left := plane.Snapshot(); len(left) > 0 {
		t.Errorf("Close left %v", left)
	}
}
