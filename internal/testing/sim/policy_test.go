package sim

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/mgmt"
)

const policyDefinitions = "/routing-policy/policy-definitions"

// callChain returns policies p0 to pN, each of which but the last calls the next from some statements.
func callChain(length, callsEach int, reversed bool) string {
	var definitions []string
	for i := range length + 1 {
		var statements []string
		for j := range callsEach {
			statements = append(statements, fmt.Sprintf(`{name: s%d, conditions: {call-policy: p%03d}}`, j, i+1))
		}
		if i == length {
			statements = []string{"{name: last}"}
		}
		definitions = append(definitions, fmt.Sprintf("{name: p%03d, statements: {statement: [%s]}}", i, strings.Join(statements, ", ")))
	}
	all := strings.Join(definitions, ", ")
	if reversed { // The callers then come after the policies that they call.
		for i := range length + 1 {
			all = strings.ReplaceAll(all, fmt.Sprintf("p%03d", i), fmt.Sprintf("q%03d", length-i))
		}
	}
	return "routing-policy: {policy-definitions: {policy-definition: [" + all + "]}}"
}

func TestCallsAreBoundedInDepthAndWork(t *testing.T) {
	for _, c := range []struct {
		length, callsEach int
		refusal           string
	}{
		{16, 1, ""},
		{17, 1, "calls would be nested more than 16 deep"},
		{900, 1, "calls would be nested more than 16 deep"},
		{10, 2, ""},
		{16, 2, "and the limit is 5000"},
		{16, 100, "and the limit is 5000"}, // It would take 100 to the 16th statements.
	} {
		for _, reversed := range []bool{false, true} {
			_, err := mgmt.Parse("calls.yaml", []byte(callChain(c.length, c.callsEach, reversed)))
			if c.refusal == "" && err != nil || c.refusal != "" && !strings.Contains(fmt.Sprint(err), c.refusal) {
				t.Errorf("%+v: %v", c, err)
			}
		}
	}
}

func TestAChainIsBoundedAsAWhole(t *testing.T) {
	r := build(t, 1, "links: [r1 r2]").Router("r1")
	config, err := r.Config.Set("/", callChain(10, 2, false))
	if err != nil {
		t.Fatal(err)
	}
	_, err = config.Set(topology.ISIS.Path()+"/apply-policy", "{import-policy: [p000, p001, p002]}")
	if !strings.Contains(fmt.Sprint(err), "and the limit is 5000") {
		t.Errorf("got %v", err)
	}
}

func TestYanglintAcceptsPoliciesAndTheirState(t *testing.T) {
	t.Parallel()
	example, err := mgmt.Load("../../../examples/policy.yaml")
	if err != nil {
		t.Fatal(err)
	}
	testenv.MustPassYanglint(t, "config", testenv.Write(t, "config.json", example.Encode(mgmt.JSON)))

	n := build(t, 1, policyBorderLab)
	r := n.Router("r2")
	for _, change := range [][2]string{
		{policyDefinitions, `{policy-definition: {name: p, statements: {statement: {name: s, ` +
			`conditions: {source-protocol: kernel}, actions: {set-tag: "00:64", set-route-preference: 9}}}}}`},
		{topology.ISIS.Path(), "{apply-policy: {import-policy: [p]}, inter-level: {apply-policy: {export-policy: [p]}}}"},
		{topology.OSPFv2.Path() + "/redistribute/default-route/apply-policy/export-policy", "p"},
	} {
		config, err := r.Config.Set(change[0], change[1])
		if err != nil {
			t.Fatal(err)
		}
		r.Configure(config)
	}
	settle(t, n)
	state, err := r.Get("/", mgmt.JSON)
	if err != nil {
		t.Fatal(err)
	}
	testenv.MustPassYanglintDeviated(t, "get", testenv.Write(t, "state.json", state))
}

// Only the order differs between the two configurations, and that alone must reach the router.
func TestStatementsCanChangePlaces(t *testing.T) {
	t.Parallel()
	const accept, reject = "{name: a, actions: {policy-result: accept-route}}", "{name: b, actions: {policy-result: reject-route}}"
	n := build(t, 1, "links: [r1 r2]")
	r := n.Router("r1")
	plain := r.Config
	for _, order := range [][2]string{{accept, reject}, {reject, accept}, {accept, reject}} {
		statements := fmt.Sprintf("{policy-definition: {name: p, statements: {statement: [%s, %s]}}}", order[0], order[1])
		config, err := plain.Set(policyDefinitions, statements)
		if err == nil {
			config, err = config.Set(topology.ISIS.Path()+"/apply-policy/import-policy", "p")
		}
		if err != nil {
			t.Fatal(err)
		}
		r.Configure(config)
		settle(t, n)
		if lost := r.Walk(netip.MustParseAddr("10.255.0.2"))[0].Lost; (lost == "") != (order[0] == accept) {
			t.Errorf("with %s first, the packet is lost for %q", order[0], lost)
		}
	}
}

