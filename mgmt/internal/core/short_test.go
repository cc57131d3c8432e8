package core

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

func TestTheEdgeRouterIsNoLongerThanInFRR(t *testing.T) {
	const linesInFRR = 29
	long, err := Load(testenv.Shared(t, "faults/configs/edge.yaml")[0])
	must(t, err)
	for what, short := range map[string][]byte{
		"the example":    testenv.Read(t, "../../../examples/edge.yaml"),
		"what's printed": long.Encode(tree.Short),
	} {
		sameAs(t, long, what, string(short))
		if lines := bytes.Count(short, []byte("\n")); lines > linesInFRR {
			t.Errorf("%s has %d lines:\n%s", what, lines, short)
		}
	}
}

func TestTheManualHasTheEdgeRouter(t *testing.T) {
	if !bytes.Contains(testenv.Read(t, "../../../docs/configuration.md"), testenv.Read(t, "../../../examples/edge.yaml")) {
		t.Error("the manual's short configuration is not examples/edge.yaml")
	}
}

func TestShortFormsMeanTheLongOnes(t *testing.T) {
	const (
		net      = "net: 49.0001.0000.0000.00AB.00, "
		longNET  = "area-address: 49.0001, system-id: 0000.0000.00ab, "
		declared = "interfaces: {interface: [{name: e1, type: ethernetCsmacd}, {name: e2, type: ethernetCsmacd}]}\n"
		chain    = "key-chains: {key-chain: {name: c, key: {key-id: 1, crypto-algorithm: md5, key-string: {keystring: s}}}}\n"
	)
	isis := func(first, second string) string {
		return declared + protocol("isis", "isis: {"+longNET+"interfaces: {interface: [{name: e1, "+first+"}, {name: e2, "+second+"}]}}")
	}
	short := func(settings string) string { return "isis a: {" + net + settings + "}\n" }

	for file, long := range map[string]string{
		"system/hostname: a\nsystem: {contact: b}\nsystem/location: c": "system: {hostname: a, contact: b, location: c}",

		"interfaces: [e1, {name: e2}]":                  declared,
		"interfaces: {e1: , e2: {}}":                    declared,
		"interfaces/interface: [e1, e2]":                declared,
		"interfaces: {lo: {ipv4/address: 10.0.0.1/32}}": "interfaces: {lo: {ipv4: {address: {ip: 10.0.0.1, prefix-length: 32}}}}",
		"interfaces: {lo: {address: [10.0.0.1/32, 'fd00::1/64', 10.0.0.2/8], ipv4: {forwarding: true}}}": "interfaces: {lo: " +
			"{ipv4: {forwarding: true, address: {10.0.0.1: 32, 10.0.0.2: 8}}, ipv6/address: {'fd00::1': 64}}}",
		"static a: {ipv4: {10.0.0.0/8: 10.0.0.1, 11.0.0.0/8: {next-hop: blackhole}}}": "static a: {ipv4: " +
			"{10.0.0.0/8: {next-hop/next-hop-address: 10.0.0.1}, 11.0.0.0/8: {next-hop/special-next-hop: blackhole}}}",
		"interfaces: {lo: {ipv4/address: {10.0.0.1: 32}}, t: tunnel}": "interfaces: {interface: [{name: lo, type: softwareLoopback, " +
			"ipv4: {address: {ip: 10.0.0.1, prefix-length: 32}}}, {name: t, type: tunnel}]}",

		short("interfaces: {e1: {metric: 5}, e2: {bfd: false}}"): isis("metric: {value: 5}", "bfd: {enabled: false}"),
		short("interface-defaults: {metric: 5, tag: [1, 2]}, interfaces: {e1: {metric: 6, tag: 3}, e2: {metric/level-1: 7}}"): isis(
			"metric: {value: 6}, tag: [3]", "metric: {value: 5, level-1: {value: 7}}, tag: [1, 2]"),
		chain + short("interface-defaults: {hello-authentication/key-chain: c}, "+
			"interfaces: {e1: , e2: {hello-authentication: {key: k, crypto-algorithm: md5}}}"): chain + isis(
			"hello-authentication: {key-chain: c}", "hello-authentication: {key: k, crypto-algorithm: md5}"),

		"interfaces: {d: softwareLoopback}\nospfv2 a: {description: x, segment-routing: true, interface-defaults: {cost: 5}, " +
			"areas: {0: {interfaces: [d, lo]}, 1: {segment-routing: true, interfaces: e1}}}": "interfaces: {interface: [" +
			"{name: d, type: softwareLoopback}, {name: lo, type: softwareLoopback}, {name: e1, type: ethernetCsmacd}]}\n" +
			protocol("ospfv2", "description: x, ospf: {segment-routing: {enabled: true}, "+
				"areas: {area: [{area-id: 0, interfaces: {interface: [name: d, name: lo]}}, "+
				"{area-id: 1, segment-routing: {}, interfaces: {interface: {name: e1, cost: 5}}}]}}"),
	} {
		want, err := Parse("", []byte(long))
		must(t, err)
		sameAs(t, want, file, file)
	}
}

