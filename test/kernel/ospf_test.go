//go:build kernel

package kernel

import (
	"fmt"
	"os"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// areas has three areas, equal-cost paths, and LANs on which the router of the higher number is DR and master.
//
//	a1 -1- a2 =0= a3 -0- a4 =2= a5
//	        \_____0______/
const areas = `
protocol: ospfv2 ospfv3
every-router: {sr: false}
areas: {1: {area-type: stub-area, default-cost: 1}}
routers: {a1: {external: %t}, a2: {external: %t}, a3: {external: %[1]t}, a4: {external: %[2]t}, a5: {external: %[1]t}}
links: [{ends: a1 a2, area: 1}, {ends: a2 a3, lan: true}, a3 a4, {ends: a2 a4, metric: 20}, {ends: a4 a5, area: 2, lan: true}]`

// The same network runs twice, with segue and the other daemon in each other's places.
// Every router must end with the same routes.
func TestOSPFAreasWithOtherDaemons(t *testing.T) {
	t.Parallel()
	for peer, start := range map[string]func(*labtest.Lab, string, bool){
		"frr": func(l *labtest.Lab, router string, stub bool) {
			area := ""
			if stub {
				area = " area 0.0.0.1 stub"
			}
			l.StartFRROSPF(router, labtest.OSPF{Router: map[topology.Protocol]string{topology.OSPFv2: area, topology.OSPFv3: area}})
		},
		"bird": func(l *labtest.Lab, router string, _ bool) {
			l.StartBIRD(router, labtest.BIRD{Areas: map[string]string{"0.0.0.1": "stub; summary yes; default cost 1;"}})
		},
	} {
		t.Run(peer, func(t *testing.T) {
			t.Parallel()
			// Each lab is named for the routers, a1, a3 and a5 or a2 and a4, that the other daemon runs.
			odd := labtest.Up(t, fmt.Sprintf(areas, true, false))
			even := labtest.Up(t, fmt.Sprintf(areas, false, true))
			// A DR is never deposed, so a2 must not elect itself while a3 is slow to start.
			odd.Must(odd.Stop(os.Interrupt, "a2"))
			for i, r := range odd.Routers {
				inStubArea := i < 2
				if i%2 == 0 {
					start(odd, r.Name, inStubArea)
				} else {
					start(even, r.Name, inStubArea)
				}
			}
			odd.Must(odd.Start(t.Context(), "a2"))
			for _, l := range []*labtest.Lab{odd, even} {
				l.Reaches("a1", "a5")
			}
			odd.Expect("a2", "segue show ospf neighbors", `^ospfv2 .* lan2 .* full +dr `, `^ospfv3 .* lan2 .* full +dr `)
			even.Expect("a3", "segue show ospf neighbors", `^ospfv2 .* lan2 .* full +bdr `, `^ospfv3 .* lan2 .* full +bdr `)
			for _, r := range odd.Routers {
				odd.Eventually(func() error {
					if diff := cmp.Diff(odd.KernelRoutes(r.Name), even.KernelRoutes(r.Name)); diff != "" {
						return fmt.Errorf("the routes of %s differ:\n%s", r.Name, diff)
					}
					return nil
				})
			}
		})
	}
}

// BIRD is the NSSA's boundary router and FRR the backbone's, with segue between them, and then BIRD translates for segue.
func TestOSPFExternalRoutes(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
protocol: ospfv2 ospfv3
areas: {1: {area-type: nssa-area}, 2: {area-type: nssa-area}}
routers:
  b1: {external: true}
  s2:
  f3: {external: true, sr: false}
  b4: {external: true}
  s5:
links: [{ends: b1 s2, area: 1}, s2 f3, f3 b4, {ends: b4 s5, area: 2}]`)
	l.Run("b1", "ip address add 2001:db8::1/64 dev to-s2 nodad") // its forwarding address
	l.StartBIRD("b1", labtest.BIRD{
		Areas:  map[string]string{"0.0.0.1": "nssa;"},
		Static: [2]string{"route 192.0.2.0/24 blackhole;", "route 2001:db8:1::/48 blackhole;"},
	})
	l.StartBIRD("b4", labtest.BIRD{Areas: map[string]string{"0.0.0.2": "nssa; summary yes; default nssa;"}})
	l.StartFRROSPF("f3", labtest.OSPF{Router: map[topology.Protocol]string{
		topology.OSPFv2: " default-information originate always metric 7 metric-type 1",
	}})
	l.Run("s5", "segue set", static, `{
		ipv4: {route: {destination-prefix: 198.51.100.0/24, next-hop: {special-next-hop: blackhole}}},
		ipv6: {route: {destination-prefix: "2001:db8:5::/48", next-hop: {special-next-hop: blackhole}}}}`)
	l.Run("s5", "segue set", topology.OSPFv2.Path()+"/redistribute/source", "{protocol: static, tag: 5}")
	l.Run("s5", "segue set", topology.OSPFv3.Path()+"/redistribute/source", "{protocol: static, metric-type: 1}")
	l.Reaches("b1", "s5")
	l.Expect("s2", "segue show ospf routes",
		`^192.0.2.0/24 +nssa-2 `, `^2001:db8:1::/48 +nssa-2 `, `^0.0.0.0/0 +external-1 .* 17 `,
		`^198.51.100.0/24 +external-2 .* 20 `, `^2001:db8:5::/48 +external-1 .* 50 `)
	l.Expect("f3", "ip route", `^192.0.2.0/24 .* to-s2 `)
	l.Expect("f3", "ip -6 route", `^2001:db8:1::/48 .* to-s2 `)
	l.Expect("b1", "ip route", `^default .* to-s2 `)
	l.Expect("b1", "ip -6 route", `^default .* to-s2 `)

	l.Run("s2", "segue set", topology.OSPFv2.Path()+"/areas/area[area-id=0.0.0.1]/ranges/range", "{prefix: 10.0.0.0/23}")
	l.Run("s2", "segue set", topology.OSPFv3.Path()+"/areas/area[area-id=0.0.0.1]/ranges/range", `{prefix: "fd00::/127"}`)
	l.Expect("f3", "ip route", `^10.0.0.0/23 `, `!^10.0.1.0/24 `)
	l.Expect("s2", "ip route show proto ospf", `^blackhole 10.0.0.0/23 `)
	l.Expect("s2", "ip -6 route show proto ospf", `^blackhole fd00::/127 `)
	l.Must(l.Stop(os.Interrupt, "s2"))
	l.Expect("s2", "ip route show table all proto ospf", `!.`)
	l.Expect("f3", "ip route", `!^192.0.2.0/24 `)
}

func TestOSPFVirtualLinks(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
protocol: ospfv2 ospfv3
routers:
  s1:
  b2: {external: true}
  s3:
  s4:
    ospf:
      areas:
        area:
          area-id: 0.0.0.0
          virtual-links: {virtual-link: {transit-area-id: 0.0.0.1, router-id: 10.255.0.2, hello-interval: 2, dead-interval: 8}}
  s5:
links: [s1 b2, {ends: b2 s3, area: 1}, {ends: s3 s4, area: 1, lan: true}, {ends: s4 s5, area: 2}]`) // BIRD finds our address only on a LAN
	l.Run("b2", "ip address add 2001:db8:2::2/64 dev to-s3 nodad")
	l.StartBIRD("b2", labtest.BIRD{Areas: map[string]string{
		"0.0.0.1": "virtual link 10.255.0.4 { hello 2; dead 8; retransmit 2; };",
	}})
	l.Expect("s4", "segue show ospf neighbors", `^ospfv2 .* virtual .* full `, `^ospfv3 .* virtual .* full `)
	l.Reaches("s1", "s5")
}