// r2 is a border of both protocols, and has a choice of paths on each side.
const policyBorderLab = `
protocol: isis ospfv2
routers:
  r1: {level: level-1}
  r2:
    level: level-all
    config:
      routing-policy:
        defined-sets:
          prefix-sets:
            prefix-set:
              - {name: a, mode: ipv4, prefixes: {prefix-list: {ip-prefix: 10.0.0.0/22, mask-length-lower: 24, mask-length-upper: 24}}}
              - {name: b, mode: ipv4, prefixes: {prefix-list: {ip-prefix: 172.16.0.0/23, mask-length-lower: 23, mask-length-upper: 32}}}
          tag-sets: {tag-set: {name: a, tag-value: [5]}}
  r3: {area: 49.0002}
  r4: {area: 49.0002}
  r5: {level: level-1}
links: [{ends: r1 r2, area: 1}, r2 r3, r3 r4, r4 r2, {ends: r2 r5, area: 1}, {ends: r5 r1, area: 1}]
`

func oneOf(random *rand.Rand, choices ...string) string { return choices[random.IntN(len(choices))] }

func randomStatement(random *rand.Rand) string {
	conditions := oneOf(random,
		"match-prefix-set: {prefix-set: a}", "match-prefix-set: {prefix-set: b}", "match-tag-set: {tag-set: a}",
		"match-interface: {interface: to-r3}", "match-interface: {interface: to-r5}",
		"match-route-type: {route-type: [isis-level-1-type]}")
	actions := oneOf(random,
		"policy-result: reject-route", "set-tag: 5", "set-route-preference: 90", "set-metric: {metric: 40}",
		"set-metric: {metric-modification: add-metric, metric: 7}, policy-result: accept-route")
	return fmt.Sprintf("{conditions: {%s}, actions: {%s}}", conditions, actions)
}

// routesWithMetrics lists every router's IP routes, with the attributes that a forwarding table lacks.
func routesWithMetrics(n *Network) (lines []string) {
	for _, r := range n.Routers {
		for _, entry := range r.State().RIB.Routes {
			if !entry.IsLabel() {
				lines = append(lines, fmt.Sprintln(r.Name, entry.Prefix, *entry.Owner, entry.Metric, entry.Rank,
					entry.Preference, entry.Tags.All(), entry.Active, entry.Problem))
			}
		}
	}
	return lines
}

// Verdicts are renewed only where a change bears on them. This holds that to a router which judges all afresh.
func TestRandomEditsOfPoliciesEndWhereAFreshStartWould(t *testing.T) {
	t.Parallel()
	isis, ospf := topology.ISIS.Path(), topology.OSPFv2.Path()
	places := []string{isis, ospf, isis + "/inter-level", ospf + "/areas/area[area-id=0.0.0.1]"}
	for seed := range uint64(4) {
		random := rand.New(rand.NewPCG(seed, 9067))
		n := build(t, seed, policyBorderLab)
		set := func(r *Router, path, value string) {
			t.Helper()
			if emptied, err := r.Config.Delete(path); err == nil {
				r.Config = emptied
			}
			config, err := r.Config.Set(path, value)
			if err != nil {
				t.Fatal(err)
			}
			r.Configure(config)
		}
		border := n.Router("r2")
		editPolicy := func(name, statement string) {
			path := fmt.Sprintf("%s/policy-definition[name=%s]/statements/statement[name=%s]", policyDefinitions, name, statement)
			set(border, path, randomStatement(random))
		}
		editPolicy("p", "1")
		editPolicy("q", "1")
		set(border, ospf+"/redistribute", "{source: {protocol: isis}}")
		const chains = "{import-policy: [%s], export-policy: [%s], default-import-policy: accept-route, default-export-policy: accept-route}"
		for _, place := range places {
			set(border, place+"/apply-policy", fmt.Sprintf(chains, oneOf(random, "p", "q"), oneOf(random, "p", "q, p")))
		}

		for step := range 12 {
			other := n.Router(oneOf(random, "r1", "r3", "r4"))
			switch random.IntN(4) {
			case 0:
				editPolicy(oneOf(random, "p", "q"), oneOf(random, "1", "2", "3"))
			case 1:
				port := other.Ports[1+random.IntN(2)]
				port.SetUp(!port.AdminUp)
			case 2:
				address := fmt.Sprintf("{ip: 172.16.%d.%d, prefix-length: 32}", random.IntN(4), step)
				config, err := other.Config.Set("/interfaces/interface[name=lo]/ipv4/address", address)
				if err != nil {
					t.Fatal(err)
				}
				other.Configure(config)
			case 3:
				set(other, isis+"/interfaces/interface[name=lo]/tag", oneOf(random, "5", "6"))
			}
			settle(t, n)
			if step%3 != 2 {
				continue
			}

			fresh := n.Restarted()
			settle(t, fresh)
			ours, theirs := routesWithMetrics(n), routesWithMetrics(fresh)
			if differences := onlyIn(ours, theirs, "-") + onlyIn(theirs, ours, "+"); differences != "" {
				t.Fatalf("seed %d, step %d (-it +a fresh start):%s", seed, step, differences)
			}
		}
	}
}
