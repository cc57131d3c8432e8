//go:build kernel

package kernel

import (
	"fmt"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// In borderPolicyLab, b2 is a border router of IS-IS and of OSPFv3, between a1 and FRR. Its policy takes only loopbacks.
const borderPolicyLab = `
protocol: isis ospfv3
every-router: {sr: false}
routers:
  a1: {level: level-1}
  b2:
    level: level-all
    config:
      routing-policy:
        defined-sets:
          prefix-sets:
            prefix-set:
              - name: hosts
                mode: ipv4
                prefixes: {prefix-list: {ip-prefix: 10.255.0.0/24, mask-length-lower: 32, mask-length-upper: 32}}
              - name: hosts
                mode: ipv6
                prefixes: {prefix-list: {ip-prefix: "fd00::/64", mask-length-lower: 128, mask-length-upper: 128}}
        policy-definitions:
          policy-definition:
            name: hosts
            statements:
              statement:
                name: all
                conditions: {match-prefix-set: {prefix-set: hosts}}
                actions:
                  set-metric: {metric-modification: add-metric, metric: 100}
                  set-route-preference: 200
                  policy-result: accept-route
  f3: {external: true, area: 49.0002}
links: [{ends: a1 b2, area: 1, isis: {level-type: level-1}}, b2 f3]
`

func TestPoliciesAtBordersChangeWhatFRRAndTheKernelHave(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, borderPolicyLab)
	l.StartFRRISIS("f3", labtest.FRR{})
	l.StartFRR("f3", "ospf6d", l.FRROSPFConfig("f3", topology.OSPFv3, labtest.OSPF{}))
	l.Run("a1", "ip address add 172.16.1.1/32 dev lo")
	l.Run("a1", "ip address add 2001:db8:1::1/128 dev lo")

	frrHas := func(command, present, absent string) {
		t.Helper()
		l.Eventually(func() error {
			output, err := l.Try("f3", l.Vtysh("f3"), command)
			if err != nil {
				return err
			}
			if absent != "" && testenv.Match(output, absent) == nil {
				return fmt.Errorf("FRR still has %q in:\n%s", absent, output)
			}
			return testenv.Match(output, present)
		})
	}
	frrHas("show ip route isis", ` 172.16.1.1/32 `, "")
	frrHas("show ipv6 route ospf6", ` 2001:db8:1::1/128 `, "")

	// On the way up.
	area := topology.OSPFv3.Path() + "/areas/area[area-id=0.0.0.1]/apply-policy"
	levels := topology.ISIS.Path() + "/inter-level/apply-policy"
	l.Run("b2", "segue set", area+"/export-policy", "hosts")
	l.Run("b2", "segue set", levels+"/export-policy", "hosts")
	frrHas("show ip route isis", ` 10.255.0.1/32 \[115/130\]`, ` 172.16.1.1/32 | 10.0.1.0/24 `)
	frrHas("show ipv6 route ospf6", ` fd00::1/128 \[110/120\]`, ` 2001:db8:1::1/128 `)

	// On the way down.
	l.Run("b2", "segue set", area+"/import-policy", "hosts")
	l.Run("b2", "segue set", levels+"/import-policy", "hosts")
	l.Expect("a1", "segue show route", `^10.255.0.3/32 +isis +130 `, `^fd00::2/128 +ospfv3 +110 `)
	l.Reaches("a1", "f3")

	// OSPFv3's routes give way to IS-IS's in the kernel: one for its preference, and one because it is rejected.
	l.Expect("b2", "ip -6 route", `^fd00::1 .*proto ospf`, `^2001:db8:1::1 .*proto ospf`)
	l.Run("b2", "segue set", topology.OSPFv3.Path()+"/apply-policy/import-policy", "hosts")
	l.Expect("b2", "ip -6 route", `^fd00::1 .*proto isis`, `^2001:db8:1::1 .*proto isis`)

	// All comes back with the policies' removal.
	for _, place := range []string{area, levels, topology.OSPFv3.Path() + "/apply-policy"} {
		l.Run("b2", "segue delete", place)
	}
	frrHas("show ip route isis", ` 172.16.1.1/32 `, `\[115/130\]`)
	frrHas("show ipv6 route ospf6", ` 2001:db8:1::1/128 `, `\[110/120\]`)
	l.Expect("b2", "ip -6 route", `^fd00::1 .*proto ospf`, `^2001:db8:1::1 .*proto ospf`)
}
