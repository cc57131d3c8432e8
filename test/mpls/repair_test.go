//go:build kernel

package mpls

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

// protocolsOf gives the protocols of a lab that runs an IGP for both families.
var protocolsOf = map[string]string{"isis": "isis", "ospf": "ospfv2 ospfv3"}

// ring returns a lab in which r2 repairs r1's traffic to r4 by way of r1 itself, so nothing but a label stack can
// save it. If silent, the link r2-r3 is a LAN with BFD, and can fail without a loss of carrier.
func ring(igp, routers string, silent bool) string {
	return fmt.Sprintf(`
every-link:
  %[3]s:
    fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true, selection-tie-breakers: {node-protection: {}}}}}
    bfd: {enabled: %[1]t, min-interval: 300000, local-multiplier: 4}
routers: {%[2]s}
protocol: %[4]s
links: [r1 r2, {ends: r2 r3, lan: %[1]t}, r3 r4, r4 r5, {ends: r5 r1, metric: 30}]`, silent, routers, igp, protocolsOf[igp])
}

const allSegue = "r1: , r2: , r3: , r4: , r5: {srgb: 20000-29999}"

// holdSPF keeps a router from computing for longer than any test takes, so that only repairs can help.
func holdSPF(l *labtest.Lab, routers ...string) {
	for _, router := range routers {
		for _, protocol := range l.Router(router).Protocols {
			l.Run(router, "segue set", protocol.Path()+"/spf-control/ietf-spf-delay",
				"{initial-delay: 600000, short-delay: 600000, long-delay: 600000}")
		}
	}
}

// awaitProtection waits until r2 has its repairs for r4 in the kernel. srgb5 is the first label of r5's SRGB.
func awaitProtection(l *labtest.Lab, srgb5 int) {
	l.Carries(addr("10.255.0.4"), "r1 -16004-> r2 -16004-> r3 -ip-> r4")
	l.Carries(addr("fd00::4"), "r1 -17004-> r2 -17004-> r3 -ip-> r4")
	l.Expect("r2", "ip route show 10.255.0.4", fmt.Sprintf(`mpls +16005/%d .* metric 21`, srgb5+4))
	l.Expect("r2", "ip -6 route show fd00::4", fmt.Sprintf(`mpls +17005/%d .* metric 21`, srgb5+1004))
}

// stream starts sending packets from one router's loopback to another's.
func stream(l *labtest.Lab, from, to string, family inet.Family, interval time.Duration) *lab.Stream {
	s, err := l.Stream(from, l.Router(from).Loopback(family), to, l.Router(to).Loopback(family), interval)
	l.Must(err)
	return s
}

// repaired checks ingress and transit traffic of both families, one way: the far side may have no repair.
func repaired(t *testing.T, l *labtest.Lab) {
	t.Helper()
	for _, from := range []string{"r1", "r2"} {
		for _, family := range inet.Families {
			s := stream(l, from, "r4", family, 10*time.Millisecond)
			l.Eventually(s.Flowing(3))
			s.Stop()
		}
	}
	l.Expect("r2", "segue show route 10.255.0.4", ` to-r3 | lan2 `, `a next hop has failed: repaired`)
}

func TestRepairsCarryPackets(t *testing.T) {
	for name, fail := range map[string]func(*labtest.Lab){
		"link": func(l *labtest.Lab) { l.Must(l.SetLink("r3", "to-r2", false)) },
		"node": func(l *labtest.Lab) {
			l.Must(l.SetLink("r3", "to-r4", false))
			l.Must(l.SetLink("r3", "to-r2", false))
		},
		"silent": func(l *labtest.Lab) {
			l.Expect("r2", "segue show bfd", `^10.0.2.2 .* up +up +300ms`, `^fe80::\S+ +lan2 +up +up +300ms`)
			l.Expect("r3", "segue show bfd", `^10.0.2.1 .* up +up +300ms`)
			l.Run("r2", "ip -n "+l.Namespace("_lans")+" link set lan2-2 nomaster")
			l.ExpectLog("r2", `adjacency down.*reason="BFD is down"`)
		},
	} {
		for _, igp := range []string{"isis", "ospf"} {
			t.Run(igp+"/"+name, func(t *testing.T) {
				l := up(t, ring(igp, allSegue, name == "silent"))
				awaitProtection(l, 20000)
				// The replies need repairs too.
				l.Expect("r4", "segue show frr", `\(100%\)`)
				l.Expect("r3", "segue show frr", `\(100%\)`)
				holdSPF(l, "r1", "r2", "r3", "r4", "r5")
				fail(l)
				repaired(t, l)
				l.Reaches("r1", "r4")
				l.Reaches("r2", "r4")
			})
		}
	}
}

