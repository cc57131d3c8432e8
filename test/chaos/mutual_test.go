package chaos

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

// mutualLab is two domains of different protocols, with two border routers that redistribute between them.
// Only the upstream domain has exits, which are routers with a default route of their own.
type mutualLab struct {
	*lab
	upstream, downstream topology.Protocol
	family               inet.Family // the one that both protocols route
	exits                []string
}

// These networks are much alike, so only every second seed is played.
func TestMutualRedistributionHistories(t *testing.T) {
	for _, batch := range seeds() {
		t.Run(fmt.Sprint("from", batch[0]), func(t *testing.T) {
			l := newMutualLab(t, batch[0]/historiesPerLab)
			for _, seed := range batch {
				if seed%2 != 0 {
					continue
				}
				h := newHistory(l.lab, seed)
				if err := l.play(h); err != nil {
					fmt.Printf("seed %d (%s): %v\n", seed, l.kind, err)
					t.Fail()
				}
				if *histories == 1 {
					t.Log(h.report())
				}
			}
		})
	}
}

func newMutualLab(t *testing.T, number uint64) *mutualLab {
	random := rand.New(rand.NewPCG(number, 3))
	ospf := pick(random, topology.OSPFv2, topology.OSPFv3)
	l := &mutualLab{upstream: topology.ISIS, downstream: ospf, family: inet.IPv4, exits: []string{"u1", "u2"}}
	if ospf == topology.OSPFv3 {
		l.family = inet.IPv6
	}
	if number%2 == 1 {
		l.upstream, l.downstream = l.downstream, l.upstream
	}
	l.lab = &lab{kind: fmt.Sprintf("%s over %s", l.upstream, l.downstream), hello: 5 * time.Second}
	l.file = l.write(random)

	var err error
	l.Topology, err = topology.Parse("chaos.yaml", []byte(l.file))
	if err != nil {
		t.Fatalf("%v\n%s", err, l.file)
	}
	set := func(name, path, value string) {
		r := l.Router(name)
		r.Config = (&edit{path: path, value: value}).on(r.Config)
	}
	for _, r := range l.Routers {
		set(r.Name, "/routing", timers(r, random.IntN(2) == 0))
	}

	l.addNonStopRouting(number)
	// The borders are set up as docs/routes.md advises.
	for _, border := range []string{"b1", "b2"} {
		const source = "{source: {protocol: %s, tag: %d, except-tag: [%d]}}"
		set(border, l.downstream.Path()+"/redistribute", fmt.Sprintf(source, l.upstream, 1, 2))
		set(border, l.upstream.Path()+"/redistribute", fmt.Sprintf(source, l.downstream, 2, 1))
		set(border, l.upstream.Path()+"/preference", "{internal: 110, external: 140}")
		set(border, l.downstream.Path()+"/preference", "{internal: 110, external: 150}")
	}
	// The default route can always go down by one border and back up by the other. Sometimes both pass it both ways.
	for _, name := range append([]string{"b2"}, l.exits...) {
		set(name, l.upstream.Path()+"/redistribute/default-route", "{}")
	}
	set("b1", l.downstream.Path()+"/redistribute/default-route", "{}")
	if random.IntN(2) == 0 {
		set("b1", l.upstream.Path()+"/redistribute/default-route", "{}")
		set("b2", l.downstream.Path()+"/redistribute/default-route", "{}")
	}
	return l
}

// write returns the lab file. Each domain is a chain from one border to the other, with some more links.
func (l *mutualLab) write(random *rand.Rand) string {
	links := []string{"b1 u1", "u1 u2", "u2 b2", "b1 d1", "d1 b2"}
	for range random.IntN(3) {
		links = append(links, pick(random, "b1 b2", "b1 u2", "b2 u1", "b1 d1"))
	}

	var file strings.Builder
	hello := l.hello.Seconds()
	fmt.Fprintf(&file, "every-link:\n  isis: {hello-interval: {value: %.0f}, hello-multiplier: {value: %d}}\n", hello, helloMultiplier)
	fmt.Fprintf(&file, "  ospf: {hello-interval: %.0f, dead-interval: %.0f}\nrouters:\n", hello, helloMultiplier*hello)
	fmt.Fprintf(&file, "  b1: {protocol: %[1]s %[2]s}\n  b2: {protocol: %[1]s %[2]s}\n", l.upstream, l.downstream)
	fmt.Fprintf(&file, "  u1: {protocol: %[1]s}\n  u2: {protocol: %[1]s}\n  d1: {protocol: %s}\nlinks:\n", l.upstream, l.downstream)
	for _, ends := range links {
		fmt.Fprintf(&file, "  - {ends: %s, metric: %s}\n", ends, pick(random, "10", "10", "20", "3"))
	}
	return file.String()
}

// play has exits come and go among other faults. It ends those faults, and returns what is then wrong.
func (l *mutualLab) play(h *history) error {
	faults := []action{(*history).cut, (*history).flap, (*history).partition, (*history).mute, (*history).restart}
	open := map[string]bool{}
	toggle := func(exit string) {
		open[exit] = !open[exit]
		h.logf("%s has a default route: %t", exit, open[exit])
		document := l.Router(exit).Config
		if open[exit] {
			document = l.staticDefault().on(document)
		}
		h.Router(exit).Configure(document)
	}

	h.Build(l.Topology)
	toggle(pick(h.random, l.exits...))
	h.Run((helloMultiplier + 1) * l.hello)
	for range 2 + h.random.IntN(8) {
		if h.random.IntN(2) == 0 {
			toggle(pick(h.random, l.exits...))
		} else {
			act := pick(h.random, faults...)
			act(h, pick(h.random, h.Routers...))
		}
		h.interrupt()
		h.pause()
	}
	for len(h.faults) > 0 {
		h.endFault(len(h.faults) - 1)
	}
	if err := l.check(h, slices.ContainsFunc(l.exits, func(exit string) bool { return open[exit] })); err != nil {
		return err
	}

	for _, exit := range l.exits {
		if open[exit] {
			toggle(exit)
		}
	}
	return l.check(h, false)
}

func (l *mutualLab) staticDefault() *edit {
	route := fmt.Sprintf("{destination-prefix: '%s', next-hop: {special-next-hop: receive}}", l.family.Default())
	static := fmt.Sprintf("{type: static, name: main, static-routes: {%s: {route: %s}}}", l.family, route)
	return &edit{path: "/routing/control-plane-protocols", value: "{control-plane-protocol: " + static + "}"}
}

// check lets the network converge. Every router must then reach every other, and have a default route that
// delivers if there is an exit, and none if there is not.
func (l *mutualLab) check(h *history, hasExit bool) error {
	if err := h.converge(); err != nil {
		return err
	}
	for _, r := range h.Routers {
		err := l.checkDefault(r, hasExit)
		for _, other := range l.Routers {
			err = cmp.Or(err, arrive(r.Walk(other.Loopback(l.family))))
		}
		if err != nil {
			return err
		}
	}
	if err := h.checkFresh(); err != nil {
		return err
	}
	return h.checkUnnoticed()
}

func (l *mutualLab) checkDefault(r *sim.Router, hasExit bool) error {
	if hasExit {
		faraway := map[inet.Family]string{inet.IPv4: "198.51.100.1", inet.IPv6: "2001:db6::1"}
		return arrive(r.Walk(netip.MustParseAddr(faraway[l.family])))
	}
	if r.FIB.Route(rib.Destination{Prefix: l.family.Default()}) != nil {
		return fmt.Errorf("%s has a default route, and there is no exit", r.Name)
	}
	return nil
}
