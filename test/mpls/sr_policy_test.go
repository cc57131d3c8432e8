//go:build kernel

package mpls

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
)

func aboutPolicies(t *testing.T, text string) string { return labtest.Example(t, "sr-policy.md", text) }

// policyLab builds the example lab. If it is mixed, r3 is FRR. Only r4 has 192.0.2.0/24, which no IGP knows.
func policyLab(t *testing.T, plane router.PlaneName, mixed bool) *labtest.Lab {
	file := labtest.Checkout(t, "examples/lab/sr-policy.yaml")
	if mixed {
		file = strings.Replace(file, "  r3:\n", "  r3: {external: true}\n", 1)
	}
	l := upWith(t, plane, file)
	if mixed {
		l.StartFRRISIS("r3", labtest.FRR{})
	}
	l.Run("r4", "ip route add local 192.0.2.0/24 dev lo")
	return l
}

func TestPacketsFollowAPolicyThroughFRR(t *testing.T) { testPolicy(t, router.KernelPlane, true) }

func TestEBPFFollowsAndCountsAPolicy(t *testing.T) {
	l := testPolicy(t, router.EBPFPlane, false)
	l.Expect("r1", "segue show policies", `^gold .* up +15500 +1 +[1-9]\d* +[1-9]\d*\b`)
}

func testPolicy(t *testing.T, plane router.PlaneName, mixed bool) *labtest.Lab {
	const preferred = `r1 -15*/16004-> r2 -16004-> r3 -ip-> r4`
	site := addr("192.0.2.1")
	l := policyLab(t, plane, mixed)
	l.Run("r1", "segue set /", aboutPolicies(t, "preference: 200"))
	setStatic(l, "r1", "ipv4", "192.0.2.0/24", "next-hop/sr-policy: gold")
	l.Carries(site, preferred)

	l.Run("r2", "ip link set to-r3 down")
	l.Carries(site, "r1 -16004-> r5 -ip-> r4")
	l.Expect("r1", "segue show policies", "invalid: segment 2")
	l.Run("r2", "ip link set to-r3 up")
	l.Carries(site, preferred)

	// Nothing is computed, so it is the repair that takes packets round to r2, and from there along the path.
	l.Expect("r1", "segue show policies detail", `to r2 by to-r2 .* or else to r4`)
	holdSPF(l, "r1")
	l.Run("r1", "ip link set to-r2 down")
	l.Eventually(func() error {
		sightings, err := l.Trace("r1", addr("10.255.0.1"), site, time.Second)
		var seen []string
		for _, s := range sightings {
			seen = append(seen, fmt.Sprint(s.Router, " ", s.Carried()))
		}
		// A trace cannot put a packet's sightings in order if it visits a router twice.
		if err == nil && (len(seen) != 5 || !slices.Contains(seen, "r3 16004") || !slices.Contains(seen, "r4 ip")) {
			return fmt.Errorf("the ping was seen at %q", seen)
		}
		return err
	})
	return l
}

func TestBGPSteersAColouredRouteIntoAPolicy(t *testing.T) {
	l := policyLab(t, router.KernelPlane, false)
	l.Run("r1", strings.TrimSpace(aboutPolicies(t, "candidate-path 1 via")))
	l.Run("r1", strings.TrimSpace(aboutPolicies(t, "198.18.0.100/32")))
	l.StartBGP("r4", labtest.BIRD2, aboutPolicies(t, "bgp_next_hop")+`
protocol static {
  ipv4;
  route 192.0.2.0/25 blackhole { bgp_ext_community.add((generic, 0x030b0000, 100)); };
  route 192.0.2.128/25 blackhole;
}`)
	l.StartBGP("r1", labtest.BIRD2, aboutPolicies(t, "protocol kernel"))
	l.Carries(addr("192.0.2.129"), "r1 -ip-> r4")
	l.Carries(addr("192.0.2.1"), "r1 -16003/16004-> r2 -16004-> r3 -ip-> r4")
}

func TestPacketsFollowAComputedSRv6Policy(t *testing.T) {
	l := up(t, `
every-router: {sr: false, srv6: full}
every-link: {delay: 1ms}
routers: {r1: , r2: , r3: }
links: [r1 r2, r2 r3, {ends: r1 r3, delay: 9ms}]`)
	l.Run("r3", "ip route add local 2001:db8::/48 dev lo")
	l.Run("r1", "segue set /routing/segment-routing/traffic-engineering/policies",
		`{"1 fd00::3": {name: six, binding-sid/srv6-sids: {1: "fc01:0:0:1:10::/128"}, candidate-paths: {1: {metric-type: delay}}}}`)
	setStatic(l, "r1", "ipv6", "2001:db8::/48", "next-hop/sr-policy: six")
	l.Carries(addr("2001:db8::1"), `r1 -*-> r2 -*-> r3`)
	l.Expect("r1", "ip -6 route show fc01:0:0:1:10::", `End.B6.Encaps`)
}
