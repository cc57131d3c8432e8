//go:build kernel

package mpls

import (
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

func TestMixedChainWithFRR(t *testing.T) {
	l := up(t, `
routers:
  s1: {last-hop: explicit-null}
  f2: {external: true, srgb: 20000-27999}
  s3: {srgb: 30000-37999}
  f4: {external: true, last-hop: no-php}
links: [{ends: s1 f2, mtu: 9500}, {ends: f2 s3, lan: true}, s3 f4]`)
	l.StartFRRISIS("f2", labtest.FRR{})
	l.StartFRRISIS("f4", labtest.FRR{})
	for _, dis := range []struct{ name, priority string }{{"s3", "127"}, {"f2", "0"}} {
		l.Run("s3", "segue set", topology.ISIS.Path()+"/interfaces/interface[name=lan2]/priority/value", dis.priority)
		l.Expect("s3", "segue show isis interfaces", `^lan2 .* `+dis.name+` `)
		l.Expect("s1", "segue show isis database", dis.name+`\.(0[1-9a-f]|[1-9a-f].)-00 .*\d$`)
		l.SameISISDatabase("s1", "f4", 5)
		l.SameISISDatabase("s3", "f2", 5)
		l.Carries(addr("10.255.0.4"), "s1 -20004-> f2 -30004-> s3 -16004-> f4")
		l.Carries(addr("fd00::4"), "s1 -21004-> f2 -31004-> s3 -17004-> f4")
		l.Carries(addr("10.255.0.1"), "f4 -30001-> s3 -20001-> f2 -0-> s1")
		l.Carries(addr("fd00::1"), "f4 -31001-> s3 -21001-> f2 -2-> s1")
	}
}

func TestMixedOSPFChainWithFRR(t *testing.T) {
	l := up(t, `
protocol: ospfv2
routers:
  s1: {last-hop: explicit-null}
  f2: {external: true, srgb: 20000-27999}
  s3: {srgb: 30000-37999}
  f4: {external: true, last-hop: no-php}
links: [s1 f2, {ends: f2 s3, lan: true}, s3 f4]`)
	l.StartFRROSPF("f2", labtest.OSPF{})
	l.StartFRROSPF("f4", labtest.OSPF{})
	l.Carries(addr("10.255.0.4"), "s1 -20004-> f2 -30004-> s3 -16004-> f4")
	l.Carries(addr("10.255.0.1"), "f4 -30001-> s3 -20001-> f2 -0-> s1")
}

func TestARouterWithoutSRIsReachedThroughAMappingServer(t *testing.T) {
	for protocol, startFRR := range map[topology.Protocol]func(*labtest.Lab){
		topology.ISIS:   func(l *labtest.Lab) { l.StartFRRISIS("f4", labtest.FRR{}) },
		topology.OSPFv2: func(l *labtest.Lab) { l.StartFRROSPF("f4", labtest.OSPF{}) },
	} {
		t.Run(string(protocol), func(t *testing.T) {
			l := up(t, "protocol: "+string(protocol)+`
routers: {s1: , s2: , s3: {srgb: 30000-37999}, f4: {external: true, sr: false}}
links: [s1 s2, s2 s3, s3 f4]`)
			startFRR(l)
			l.Run("s2", "segue set /routing/segment-routing/sr-mpls/bindings/mapping-server/policy[name=old]/entries/mapping-entry",
				"{prefix: 10.255.0.4/32, start-sid: 504, algorithm: prefix-sid-algorithm-shortest-path}")
			l.Run("s2", "segue set", protocol.Path()+"/segment-routing/bindings/advertise/policies", "old")
			l.Carries(addr("10.255.0.4"), "s1 -16504-> s2 -30504-> s3 -ip-> f4")
		})
	}
}
