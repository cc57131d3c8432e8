//go:build kernel

package mpls

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	ldpAndSR = "ldp-and-sr.md"
	// ldpLabel matches one of segue's labels of LDP.
	ldpLabel = "240[0-9][0-9]"
	// quickLDP has peers say when they have sent all their labels, so that no link waits for a timer.
	quickLDP = "{capability: {end-of-lib: true, typed-wildcard-fec: true}}"
)

// follow types the commands of one of the manual's examples into a router. They are written for the router with
// the number 1.
func follow(l *labtest.Lab, name, example string) {
	number := l.Router(name).Number
	ours := strings.NewReplacer("10.255.0.1/32 start-sid 1", fmt.Sprintf("10.255.0.%d/32 start-sid %[1]d", number))
	for line := range strings.Lines(ours.Replace(example)) {
		if !strings.Contains(line, " eth1 ") {
			l.Run(name, line)
			continue
		}
		for _, port := range l.Ports(name) {
			l.Run(name, strings.Replace(line, "eth1", port, 1))
		}
	}
}

// addSite gives a router an address that the IGP does not advertise, and another router a route to it through the first
// one's loopback. The routers between have no route, so only a packet that is labelled all the way arrives.
func addSite(l *labtest.Lab, name, from string) netip.Addr {
	r := l.Router(name)
	site := netip.AddrFrom4([4]byte{192, 0, 2, byte(r.Number)})
	l.Run(name, "sh -ec", fmt.Sprintf("ip link add site type bridge; ip address add %s/32 dev site; ip link set site up", site))
	l.Run(from, "segue set /routing/control-plane-protocols/control-plane-protocol[type=static][name=main]/static-routes/ipv4/route",
		fmt.Sprintf("{destination-prefix: %s/32, recursive: true, next-hop: {next-hop-address: %s}}", site, r.Loopback(inet.IPv4)))
	return site
}

// losingNothing runs a function while packets go both ways between the sites of two routers.
func losingNothing(t *testing.T, l *labtest.Lab, a, b string, during func(stillFlowing func())) {
	t.Helper()
	sites := map[string]netip.Addr{a: addSite(l, a, b), b: addSite(l, b, a)}
	var streams []*lab.Stream
	for from, to := range map[string]string{a: b, b: a} {
		l.Eventually(func() error {
			_, err := l.Ping(from, sites[from], sites[to], time.Second)
			return err
		})
		s, err := l.Stream(from, sites[from], to, sites[to], 2*time.Millisecond)
		l.Must(err)
		streams = append(streams, s)
	}
	stillFlowing := func() {
		for _, s := range streams {
			l.Eventually(s.Flowing(50))
		}
	}

	stillFlowing()
	during(stillFlowing)
	stillFlowing()
	for _, s := range streams {
		if loss := s.Stop(); loss.Lost > 0 {
			t.Errorf("%d of %d packets were lost", loss.Lost, loss.Sent)
		}
	}
}

func TestAnSROnlyRouterReachesFRRsLDPThroughSegue(t *testing.T) {
	l := up(t, `
routers:
  s1: {last-hop: no-php}
  s2: {ldp: true}
  f3: {external: true, sr: false, ldp: true}
  f4: {external: true, sr: false, ldp: true}
links: [s1 s2, s2 f3, f3 f4]`)
	for _, name := range []string{"f3", "f4"} {
		l.StartFRRISIS(name, labtest.FRR{})
		l.StartFRRLDP(name, labtest.LDP{Router: " discovery hello interval 1"})
	}
	follow(l, "s2", labtest.Example(t, ldpAndSR, "mapping-server"))

	// FRR's labels start at 16.
	l.Carries(addr("10.255.0.4"), "s1 -16504-> s2 -[1-9][0-9]-> f3 -ip-> f4")
	l.Carries(addr("10.255.0.1"), "f4 -[1-9][0-9]-> f3 -"+ldpLabel+"-> s2 -16001-> s1")

	// Another program takes the label that s2 has given to f3, and LDP moves to another.
	label := l.Find("s2", "segue show mpls table 10.255.0.1/32", `^(240\d\d) `)
	l.Run("s2", "ip -M route replace "+label+" as 99 via inet 10.0.2.2 proto bgp")
	l.Expect("s2", "segue show ldp bindings 10.255.0.1/32", `^10.255.0.1/32 +240\d\d `, `!^10.255.0.1/32 +`+label)
	l.Carries(addr("10.255.0.1"), "f4 -[1-9][0-9]-> f3 -"+ldpLabel+"-> s2 -16001-> s1")
	l.Expect("s2", labels, `^`+label+` +as to 99 .*proto bgp`)
}

func TestKernelMigrationFromLDP(t *testing.T) { testMigration(t, router.KernelPlane) }

func TestEBPFMigrationFromLDP(t *testing.T) {
	t.Parallel()
	testMigration(t, router.EBPFPlane)
}

