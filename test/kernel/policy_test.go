//go:build kernel

package kernel

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// frrRouteMaps has the prefix lists, one of them with an exception, and the route map for IS-IS.
const frrRouteMaps = `
ip prefix-list customers seq 10 permit 198.51.100.0/24 le 26
ip prefix-list servers seq 10 deny 203.0.113.64/26
ip prefix-list servers seq 20 permit 203.0.113.0/24 le 32
route-map to-isis permit 1
 match ip address prefix-list customers
 set metric 100
route-map to-isis permit 2
 match ip address prefix-list servers
 set metric 500
exit
`

const frrOSPFRouteMap = `
route-map to-ospf deny 1
 match tag 200
route-map to-ospf permit 2
 match ip address prefix-list customers
 set metric 30
 set metric-type type-1
 set tag 7
route-map to-ospf permit 3
 match ip address prefix-list servers
 set metric 40
exit
`

// policyLab has two networks. f1 is FRR with the route maps, s3 is segue with the same as policies, and each has an
// FRR neighbour.
const policyLab = `
protocol: isis ospfv2
every-router: {sr: false}
links: [f1 f2, s3 f4]
routers:
  f1: {external: true}
  f2: {external: true}
  s3:
    isis: {redistribute: {source: {protocol: static}}, apply-policy: {export-policy: [to-isis]}}
    ospf: {redistribute: {source: {protocol: static}}, apply-policy: {export-policy: [to-ospf]}}
    config:
      routing:
        kernel: {preferred-source: {ipv4: 10.255.0.3}}
        control-plane-protocols:
          control-plane-protocol: {type: static, name: main, static-routes: {ipv4: {route: [%s]}}}
      routing-policy:
        defined-sets:
          tag-sets: {tag-set: {name: second, tag-value: [200]}}
          prefix-sets:
            prefix-set:
              - name: customers
                mode: ipv4
                prefixes: {prefix-list: {ip-prefix: 198.51.100.0/24, mask-length-lower: 24, mask-length-upper: 26}}
              - name: private
                mode: ipv4
                prefixes: {prefix-list: {ip-prefix: 203.0.113.64/26, mask-length-lower: 26, mask-length-upper: 26}}
              - name: servers
                mode: ipv4
                prefixes: {prefix-list: {ip-prefix: 203.0.113.0/24, mask-length-lower: 24, mask-length-upper: 32}}
        policy-definitions:
          policy-definition:
            - name: servers
              statements:
                statement:
                  - {name: "10", conditions: {match-prefix-set: {prefix-set: private}}, actions: {policy-result: reject-route}}
                  - {name: "20", conditions: {match-prefix-set: {prefix-set: servers}}, actions: {policy-result: accept-route}}
            - name: to-isis
              statements:
                statement:
                  - name: "1"
                    conditions: {match-prefix-set: {prefix-set: customers}}
                    actions: {set-metric: {metric: 100}, policy-result: accept-route}
                  - name: "2"
                    conditions: {call-policy: servers}
                    actions: {set-metric: {metric: 500}, policy-result: accept-route}
            - name: to-ospf
              statements:
                statement:
                  - {name: "1", conditions: {match-tag-set: {tag-set: second}}, actions: {policy-result: reject-route}}
                  - name: "2"
                    conditions: {match-prefix-set: {prefix-set: customers}}
                    actions:
                      set-metric: {metric: 30}
                      set-metric-type: {metric-type: ospf-type-1-metric}
                      set-tag: 7
                      policy-result: accept-route
                  - name: "3"
                    conditions: {call-policy: servers}
                    actions: {set-metric: {metric: 40}, policy-result: accept-route}
  f4: {external: true}
`

// The static routes of f1 and s3, with their tags.
var policyStatics = map[string]int{
	"198.51.100.0/25": 100, "198.51.100.128/25": 200, "198.51.100.0/27": 0,
	"203.0.113.0/24": 0, "203.0.113.64/26": 0, "203.0.113.64/27": 0, "192.0.2.0/24": 0,
}

