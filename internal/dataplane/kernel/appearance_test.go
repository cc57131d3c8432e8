package kernel

import (
	"log/slog"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

var (
	ownAddress  = netip.MustParseAddr("10.255.0.1")
	appearances = []rib.Appearance{
		{},
		{ExposeCost: true},
		{Protocol: 250},
		{Protocol: 251, ExposeCost: true, Sources: [2]netip.Addr{ownAddress}},
		{Protocol: 251, ExposeCost: true, Sources: [2]netip.Addr{ownAddress.Next()}},
	}
)

// openOn opens a plane on a kernel that has some routes already. The test plays the part of Run.
func openOn(t *testing.T, routes map[slot]forwarding, numbers numberSet) (*Plane, *fakeKernel) {
	k := kernelWithMPLS()
	k.addresses = []netip.Addr{ownAddress}
	k.claimed.Store(&claim{numbers: numbers})
	maps.Copy(k.routes, routes)
	p, err := newPlane(k, k.id, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	return p, k
}

func (p *Plane) change(appearance rib.Appearance) {
	p.appearances.Put(appearance)
	p.applyChanges()
}

func (p *Plane) sweepNow() {
	p.Sweep()
	p.reconcile(p.read(true, false))
}

// takeOver gives a plane the present of a history.
func (h *history) takeOver(p *Plane, appearance rib.Appearance) {
	p.change(appearance)
	p.table.transition(h.adjacencies...)
	p.table.apply(slices.Clone(h.routes))
}

// reroute gives a destination a route at a cost that is often next to its last, and mostly with a repair.
func (h *history) reroute() rib.Change {
	c := &h.routes[h.random.IntN(len(h.routes))]
	hops := h.nextHops()
	if c.Route != nil && h.random.IntN(2) == 0 {
		hops = c.Route.NextHops
	}
	*c = change(c.Destination, hops...)
	c.Route.Metric = h.random.Uint32N(4)
	for range hops {
		c.Route.Repairs = append(c.Route.Repairs, rib.Repair{Via: h.nextHops()})
	}
	return *c
}

// preferred returns the route that packets to each destination take.
func preferred(routes map[slot]forwarding) map[rib.Destination]slot {
	best := map[rib.Destination]slot{}
	for s := range routes {
		if other, found := best[s.Destination]; !found || s.metric < other.metric {
			best[s.Destination] = s
		}
	}
	return best
}

func expectSameRoutes(t *testing.T, seed uint64, got, want map[slot]forwarding) {
	t.Helper()
	if !maps.EqualFunc(got, want, func(have, f forwarding) bool { return f.satisfiedBy(have, false) }) {
		t.Fatalf("seed %d: the kernel has\n%v, not\n%v", seed, got, want)
	}
}

// After every single write, packets take either the old route or the new. A run that ends there leaves a table from
// which the next gets to the same routes as a fresh start, whatever its appearance.
func TestAChangeOfAppearanceOrCostLeavesNoGapAndNothingStale(t *testing.T) {
	for seed := range uint64(100) {
		h := newHistory(seed)
		fresh := func(appearance rib.Appearance) map[slot]forwarding {
			p, k := openOn(t, nil, nil)
			h.takeOver(p, appearance)
			return k.routes
		}
		p, k := openOn(t, nil, nil)
		h.takeOver(p, rib.Appearance{})

		for range 20 {
			moments := []map[slot]forwarding{maps.Clone(k.routes)}
			k.afterWrite = func() { moments = append(moments, maps.Clone(k.routes)) }
			if h.random.IntN(3) == 0 {
				p.change(appearances[h.random.IntN(len(appearances))])
			} else {
				p.table.apply([]rib.Change{h.reroute()})
			}
			expectSameRoutes(t, seed, k.routes, fresh(p.table.appearance))

			for _, moment := range moments {
				for destination, old := range preferred(moments[0]) {
					hops := moment[preferred(moment)[destination]].nextHops
					newHops := k.routes[preferred(k.routes)[destination]].nextHops
					if !sameHops(hops, moments[0][old].nextHops, false) && !sameHops(hops, newHops, false) {
						t.Fatalf("seed %d: for a moment %v leaves by %v", seed, destination, hops)
					}
				}
				next, after := openOn(t, moment, k.claim().numbers)
				appearance := appearances[h.random.IntN(len(appearances))]
				h.takeOver(next, appearance)
				expectSameRoutes(t, seed, after.routes, fresh(appearance))
			}
		}
	}
}

func TestAFormerNumberIsGivenUpOnceNoRouteHasIt(t *testing.T) {
	stale := forwarding{protocol: 250, special: rib.Blackhole}
	p, k := openOn(t, map[slot]forwarding{primarySlot(prefix("192.0.2.0/24")): stale}, numberSet{250})
	if inherited := p.Inherited(); !slices.Equal(inherited, installingProtocols()) {
		t.Errorf("one number for all stands for %v", inherited)
	}
	p.change(rib.Appearance{Protocol: 251})
	p.reconcile(p.read(true, false))
	if numbers := k.claim().numbers; !slices.Equal(numbers, numberSet{250, 251}) {
		t.Errorf("before the sweep it claims %v", numbers)
	}
	p.sweepNow()
	k.expect(t, "after the sweep")

	k.routes[primarySlot(prefix("198.51.100.0/24"))] = stale
	p.sweepNow()
	k.expect(t, "once another program uses the number", "198.51.100.0/24")
}

func TestTheCostStaysBelowZebrasDistance(t *testing.T) {
	k := kernelWithMPLS()
	fib, _ := start(t, k)
	fib.appearance.ExposeCost = true
	far := change(prefix("10.0.0.1/32"), via("10.0.1.1"))
	far.Route.Metric = 0xfe000000
	fib.apply([]rib.Change{far})
	if standby := preferred(k.routes)[far.Destination].metric + 1; standby != 1<<24-1 {
		t.Errorf("a standby would have the metric %#x", standby)
	}
}

func TestALabelThatAnotherProgramHasReplacedIsLeftToIt(t *testing.T) {
	k := kernelWithMPLS()
	fib, log := start(t, k)
	ours := change(rib.Destination{Label: 16001}, via("10.0.1.1"))
	s := primarySlot(ours.Destination)
	fib.apply([]rib.Change{ours})

	k.routes[s] = forwarding{protocol: unix.RTPROT_BGP}
	fib.yield([]slot{s})
	want := []rib.LabelClash{{Label: 16001, Protocol: unix.RTPROT_BGP}}
	if k.routes[s].protocol != unix.RTPROT_BGP || !slices.Equal(fib.labelClashes(), want) {
		t.Errorf("the label has protocol %d, and the clashes are %v", k.routes[s].protocol, fib.labelClashes())
	}
	if !strings.Contains(log.String(), "another program holds labels") {
		t.Errorf("the log is %s", log)
	}

	// The news of the other entry may come late, and more than once.
	delete(k.routes, s)
	fib.yield([]slot{s, s})
	fib.yield([]slot{s})
	if k.routes[s].protocol != unix.RTPROT_ISIS || fib.hasFailures() {
		t.Errorf("once it is free the label has protocol %d, and the failures are %v", k.routes[s].protocol, fib.failed)
	}
}

func TestOnlyASoundRecordSaysWhichRoutesAreOurs(t *testing.T) {
	presumed := []rib.Appearance{{Protocol: 250}}
	for content, want := range map[string]numberSet{
		"":                            {250},
		"{":                           nil,
		`{"format":1,"protocols":{}}`: nil,
		`{"format":1,"protocols":{"254":[251,187],"10":[252]}}`: {187, 251},
		`{"format":1,"protocols":{"254":[0,2,4,186,258,251]}}`:  {251},
	} {
		path := filepath.Join(t.TempDir(), "kernel.json")
		if content != "" {
			path = testenv.Write(t, "kernel.json", []byte(content))
		}
		planes, err := NewPlanes(path, presumed, slog.New(slog.DiscardHandler))
		if err != nil || !slices.Equal(planes.numbers[dataplane.MainTable], want) {
			t.Errorf("%q gives %v and the error %v", content, planes, err)
		}
	}

	newer := testenv.Write(t, "kernel.json", []byte(`{"format":2}`))
	if _, err := NewPlanes(newer, presumed, slog.New(slog.DiscardHandler)); err == nil || os.IsNotExist(err) {
		t.Errorf("a newer format gives the error %v", err)
	}
}
