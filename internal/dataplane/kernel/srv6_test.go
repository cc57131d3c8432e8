package kernel

import (
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// ownSID is the route of a SID with a block of 32 bits and a node of 16.
func ownSID(address string, function endpoint.Function, flavors endpoint.Flavors) rib.Change {
	sid := &srv6.SID{SRv6SID: spf.SRv6SID{
		Address:   netip.MustParseAddr(address),
		Behavior:  function.With(flavors),
		Structure: endpoint.Structure{Block: 32, Node: 16, Function: 16},
	}}
	var hops []rib.NextHop
	if function == endpoint.EndX {
		hops = append(hops, via("fe80::1"))
	}
	c := change(rib.Destination{Prefix: sid.Prefix()}, hops...)
	c.Route.SID = sid
	return c
}

func tunnelled(sids ...string) rib.NextHop {
	hop := via("fe80::1")
	hop.Tunnel = &srv6.List{}
	for _, sid := range sids {
		hop.Tunnel.SIDs = append(hop.Tunnel.SIDs, netip.MustParseAddr(sid))
	}
	return hop
}

func everySRv6Kind() []rib.Change {
	steered := change(prefix("fd00::4/128"), tunnelled("fc00:0:e001:5::", "fc01::1", "fc02::2"))
	steered.Route.Detour = rib.Steered
	return []rib.Change{
		ownSID("fc00:0:1:1::", endpoint.End, endpoint.PSP),
		ownSID("fc00:0:1:2::", endpoint.End, endpoint.NextCSID),
		ownSID("fc00:0:1:40::", endpoint.EndDT6, 0),
		ownSID("fc00:0:1:41::", endpoint.EndX, 0),
		ownSID("fc00:0:1:e001::", endpoint.EndX, endpoint.NextCSID),
		steered,
	}
}

func TestSRv6RoutesAreWrittenOnceAndOutlastARestart(t *testing.T) {
	const routes = 6 + 2*2 // each of the two End.X SIDs has a lead and a relay
	k := kernelWithoutMPLS()
	for range 2 {
		fib, _ := start(t, k)
		fib.apply(everySRv6Kind())
		reconcile(t, fib, removeStale)
		if k.writes != routes || len(k.routes) != routes {
			t.Fatalf("%d writes gave %v", k.writes, slices.Collect(maps.Keys(k.routes)))
		}
	}
	lead := k.primary(prefix("fc00:0:e001::/48"))
	want := seg6Action{
		number:    actionNumbers[endpoint.EndX],
		flavors:   flavorNextCSID,
		blockBits: 32,
		shiftBits: 16,
		neighbor:  netip.MustParseAddr("fc00:0:1:e001:ffff:ffff:ffff:ffff"),
	}
	if lead.extras.Value().action != want || lead.special != rib.Receive {
		t.Errorf("the lead is %+v", lead)
	}
}

func TestLeadsFollowAnEditedLocator(t *testing.T) {
	k := kernelWithoutMPLS()
	fib, _ := start(t, k)
	first := ownSID("fc00:0:1:e001::", endpoint.EndX, endpoint.NextCSID)
	second := ownSID("fc00:0:2:e001::", endpoint.EndX, endpoint.NextCSID)
	const relay = "fc00:0:2:e001:ffff:ffff:ffff:ffff/128"
	fib.apply([]rib.Change{first})
	fib.apply([]rib.Change{second, {Destination: first.Destination}})
	k.expect(t, "with a new node ID", "fc00:0:2:e001::/64", relay, "fc00:0:e001::/48")
	fib.apply([]rib.Change{ownSID("fc00:0:2:e001::", endpoint.EndX, 0)})
	k.expect(t, "with a new format", "fc00:0:2:e001::/64", relay, "fc00:0:2:e001:ffff:ffff:ffff:fffe/128")
	fib.apply([]rib.Change{{Destination: second.Destination}})
	k.expect(t, "in the end")
}

func TestIPGoesOnWithoutSRv6(t *testing.T) {
	k := kernelWithoutMPLS()
	k.noSRv6 = unix.EOPNOTSUPP
	fib, log := start(t, k)
	locator := ownSID("fc00:0:1::", endpoint.End, endpoint.NextCSID)
	locator.Route.SID.Structure.Function = 0
	locator.Destination = prefix("fc00:0:1::/48")
	fib.apply(append(everySRv6Kind(), locator))
	reconcile(t, fib, removeStale)
	if k.primary(locator.Destination).special != rib.Blackhole {
		t.Error("the locator's traffic would follow a default route, and come back")
	}
	for s, f := range k.routes {
		if f.needsSRv6() {
			t.Errorf("%s needs SRv6", s)
		}
	}
	warnedOnce := strings.Count(log.String(), "\n") == 1 && strings.Contains(log.String(), "cannot forward SRv6")
	if len(k.primary(prefix("fd00::4/128")).nextHops) != 1 || !warnedOnce {
		t.Errorf("the kernel has %v, and the log is\n%s", k.routes, log)
	}
}