func TestFRRLearnsTheSameFromAPolicyAsFromItsRouteMaps(t *testing.T) {
	t.Parallel()
	var ours []string
	var theirs strings.Builder
	for prefix, tag := range policyStatics {
		ours = append(ours, fmt.Sprintf("{destination-prefix: %s, tag: %d, next-hop: {special-next-hop: blackhole}}", prefix, tag))
		theirs.WriteString(strings.TrimSuffix(fmt.Sprintf("ip route %s blackhole tag %d", prefix, tag), " tag 0") + "\n")
	}
	l := labtest.Up(t, fmt.Sprintf(policyLab, strings.Join(ours, ", ")))

	l.StartFRR("f1", "staticd", theirs.String())
	isis := labtest.FRR{Router: " redistribute ipv4 static level-2 route-map to-isis"}
	l.StartFRR("f1", "isisd", frrRouteMaps+l.FRRISISConfig("f1", isis))
	ospf := labtest.OSPF{Router: map[topology.Protocol]string{topology.OSPFv2: " redistribute static route-map to-ospf"}}
	l.StartFRR("f1", "ospfd", frrRouteMaps+frrOSPFRouteMap+l.FRROSPFConfig("f1", topology.OSPFv2, ospf))
	for _, neighbor := range []string{"f2", "f4"} {
		l.StartFRRISIS(neighbor, labtest.FRR{})
		l.StartFRR(neighbor, "ospfd", l.FRROSPFConfig(neighbor, topology.OSPFv2, labtest.OSPF{}))
	}

	want := []string{
		"198.51.100.0/25 isis metric 110 tag 0", "198.51.100.0/25 ospf metric 40 tag 7",
		"198.51.100.128/25 isis metric 110 tag 0",
		"203.0.113.0/24 isis metric 510 tag 0", "203.0.113.0/24 ospf metric 40 tag 0",
		"203.0.113.64/27 isis metric 510 tag 0", "203.0.113.64/27 ospf metric 40 tag 0",
	}
	for _, neighbor := range []string{"f2", "f4"} {
		l.Eventually(func() error { return hasLearnt(l, neighbor, want) })
	}

	// The command's flags reach the daemon.
	l.Expect("s3", "segue show route-policy explain 203.0.113.64/26 --policy to-isis", `^    servers/10: match; reject-route`)
	l.Expect("s3", "segue show route-policy explain 198.51.100.0/26 --tag 200 -o json", `"statement": "1"`, `"described": true`)

	// An import policy takes a route out of the running kernel, and its removal puts the route back. That has the
	// source address which a route map's set src would give it.
	const importPolicy = "/apply-policy/import-policy"
	l.Expect("s3", "ip route", `^10.255.0.4 `)
	for _, protocol := range []topology.Protocol{topology.ISIS, topology.OSPFv2} {
		l.Run("s3", "segue set", protocol.Path()+importPolicy, "servers")
	}
	l.Eventually(func() error {
		if routes := l.KernelRoutes("s3"); len(routes) > 0 {
			return fmt.Errorf("the kernel still has %v", routes)
		}
		return nil
	})
	l.Expect("s3", "segue show route", `^10.255.0.4/32 +isis .* rejected by default-import-policy`)
	l.Run("s3", "segue delete", topology.ISIS.Path()+importPolicy)
	l.Expect("s3", "ip route", `^10.255.0.4 .*proto isis src 10.255.0.3 `)
}

// hasLearnt compares with want the routes that an FRR router has to the prefixes of policyStatics.
func hasLearnt(l *labtest.Lab, router string, want []string) error {
	output, err := l.Try(router, l.Vtysh(router), "show ip route json")
	if err != nil {
		return err
	}
	var table map[string][]struct {
		Protocol    string
		Metric, Tag int
	}
	if err := json.Unmarshal([]byte(output[max(0, strings.Index(output, "{")):]), &table); err != nil {
		return err
	}
	var got []string
	for prefix := range policyStatics {
		for _, route := range table[prefix] {
			got = append(got, fmt.Sprintf("%s %s metric %d tag %d", prefix, route.Protocol, route.Metric, route.Tag))
		}
	}
	slices.Sort(got)
	if !slices.Equal(got, want) {
		return fmt.Errorf("%s has learnt %q, and not %q", router, got, want)
	}
	return nil
}