func TestRepairsAmongFRRRoutersWithBFD(t *testing.T) {
	const routers = "r1: {external: true}, r2: , r3: {external: true}, r4: {external: true}, r5: {external: true, srgb: 20000-27999}"
	l := up(t, ring("isis", routers, true))
	l.StartFRR("r3", "bfdd", "")
	for _, router := range []string{"r1", "r3", "r4", "r5"} {
		var settings labtest.FRR
		if router == "r3" {
			settings.Interface = " isis bfd"
		}
		l.StartFRRISIS(router, settings)
	}
	awaitProtection(l, 20000)
	// FRR runs one session, over IPv6 where it can.
	l.Expect("r2", "segue show bfd", `^fe80::\S+ +lan2 +up +up +300ms +900ms`)
	l.Eventually(func() error {
		output, _ := l.Try("r3", l.Vtysh("r3"), "show bfd peers")
		return testenv.Match(output, `Status: up`, `Remote timers:\s+Detect-multiplier: 4`)
	})
	holdSPF(l, "r2")
	for _, router := range []string{"r1", "r3", "r4", "r5"} {
		l.Run(router, l.Vtysh(router), "configure", "-c", "router isis 1",
			"-c", "spf-delay-ietf init-delay 60000 short-delay 60000 long-delay 60000 holddown 60000 time-to-learn 1")
	}
	l.Run("r2", "ip -n "+l.Namespace("_lans")+" link set lan2-2 nomaster")
	l.ExpectLog("r2", `adjacency down.*reason="BFD is down"`)
	repaired(t, l)
	l.Expect("r1", "ip route show 10.255.0.4", `dev to-r2 `)
}

// BenchmarkFailover cuts r2-r3 under r1's traffic to r4, on a ring of segue routers and one of FRR's, both with
// TI-LFA and RFC 8405's default delays. Run it with make bench-failover.
func BenchmarkFailover(b *testing.B) {
	const runs = 7
	medians := map[string]time.Duration{}
	for _, daemon := range []string{"segue", "frr"} {
		b.Run(daemon, func(b *testing.B) {
			routers := "r1: , r2: , r3: , r4: , r5: "
			if daemon == "frr" {
				routers = strings.ReplaceAll(routers, ": ", ": {external: true}")
			}
			l := up(b, ring("isis", routers, false))
			for _, r := range l.Routers {
				if daemon == "frr" {
					l.StartFRRISIS(r.Name, labtest.FRR{
						Interface: " isis fast-reroute ti-lfa node-protection",
						Router:    " spf-delay-ietf init-delay 50 short-delay 200 long-delay 5000 holddown 10000 time-to-learn 500",
					})
				} else {
					l.Run(r.Name, "segue set", topology.ISIS.Path()+"/spf-control/ietf-spf-delay",
						"{initial-delay: 50, short-delay: 200, long-delay: 5000, hold-down: 10000}")
				}
			}
			var outages []time.Duration
			for range runs {
				outages = append(outages, failover(b, l))
			}
			slices.Sort(outages)
			medians[daemon] = outages[runs/2]
			b.Logf("outages: %v", outages)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(medians[daemon].Seconds()*1e3, "ms-lost")
			if daemon == "frr" {
				b.ReportMetric(medians["segue"].Seconds()/medians["frr"].Seconds(), "segue/frr")
			}
		})
	}
}

// failover cuts the link once, and returns how long traffic was lost.
func failover(b *testing.B, l *labtest.Lab) time.Duration {
	l.Must(l.SetLink("r3", "to-r2", true))
	l.Carries(addr("10.255.0.4"), "r1 -16004-> r2 -16004-> r3 -ip-> r4")
	time.Sleep(12 * time.Second) // the back-off's hold-down: each cut must find the network quiet
	cut := func() error { return l.SetLink("r3", "to-r2", false) }
	loss, err := l.Outage(b.Context(), "r1", addr("10.255.0.1"), "r4", addr("10.255.0.4"), 2*time.Second, cut)
	l.Must(err)
	return loss.Outage
}
