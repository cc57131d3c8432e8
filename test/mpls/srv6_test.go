//go:build kernel

package mpls

import (
	"fmt"
	"net/netip"
	"os"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// srv6Ring is ring with SRv6. The link r4-r5 is so costly that r2's repair needs r5's End.X SID.
func srv6Ring(format, settings string) string {
	return fmt.Sprintf(`
every-router: {sr: false, srv6: %s, isis: {%s}}
every-link:
  isis: {fast-reroute: {lfa: {ti-lfa: {selection-tie-breakers: {node-protection: {}}}}}}
links: [r1 r2, r2 r3, r3 r4, {ends: r4 r5, metric: 100}, r5 r1]`, format, settings)
}

// endX waits until a router has installed an End.X SID to a neighbour, and returns it.
func endX(t *testing.T, l *labtest.Lab, router, neighbor string) (sid netip.Addr) {
	t.Helper()
	l.Eventually(func() error {
		rows, err := lab.View[[]show.LocalSID](t.Context(), l.Lab, router, "srv6 sids")
		for _, row := range rows {
			if row.Behavior.Function() == endpoint.EndX && row.NextHop.Neighbor == neighbor && row.Installed {
				sid = row.SID.Addr()
				return nil
			}
		}
		return fmt.Errorf("no End.X SID from %s to %s (%w)", router, neighbor, err)
	})
	return sid
}

func TestSRv6RepairsCarryPackets(t *testing.T) {
	for _, format := range []string{"full", "compressed"} {
		for failure, ports := range map[string][]string{"link": {"to-r2"}, "node": {"to-r4", "to-r2"}} {
			t.Run(format+"/"+failure, func(t *testing.T) {
				l := up(t, srv6Ring(format, "fast-reroute: {srv6-ti-lfa: {enable: true}}"))
				l.Carries(addr("fd00::4"), "r1 -ip-> r2 -ip-> r3 -ip-> r4")
				toR3 := endX(t, l, "r2", "r3")
				sid := endX(t, l, "r5", "r4").String()
				for _, router := range []string{"r2", "r3", "r4"} {
					l.Expect(router, "segue show frr", `^8 of \d+ prefixes`, `!^(end.x|f[cd]).* none`)
				}

				if format == "compressed" {
					// All of it is one container, and there is no SRH.
					sid = sid[:len(sid)-1] + "4:e000::"
					l.Expect("r2", "ip -6 route show fd00::4", `encap.red segs 1 \[ fc00:0:\w+:5:\w+:4:e000:0 \] .* metric 21`)
				}
				holdSPF(l, "r1", "r2", "r3", "r4", "r5")
				for _, port := range ports {
					l.Must(l.SetLink("r3", port, false))
				}
				l.Carries(addr("fd00::4"), fmt.Sprintf("r1 -ip-> r2 -%s-> r1 -fc*-> r5 -fc*:4:*-> r4", sid))
				l.Carries(addr("fd00::4"), fmt.Sprintf("r2 -%s-> r1 -fc*-> r5 -fc*:4:*-> r4", sid))
				if failure == "link" {
					// The End.X SID of the lost link still leads to r3.
					segments := fmt.Sprintf("%s,%s", toR3, l.DT6("r3"))
					l.Run("r1", "ip -6 route add fd00::3 encap seg6 mode encap segs "+segments+" dev to-r2 metric 1")
					flows(l, "r1", "r3")
				}
			})
		}
	}
}

// flows waits for IPv6 packets to get from one router to another. They need no way back.
func flows(l *labtest.Lab, from, to string) {
	s := stream(l, from, to, inet.IPv6, 10*time.Millisecond)
	defer s.Stop()
	l.Eventually(s.Flowing(3))
}

func TestMicroLoopsAreAvoided(t *testing.T) {
	l := up(t, srv6Ring("compressed", ""))
	// r1 is the slow router: it goes on sending r4's traffic to r2.
	cut := func() {
		l.Carries(addr("fd00::4"), "r1 -ip-> r2 -ip-> r3 -ip-> r4")
		l.Expect("r2", "segue show route", `!converge`)
		holdSPF(l, "r1")
		l.Must(l.SetLink("r3", "to-r2", false))
	}
	l.Expect("r1", "segue show srv6 locators", "r2", "r3", "r4", "r5")
	cut()
	l.Eventually(func() error {
		output, _ := l.Try("r2", "ping -c 1 -W 1 -I fd00::2 fd00::4")
		return testenv.Match(output, `Time exceeded`)
	})

	l.Must(l.SetLink("r3", "to-r2", true))
	l.Expect("r2", "segue show route fd00::4", ` to-r3`)
	l.Expect("r4", "segue show route fd00::1", ` to-r3`)
	l.Run("r2", "segue set", topology.ISIS.Path()+"/micro-loop-avoidance", "{srv6-enable: true, srv6-rib-update-delay: 10000}")
	cut()
	flows(l, "r1", "r4")
	flows(l, "r2", "r4")
}

func TestAPacketPassesFRRsSIDsAndOurs(t *testing.T) {
	l := up(t, `
every-router: {sr: false, srv6: full}
routers: {s1: , f2: {external: true, srv6: "off"}, s3: , s4: }
links: [s1 f2, f2 s3, s3 s4, s1 s4]`)
	l.Run("s3", "ip address add 2001:db8::3/64 dev to-f2")
	l.Run("f2", "ip address add 2001:db8::2/64 dev to-s3")
	f2 := l.StartFRRSRv6("f2", labtest.FRRLocator{Prefix: netip.MustParsePrefix("fc00:0:2::/48")}, labtest.FRR{})
	ours := endX(t, l, "s3", "s4")
	f2.Expect("show isis database detail s3.00-00",
		`SRv6 Locator: fc01:0:0:3::/64`, `SRv6 End SID .* SID value: fc01:0:0:3:1::`, `SRv6 End.X SID: `+ours.String())
	l.Expect("f2", "ip -6 route", `^fc01:0:0:3::/64 .* dev to-s3 `)
	l.Expect("s1", "segue show srv6 locators", `^fc00:0:2::/48 +f2 +fc00:0:2:: +End$`)
	theirs := l.Find("s1", "segue show isis database detail f2", `neighbor s3.00 .*\n(?: .*\n)*? +end-x-sid (\S+)`)

	// FRR's End.X has a link-local next hop, which Linux looks for on the interface that the packet came by.
	// So it comes from s3.
	segments := fmt.Sprintf("fc00:0:2::,fc01:0:0:3:1::,%s,fc01:0:0:3:1::,%s,%s", theirs, ours, l.DT6("s4"))
	l.Run("s1", "ip -6 route add fd00::4 encap seg6 mode encap segs "+segments+" dev to-f2 metric 1")
	l.Carries(addr("fd00::4"), "s1 -fc*-> f2 -fc*-> s3 -fc*-> f2 -fc*-> s3 -fc01:0:0:4:40::-> s4")

	l.Must(l.Stop(os.Interrupt, "s3"))
	l.Expect("s3", "ip -6 route show table all", `!seg6`, `!segue-srv6`)
}