// testMigration takes the manual's steps on one router after another, in an order that mixes the two kinds of label.
func testMigration(t *testing.T, plane router.PlaneName) {
	l := upWith(t, plane, `
every-router: {sr: false, ldp: `+quickLDP+`}
every-link: {isis: {mpls: {ldp: {igp-sync: true}}}}
links: [r1 r2, r2 r3, r3 r4]`)
	overLDP := fmt.Sprintf("r1 -%s-> r2 -%[1]s-> r3 -ip-> r4", ldpLabel)
	const overSR = "r1 -16004-> r2 -16004-> r3 -ip-> r4"
	l.Carries(addr("10.255.0.4"), overLDP)

	order := []string{"r2", "r4", "r1", "r3"}
	losingNothing(t, l, "r1", "r4", func(stillFlowing func()) {
		step := func(text, path string) {
			for _, name := range order {
				follow(l, name, labtest.Example(t, ldpAndSR, text))
				stillFlowing()
			}
			l.Carries(addr("10.255.0.4"), path)
		}
		step("connected-prefix-sid", overLDP)
		for _, name := range order {
			l.Expect(name, "segue show sr sids", `(?s)(10.255.0.\d/32.*){4}`)
		}
		step("segue set ldp prefer-sr", overSR)
		step("segue delete isis", overSR)
		step("segue delete ldp", overSR)
	})
	l.Expect("r2", "segue show mpls table", `!LDP`)
	l.Carries(addr("10.255.0.1"), "r4 -16001-> r3 -16001-> r2 -ip-> r1")
}

// TestEBPFALinkCarriesNothingUntilLDPIsReady has a link from r2 to r3, so that r2 never reaches r1 by way of r4. If it
// did, r4 might turn to r2 before r2 had turned to r1, and the IGP's micro-loop would lose a packet whatever LDP does.
func TestEBPFALinkCarriesNothingUntilLDPIsReady(t *testing.T) {
	t.Parallel()
	for igp, settings := range map[string]string{
		"isis":   "every-link: {isis: {mpls: {ldp: {igp-sync: true}}}}\nevery-router: {sr: false, ldp: %s}",
		"ospfv2": "every-router: {sr: false, ldp: %s, ospf: {mpls: {ldp: {igp-sync: true}}}}",
	} {
		t.Run(igp, func(t *testing.T) {
			t.Parallel()
			l := upWith(t, router.EBPFPlane, "protocol: "+igp+"\n"+fmt.Sprintf(settings, quickLDP)+`
routers: r1 r2 r3 r4
links: [r1 r2, r2 r4, {ends: r1 r3, metric: 20}, {ends: r3 r4, metric: 20}, {ends: r2 r3, metric: 20}]`)
			l.Must(l.SetLink("r1", "to-r2", false))
			l.Run("r1", "segue set ldp peers peer 10.255.0.2 admin-down true")
			theLongWay := "r1 -" + ldpLabel + "-> r3 -ip-> r4"
			l.Carries(addr("10.255.0.4"), theLongWay)
			l.Carries(addr("10.255.0.1"), "r4 -"+ldpLabel+"-> r3 -ip-> r1")
			l.Carries(addr("10.255.0.1"), "r2 -"+ldpLabel+"-> r3 -ip-> r1")

			losingNothing(t, l, "r1", "r4", func(stillFlowing func()) {
				l.Must(l.SetLink("r1", "to-r2", true))
				for _, end := range []string{"r1", "r2"} {
					l.Expect(end, "segue show "+l.Router(end).Protocols[0].Keyword()+" interfaces", ` highest-metric `)
				}
				stillFlowing()
				l.Carries(addr("10.255.0.4"), theLongWay)

				// Nothing in IS-IS needs ARP on the new link, and the eBPF plane holds no packets while it waits for that.
				l.Eventually(func() error {
					_, err := l.Ping("r1", addr("10.0.1.1"), addr("10.0.1.2"), time.Second)
					return err
				})
				l.Run("r1", "segue delete ldp peers")
				l.Carries(addr("10.255.0.4"), "r1 -"+ldpLabel+"-> r2 -ip-> r4")
				l.Carries(addr("10.255.0.1"), "r4 -"+ldpLabel+"-> r2 -ip-> r1")
			})
		})
	}
}

// TestEBPFRemoteLFAOverLDP cuts a link while no router may compute. r3 is the PQ node, and r6's packets come to r1 labelled.
func TestEBPFRemoteLFAOverLDP(t *testing.T) {
	t.Parallel()
	l := upWith(t, router.EBPFPlane, `
every-router: {sr: false, ldp: {targeted/hello-accept: true}}
every-link: {isis: {fast-reroute: {lfa: {enabled: true, remote-lfa: {enabled: true}}}}}
links: [r1 r2, r2 r3, r3 r4, r4 r5, r5 r1, r6 r1]`)
	l.Carries(addr("10.255.0.5"), "r6 -"+ldpLabel+"-> r1 -ip-> r5")
	l.Expect("r1", "segue show frr 10.255.0.5", ` remote-lfa .* 240\d\d/240\d\d$`)
	l.Expect("r5", "segue show frr 10.255.0.6", ` remote-lfa .* 240\d\d/240\d\d$`)
	holdSPF(l, "r1", "r2", "r3", "r4", "r5", "r6")

	l.Must(l.SetLink("r5", "to-r1", false))
	l.Carries(addr("10.255.0.5"), fmt.Sprintf("r6 -%s-> r1 -%[1]s/%[1]s-> r2 -%[1]s-> r3 -%[1]s-> r4 -ip-> r5", ldpLabel))
}
