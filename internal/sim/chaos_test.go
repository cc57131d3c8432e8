package sim

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/lab/topology"
	ospfengine "github.com/segue-routing/segue/internal/ospf"
)

var histories = flag.Uint64("histories", 30, "random histories for each protocol")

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

// mixedOSPF has both versions, every type of area, a virtual link, a range, external routes and both forms of LSA.
const mixedOSPF = `
protocol: ospfv2 ospfv3
areas: {2: {area-type: nssa-area}, 3: {area-type: stub-area}}
every-link:
  ospf: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true, selection-tie-breakers: {node-protection: {}}}}}}
routers:
  r1:
    config: {routing: {control-plane-protocols: {control-plane-protocol: [
      {type: static, name: main, static-routes: {
        ipv4: {route: {destination-prefix: 192.0.2.0/24, next-hop: {special-next-hop: blackhole}}},
        ipv6: {route: {destination-prefix: "2001:db8::/32", next-hop: {special-next-hop: blackhole}}}}},
      {type: ospfv2, name: main, ospf: {redistribute: {source: {protocol: static, tag: 1}}}},
      {type: ospfv3, name: main, ospf: {redistribute: {source: {protocol: static, metric-type: 1}}}}]}}}
  r2: {srgb: 20000-20999 30000-30999}
  r3:
    last-hop: no-php
    ospf: {areas: {area: {area-id: 0.0.0.0, virtual-links: {virtual-link: {transit-area-id: 0.0.0.1, router-id: 10.255.0.5}}}}}
    config: {interfaces: {interface: {name: to-r5, ipv6: {address: {ip: "2001:db8:3::3", prefix-length: 64}}}}}
  r4: {last-hop: explicit-null, config: {interfaces: {interface: [{name: to-r2, srlgs: [1, 2]}]}}}
  r5:
    ospf: {areas: {area: {area-id: 0.0.0.0, virtual-links: {virtual-link: {transit-area-id: 0.0.0.1, router-id: 10.255.0.3}}}}}
  r6:
    config: {routing: {control-plane-protocols: {control-plane-protocol: [
      {type: static, name: main, static-routes: {
        ipv4: {route: {destination-prefix: 198.51.100.0/24, next-hop: {special-next-hop: blackhole}}},
        ipv6: {route: {destination-prefix: "2001:db9::/32", next-hop: {special-next-hop: blackhole}}}}},
      {type: ospfv2, name: main, ospf: {redistribute: {source: {protocol: static}}}},
      {type: ospfv3, name: main, ospf: {redistribute: {source: {protocol: static, tag: 2}}}}]}}}
  r7: {sr: false}
links:
  - r1 r2 r3
  - {ends: r2 r4, area: 1}
  - {ends: r2 r4, area: 1}
  - {ends: r3 r5, unnumbered: true, area: 1}
  - {ends: r4 r5, lan: true, mtu: 9500, area: 1}
  - {ends: r5 r6 r2, area: 2}
  - r1 r3
  - {ends: r5 r7, area: 3}
`

var mixtures = map[string]string{"isis": mixed, "ospf": mixedOSPF}

// shake plays a seeded history of faults and edits over bad links.
func shake(t *testing.T, n *Network) {
	n.ImpairAll(Impairment{Loss: 0.2, Duplication: 0.1, Delay: time.Millisecond, Jitter: 200 * time.Millisecond})
	for range 40 {
		r := n.Routers[n.random.IntN(len(n.Routers))]
		port := r.Ports[1+n.random.IntN(len(r.Ports)-1)]
		edit := func(isis, ospf string, value int) {
			path := topology.ISIS.Path() + "/interfaces/interface[name=" + port.Name + "]/" + isis
			if instances := r.Config.Config.OSPF; len(instances) > 0 {
				c := instances[n.random.IntN(len(instances))]
				i := c.Interfaces[slices.IndexFunc(c.Interfaces, func(i ospfengine.InterfaceConfig) bool { return i.Name == port.Name })]
				path = fmt.Sprintf("%s/areas/area[area-id=%s]/interfaces/interface[name=%s]/%s", topology.Protocol(c.Version.String()).Path(), i.Area, port.Name, ospf)
			}
			document, err := r.Config.Set(path, fmt.Sprint(value))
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
			edit("metric/value", "cost", 1+n.random.IntN(30))
		case 4:
			edit("priority/value", "priority", n.random.IntN(128))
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
	for protocol, file := range mixtures {
		for seed := range *histories {
			t.Run(fmt.Sprint(protocol, seed), func(t *testing.T) {
				t.Parallel()
				n := build(t, seed, file)
				shake(t, n)
				if err := n.checkFresh(); err != nil {
					t.Error(err)
				}
			})
		}
	}
}

func TestASeedRepeatsItsRun(t *testing.T) {
	run := func(seed uint64, file string) string {
		var trace strings.Builder
		n := build(t, seed, file)
		n.Tap = func(from *Port, frame []byte) {
			fmt.Fprintf(&trace, "%d %s %x\n", n.Now.UnixNano(), from.Name, frame[:min(len(frame), 200)])
		}
		shake(t, n)
		return trace.String()
	}
	for protocol, file := range mixtures {
		if first := run(7, file); first != run(7, file) || first == run(8, file) {
			t.Errorf("the %s packets sent are not a function of the seed", protocol)
		}
	}
}
