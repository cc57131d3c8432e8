package sim

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/lab/topology"
)

func build(t *testing.T, seed uint64, file string) *Network {
	t.Helper()
	plan, err := topology.Parse("lab.yaml", []byte(file))
	if err != nil {
		t.Fatal(err)
	}
	n := New(seed)
	n.Build(plan)
	return n
}

func settle(t *testing.T, n *Network) {
	t.Helper()
	if err := n.Settle(); err != nil {
		t.Fatal(err)
	}
}

// mixed has both levels, LANs, parallel and unnumbered links, fragments and both metric styles.
const mixed = `
every-link:
  isis: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true, selection-tie-breakers: {node-protection: {}, srlg-disjoint: {}}}}}}
routers:
  r1: {level: level-1, isis: {lsp-mtu: 200}}
  r2: {level: level-all, srgb: 20000-20999 30000-30999}
  r3: {level: level-all, last-hop: no-php, isis: {metric-type: {value: both}}}
  r4: {area: 49.0002, last-hop: explicit-null, config: {interfaces: {interface: [{name: to-r2, srlgs: [1, 2]}, {name: lan5, srlgs: 1}]}}}
  r5: {area: 49.0002, level: level-all}
  r6: {area: 49.0002, level: level-1, sr: false}
links: [r1 r2 r3, r2 r4, r2 r4, {ends: r3 r5, unnumbered: true}, {ends: r4 r5, lan: true, mtu: 9500}, r5 r6, r1 r3]
`

// shake plays a seeded history of faults and edits over bad links.
func shake(t *testing.T, n *Network) {
	n.ImpairAll(Impairment{Loss: 0.2, Duplication: 0.1, Delay: time.Millisecond, Jitter: 200 * time.Millisecond})
	for range 40 {
		r := n.Routers[n.random.IntN(len(n.Routers))]
		port := r.Ports[1+n.random.IntN(len(r.Ports)-1)]
		edit := func(path string, value int) {
			document, err := r.Config.Set(topology.ISIS.Path()+"/interfaces/interface[name="+port.Name+"]/"+path, fmt.Sprint(value))
			if err != nil {
				t.Fatal(err)
			}
			r.Configure(document)
		}
		switch n.random.IntN(6) {
		case 0:
			port.SetUp(!port.AdminUp)
		case 1:
			port.SetUp(true)
		case 2:
			r.Start()
		case 3:
			edit("metric/value", 1+n.random.IntN(30))
		case 4:
			edit("priority/value", n.random.IntN(128))
		case 5:
			port.Mute = true
			n.after(time.Duration(n.random.IntN(15))*time.Second, func() { port.Mute = false })
		}
		n.Run(time.Duration(n.random.IntN(3000)) * time.Millisecond)
	}
	n.Run(15 * time.Second)
	n.ImpairAll(Impairment{Delay: time.Millisecond})
	n.Run(time.Minute) // for held Adj-SIDs to go
}

func TestAnyHistoryEndsLikeAFreshStart(t *testing.T) {
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			n := build(t, seed, mixed)
			shake(t, n)
			if err := n.checkFresh(); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestASeedRepeatsItsRun(t *testing.T) {
	run := func(seed uint64) string {
		var trace strings.Builder
		n := build(t, seed, mixed)
		n.Tap = func(from *Port, frame []byte) {
			fmt.Fprintf(&trace, "%d %s %x\n", n.Now.UnixNano(), from.Name, frame[:min(len(frame), 200)])
		}
		shake(t, n)
		return trace.String()
	}
	if first := run(7); first != run(7) || first == run(8) {
		t.Error("the packets sent are not a function of the seed")
	}
}