func TestOSPFWithoutMulticastAndWithLargeLSAs(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, "protocol: ospfv2 ospfv3\nrouters: {s1: , b2: {external: true}, s3: }\nlinks: [{ends: s1 s3, lan: true}, s3 b2]")
	l.StartBIRD("b2", labtest.BIRD{})
	for i := range 200 {
		l.Run("s1", fmt.Sprintf("ip address add 192.0.2.%d/32 dev lo", i))
	}
	for name, other := range map[string]string{"s1": "10.0.1.2", "s3": "10.0.1.1"} {
		l.Run(name, "segue set", l.Router(name).End("lan1").Path(topology.OSPFv2),
			"{interface-type: non-broadcast, static-neighbors: {neighbor: {identifier: "+other+"}}}")
		l.Run(name, "segue set", l.Router(name).End("lan1").Path(topology.OSPFv3)+"/interface-type", "point-to-multipoint")
	}
	l.Reaches("b2", "s1")
	l.Expect("b2", "ip route", `^192.0.2.0 `, `^192.0.2.199 `)
	l.SameOSPFDatabase("s1", "b2", topology.OSPFv2)
	l.SameOSPFDatabase("s1", "b2", topology.OSPFv3)
}

func TestOSPFWithFRRsBFD(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
protocol: ospfv2 ospfv3
routers: {s1: , f2: {external: true, sr: false}}
links: [{ends: s1 f2, ospf: {bfd: {enabled: true, min-interval: 300000}}}]`)
	bfdd := l.StartFRR("f2", "bfdd", "")
	l.StartFRROSPF("f2", labtest.OSPF{
		Interface: map[topology.Protocol][]string{topology.OSPFv2: {"bfd"}, topology.OSPFv3: {"bfd"}},
	})
	l.Expect("s1", "segue show bfd", `^10.0.1.2 .* up +up `, `^fe80::\S+ .* up +up `)
	l.Reaches("s1", "f2")
	l.Must(bfdd.Signal(syscall.SIGSTOP))
	l.Expect("s1", "segue show ospf neighbors", `^ospfv2 .* BFD is down`, `^ospfv3 .* BFD is down`)
	l.Expect("s1", "ip route", `!10.255.0.2`)
	l.Must(bfdd.Signal(syscall.SIGCONT))
	l.Reaches("s1", "f2")
}
