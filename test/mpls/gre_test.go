//go:build kernel

package mpls

import (
	"fmt"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// No protocol runs on the lab's own links. They carry these tunnels. f1 is FRR 10, as FRR 8.4 cannot receive
// IS-IS in GRE.
//
//	f1 -gre- s2 -ip6gre- s3 -gretap- f4
func TestGRETunnelsWithFRR(t *testing.T) {
	l := up(t, `
protocol: isis ospfv2 ospfv3
every-router: {isis: {lsp-mtu: 1400}}
every-link: {isis: {enabled: false}, ospf: {enabled: false}}
routers: {f1: {external: true}, s2: , s3: {srgb: 30000-37999}, f4: {external: true, protocol: isis}}
links: [f1 s2, s2 s3, s3 f4]`)
	l.Run("s2", "ip address add 2001:db8::2/64 dev to-s3 nodad")
	l.Run("s3", "ip address add 2001:db8::3/64 dev to-s2 nodad")
	for _, end := range []struct{ router, name, kind, address string }{
		{"f1", "gre1", "gre local 10.0.1.1 remote 10.0.1.2 ttl 64", "10.1.1.1/30"},
		{"s2", "gre1", "gre local 10.0.1.2 remote 10.0.1.1", "10.1.1.2/30"},
		{"s2", "gre2", "ip6gre local 2001:db8::2 remote 2001:db8::3 key 7", "10.1.2.2 peer 10.1.2.3"},
		{"s3", "gre2", "ip6gre local 2001:db8::3 remote 2001:db8::2 key 7", "10.1.2.3 peer 10.1.2.2"},
		{"s3", "tap3", "gretap local 10.0.3.1 remote 10.0.3.2", "10.1.3.3/24"},
		{"f4", "tap3", "gretap local 10.0.3.2 remote 10.0.3.1", "10.1.3.4/24"},
	} {
		l.Run(end.router, "ip link add "+end.name+" up type "+end.kind)
		l.Run(end.router, "ip address add "+end.address+" dev "+end.name)
	}
	l.Expect("s2", "segue init", `"gre1".*\n +type: tunnel`, `lsp-mtu: 144[04] `)
	l.Expect("s2", "segue get /interfaces/interface[name=gre2]", `"iana-if-type:tunnel"`, `"oper-status": "up"`, `!phys-address`)

	l.Run("s2", "segue set /", onTunnels("gre1", "gre2"))
	l.Run("s3", "segue set /", onTunnels("gre2", "tap3"))
	l.Run("s3", "segue set", topology.ISIS.Path()+"/interfaces/interface[name=tap3]/interface-type", "point-to-point")

	// Each FRR gets what the lab would give it, with the tunnel in its link's place.
	for router, tunnel := range map[string]string{"f1": "gre1", "f4": "tap3"} {
		l.Router(router).Ends[0].Interface = tunnel
		l.Run(router, "sysctl -w net.mpls.conf."+tunnel+".input=1")
	}
	smallLSPs := labtest.FRR{Router: " lsp-mtu 1400"}
	l.StartFRRISIS("f4", smallLSPs)
	f1 := l.StartFRR10("f1", "isisd", "ospfd", "ospf6d")
	f1.Configure(l.FRRISISConfig("f1", smallLSPs))

	l.Expect("s2", "segue show isis neighbors", `f1 +gre1 +L2 +up .*\d$`, `s3 +gre2 +L2 +up .*\d$`)
	l.Expect("s2", "segue show bfd", `^10.1.2.3 +gre2 +up +up `, `^fe80:\S+ +gre2 +up +up `)
	l.Expect("f4", "ip route", `^10.255.0.1 .*encap mpls +30001 .* dev tap3`)
	l.Expect("s3", "ip -M route", `^30001 as to 16001 .* dev gre2`)
	l.Expect("f1", "ip route", `^10.255.0.4 .*encap mpls +16004 .* dev gre1`)
	l.Reaches("f4", "f1")

	// s3 has no other route to f1's end of the link beneath, so this ping gets there by s2's Adj-SID.
	adjSID := l.Find("s2", "segue show isis neighbors", `f1 +gre1 .* (\d+),\d+$`)
	l.Run("s3", "ip route add 10.0.1.1 encap mpls "+adjSID+" via 10.1.2.2")
	l.Expect("s3", "ping -c 1 -W 1 -I 10.255.0.3 10.0.1.1", ` 1 received`)

	// OSPF's routes are preferred, once it runs.
	for _, protocol := range []topology.Protocol{topology.OSPFv2, topology.OSPFv3} {
		for router, names := range map[string][]string{"s2": {"gre1", "gre2"}, "s3": {"gre2"}} {
			for _, name := range names {
				l.Run(router, "segue set", protocol.Path()+"/areas/area[area-id=0.0.0.0]/interfaces/interface",
					"{name: "+name+", interface-type: point-to-point, hello-interval: 2, dead-interval: 8}")
			}
		}
		f1.Configure(l.FRROSPFConfig("f1", protocol, labtest.OSPF{}))
	}
	l.Expect("s3", "ip route show proto ospf", `^10.255.0.1 .* dev gre2`)
	l.Expect("s3", "ip -6 route show proto ospf", `^fd00::1 .* dev gre2`)
	l.Expect("f1", "ip -6 route show proto ospf", `^fd00::3 .* dev gre1`)
	l.Reaches("s3", "f1")
	l.ExpectLog("s2", `!cannot listen`, `!through the tunnel`, `inherits OSPF.s TTL.* interface=gre1`, `!inherits.*gre2`)

	// The far end's address is advertised through the tunnel.
	l.Run("s3", "ip address add 2001:db8::3/128 dev lo")
	l.ExpectLog("s2", `routed through the tunnel itself.* interface=gre2 remote=2001:db8::3 `)
}

// onTunnels returns the configuration that runs IS-IS on two tunnels. It does not give their interface-type.
func onTunnels(first, second string) string {
	const settings = "hello-interval: {value: 2}, hello-multiplier: {value: 10}, bfd: {enabled: true, local-multiplier: 10}"
	return fmt.Sprintf(`
interfaces: {interface: [{name: %[1]s, type: tunnel}, {name: %[2]s, type: tunnel}]}
routing:
  control-plane-protocols:
    control-plane-protocol: {type: isis, name: main, isis: {interfaces: {interface: [{name: %[1]s, %[3]s}, {name: %[2]s, %[3]s}]}}}`,
		first, second, settings)
}
