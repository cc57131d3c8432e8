//go:build kernel

package mpls

import (
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/show"
)

const (
	sid    = "/routing/segment-routing/sr-mpls/bindings/connected-prefix-sid-map/connected-prefix-sid"
	labels = "ip -M route"
)

var addr = netip.MustParseAddr

// up builds a lab, on a kernel that can forward labels.
func up(t testing.TB, file string) *labtest.Lab {
	t.Helper()
	if !linux.HasMPLS() {
		testenv.Lacking(t, "a kernel with MPLS, which make test boots")
	}
	return labtest.Up(t, file)
}

// demo runs "segue lab demo" with these flags, and checks what it prints.
func demo(t *testing.T, flags []string, patterns ...string) {
	t.Helper()
	args := append([]string{"lab", "demo"}, flags...)
	output, err := exec.Command(labtest.Binary(t), args...).CombinedOutput()
	if mismatch := testenv.Match(string(output), patterns...); err != nil || mismatch != nil {
		t.Error(err, mismatch)
	}
}

func TestDemo(t *testing.T) {
	demo(t, nil,
		`r1 -> r2  label 16004\n  r2 -> r3  label 30004\n  r3 -> r4  plain IP \(r3 popped`,
		`label 31004`, `with TI-LFA: \d+ of`, `!no MPLS`)
}

func TestSRv6Demo(t *testing.T) {
	demo(t, []string{"--protocol", "isis-srv6"},
		`End.X\+NEXT-CSID`, `ti-lfa .* fc00:0:\w+:5:e000::$`, `with TI-LFA: \d+ of`, `!no SRv6`)
}

func TestOSPFDemos(t *testing.T) {
	for protocol, label := range map[string]string{"ospfv2": "30004", "ospfv3": "31004"} {
		demo(t, []string{"--protocol", protocol}, `show ospf neighbors`, `r2 -> r3  label `+label, `with TI-LFA: \d+ of`)
	}
}

func TestEveryLastHopDelivers(t *testing.T) {
	l := up(t, `
routers: {r1: , r2: {srgb: 100-101 900000-909999}, r3: }
links: [{ends: r1 r2, unnumbered: true}, {ends: r2 r3, lan: true}]`)
	for _, c := range []struct{ behaviour, v4, v6 string }{
		{"php", "ip", "ip"},
		{"no-php", "16003", "17003"},
		{"explicit-null", "0", "2"},
	} {
		l.Run("r3", "segue set", sid+"[prefix=10.255.0.3/32]/last-hop-behavior", c.behaviour)
		l.Run("r3", "segue set", sid+"[prefix=fd00::3/128]/last-hop-behavior", c.behaviour)
		l.Carries(addr("10.255.0.3"), "r1 -900001-> r2 -"+c.v4+"-> r3")
		l.Carries(addr("fd00::3"), "r1 -901001-> r2 -"+c.v6+"-> r3")
	}
}

func TestAdjSIDsSteerAgainstTheShortestPath(t *testing.T) {
	l := up(t, "links: [r1 r2, r2 r4, {ends: r2 r3, lan: true}, r3 r4]")
	l.Carries(addr("10.255.0.3"), "r1 -16003-> r2 -ip-> r4")
	adjSID := func(router, neighbor string) (label string) {
		l.Eventually(func() error {
			rows, err := lab.View[[]show.ISISNeighbor](t.Context(), l.Lab, router, "isis neighbors")
			for _, row := range rows {
				if row.Name == neighbor && len(row.AdjSIDs) > 0 {
					label = fmt.Sprint(row.AdjSIDs[0])
					return nil
				}
			}
			return fmt.Errorf("no Adj-SID from %s to %s (%w)", router, neighbor, err)
		})
		return label
	}
	onLAN := adjSID("r2", "r3")
	onLink := adjSID("r3", "r4")
	l.Run("r1", "ip route add 10.255.0.3/32 encap mpls "+onLAN+"/"+onLink+" via 10.0.1.2")
	l.Carries(addr("10.255.0.3"), fmt.Sprintf("r1 -%s/%s-> r2 -%[2]s-> r3 -ip-> r4", onLAN, onLink))
}

func TestTheLabelTableIsReconciled(t *testing.T) {
	l := up(t, "routers: {r1: , r2: {srgb: 20000-29999}, r3: , r4: }\nlinks: [r1 r2, r1 r3, r2 r4, r3 r4]")
	const ecmp = `^16004 proto isis \n\s+nexthop as to 20004 via inet 10.0.1.2 dev to-r2 ?\n` +
		`\s+nexthop as to 16004 via inet 10.0.2.2 dev to-r3`
	l.Expect("r1", labels, ecmp)
	l.Expect("r1", "ip route", `nexthop +encap mpls +20004 via 10.0.1.2 `)
	l.Run("r1", "ip -M route del 16004")
	l.Expect("r1", labels, ecmp)
	l.Run("r1", "ip -M route add 999 via inet 10.0.1.2 proto static")

	l.Must(l.Stop(os.Kill, "r1"))
	l.Must(l.Stop(syscall.SIGTERM, "r4"))
	l.Must(testenv.Match(l.Run("r4", labels), `!isis`))
	l.Must(l.Start(t.Context(), "r1"))
	l.Expect("r1", labels, `!^16004 `, `^16002 `, `^999 .* static`)
	l.Expect("r1", "segue show mpls table", `!NOTE`)
}
