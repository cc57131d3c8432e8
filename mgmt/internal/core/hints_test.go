package core

import (
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

func TestHintsLeadToWhatWasMeant(t *testing.T) {
	instance := func(settings string) string {
		return "routing: {control-plane-protocols: {control-plane-protocol: {name: m, " + settings + "}}}"
	}
	isis := func(settings string) string { return instance("type: isis, isis: {" + settings + "}") }
	ospf := func(settings string) string { return instance("type: ospfv2, ospf: {" + settings + "}") }
	port := func(settings string) string { return isis("interfaces: {interface: {name: e, " + settings + "}}") }
	withInterface := func(name, used string) string {
		return "interfaces: {interface: {name: " + name + ", type: ethernetCsmacd}}\n" +
			isis("area-address: 49.0001, interfaces: {interface: {name: "+used+"}}")
	}
	srMPLS := func(settings string) string { return "routing: {segment-routing: {sr-mpls: {" + settings + "}}}" }
	// YAML may leave out a list's wrapper, and a protocol's interface need not be declared there.
	const unwrappedJSON = `{"ietf-routing:routing": {"ietf-segment-routing:segment-routing":
		{"ietf-segment-routing-mpls:sr-mpls": {"srgb": {"lower-bound": 16000}}}}}`
	const undeclaredInMPLS = "interfaces: [eth1]\nrouting/mpls/interfaces: [eth2]"

	for file, want := range map[string]string{
		port("fast-reroute: {ti-lfa: {}}"):       "put it inside lfa$",
		port("ti-lfa: {}"):                       "it belongs in interface/fast-reroute/lfa$",
		isis("fast-reroute: {ti-lfa: {}}"):       "it belongs in isis/interfaces/interface/fast-reroute/lfa$",
		isis("bfd: {}"):                          "it belongs in isis/interfaces/interface$",
		isis("interface: {name: e}"):             "put it inside interfaces$",
		isis("key-chains: {}"):                   "it belongs in the top level$",
		port("sr-mpls: {}"):                      "it belongs in routing/segment-routing$",
		"sr-mpls: {}":                            "it belongs in /routing/segment-routing$",
		unwrappedJSON:                            `put it in an entry of the list srgb/srgb, as in srgb: {srgb: \[{lower-bound: ...}\]}`,
		srMPLS("srgb: {srlb: {}}"):               "put it beside srgb",
		"interfaces: {interfaces: {}}":           `did you mean "interface"`,
		port("te-metric: {value: 5}"):            "it holds for all protocols: put it on the interface",
		isis("enable: true"):                     `did you mean "enabled"`,
		isis("lsp-mut: 1"):                       `did you mean "lsp-mtu"`,
		port("metric: {level: {}}"):              `did you mean "level-1" or "level-2"`,
		isis("level: level-2"):                   "use one of: level-type",
		ospf("router-id: 1.1.1.1"):               "remove it, or configure explicit-router-id$",
		"interfaces: {interface: {type: ether}}": "use one of: ethernetCsmacd",

		// Each of these is like a name that means something else.
		port("disabled: true"):               "use one of",
		port("psnp-interval: 5"):             "use one of",
		port("fast-reroute: {rlfa: {}}"):     "use one of",
		port("fast-reroute: {tilfa: {}}"):    "use one of",
		port("bfd: {max-interval: 5}"):       "use one of",
		isis("overload: {enabled: true}"):    "use one of: status",
		isis("level-type: level-1-2"):        "use one of: .*level-all",
		isis("authentication: {enabled: 1}"): "use one of",
		port("authentication: {}"):           "use one of: hello-authentication",
		undeclaredInMPLS:                     "add it to [^,]*$",
		withInterface("eth1", "Eth1"):        `add it to .*, or did you mean "eth1"`,
	} {
		if err := testenv.Match(outcomeOf(Parse("", []byte(file))), "(?m)fix: "+want); err != nil {
			t.Errorf("%s: %v", file, err)
		}
	}
}