func TestFaultsInShortFormsHaveTheirLines(t *testing.T) {
	const isis = "isis a:\n  net: 49.0001.0000.0000.0001.00\n"
	var many []string
	for i := range 1000 {
		many = append(many, fmt.Sprint(i))
	}
	thousand := "[" + strings.Join(many, ", ") + "]"

	for file, want := range map[string]string{
		"isis a:\n  net: 49.0001.0000.0000.0001":              "^a:2: net is not an area address, a system ID and 00",
		isis + "  system-id: 0000.0000.0002":                  "^a:3: system-id is given twice, first on line 2",
		isis + "  segment-routing: yes":                       `^a:3: enabled: "yes"`,
		isis + "  interfaces:\n    e1:\n      metric: x":      `(?s)^a:5: metric: "x".*interface\[name='e1'\]/metric/value`,
		isis + "  interfaces:\n    e1:\n    bfd: {}":          `^a:5: "bfd" looks like a setting`,
		isis + "  interfaces:\n    e1:\n    e2: 5":            "^a:5: this holds named nodes",
		isis + "  interfaces:\n    e1:\n    e1:":              "^a:5: interface is given twice, first on line 4",
		isis + "  interface-defaults:\n    metrc: 5":          `(?s)^a:4: unknown node "metrc".*did you mean "metric"`,
		isis + "  interface-defaults:\n    name: e1":          "^a:3: interface-defaults cannot name an interface",
		isis + "  interface-defaults:\n  interface-defaults:": "^a:4: interface-defaults is given twice, first on line 3",
		isis + "  interfaces: [Eth1]\ninterfaces: [eth1]":     `(?s)^a:3: interface "Eth1" is not configured.*did you mean "eth1"`,
		isis + isis:                   "^a:3: control-plane-protocol is given twice, first on line 1",
		"system: {}\nisis:":           `(?s)^a:2: "isis" is not the type and name of an instance.*"isis main"`,
		"system: {}\nospf main:":      `(?s)^a:2: .*ospfv2 or`,
		"nacm: {}\nsystm/hostname: a": `(?s)^a:2: unknown node "systm".*did you mean "system"`,
		"routing/segment-routing/sr-mpls:\n  srgb: [16000]":    `^a:2: "upper-bound" is missing`,
		"key-chains:\n  c:\n    key:\n      1:\n        x: 1 ": `^a:5: unknown node "x"`,

		isis + "  interface-defaults:\n    hello-authentication/key-chain: c\n  interfaces: [e1]": `^a:4: key-chain "c" is not configured`,
		isis + "  interface-defaults: {tag: " + thousand + "}\n  interfaces: " + thousand:         "^a:3: .*expands to too much data",
	} {
		if err := testenv.Match(outcomeOf(Parse("a", []byte(file))), want); err != nil {
			t.Errorf("%.200s: %v", file, err)
		}
	}
}

func TestAnEditTakesShortFormsButNoDefaults(t *testing.T) {
	edited, err := base(t).Set(isisPath, "interfaces: {eth0: {metric: 77}}")
	must(t, err)
	must(t, testenv.Match(string(edited.Encode(YAML)), `metric:\s+value: 77`))

	refusal := outcomeOf(base(t).Set(isisPath, "interface-defaults: {metric: 77}"))
	must(t, testenv.Match(refusal, "only in a whole configuration file"))
}

func TestTheShortFormKeepsSecretsWhenItIsApplied(t *testing.T) {
	for _, running := range samples(t) {
		applied, err := running.ParseReplacement("a.yaml", running.Show(tree.Short))
		must(t, err)
		sameAs(t, running, "what was shown", string(applied.Encode(YAML)))
	}
}
