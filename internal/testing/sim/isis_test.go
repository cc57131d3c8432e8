package sim

import (
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt"
)

// RFC 7987 2
func TestAShortLifetimeIsRaisedToOurOwn(t *testing.T) {
	s := newStranger(t, "level-2")
	lsp := s.lsp(strangerID.LSP(0), 1, linkToR1, prefix("9.0.0.1/32"))
	lsp.Lifetime = 5
	s.send(lsp.Encode())
	s.Run(1190 * time.Second)
	s.expect("route", `9.0.0.1`)
	s.Run(20 * time.Second)
	s.expect("route", `!9.0.0.1`)
}

func TestExternalRoutesHaveTheirOwnPreference(t *testing.T) {
	s := newStranger(t, "level-2")
	for leaf, value := range map[string]string{"internal": "21", "external": "201"} {
		document, err := s.router.Config.Set(topology.ISIS.Path()+"/preference/"+leaf, value)
		if err != nil {
			t.Fatal(err)
		}
		s.router.Configure(document)
	}
	s.flood(strangerID.LSP(0), 1, linkToR1, prefix("9.0.0.1/32"), prefix("9.0.0.2/32", packet.PrefixAttributes{packet.AttributeExternal}))
	s.Run(10 * time.Second)
	got := map[string]uint8{}
	for _, route := range s.router.State().RIB.Routes {
		got[route.Prefix.String()] = route.Preference
	}
	if internal, external := got["9.0.0.1/32"], got["9.0.0.2/32"]; internal != 21 || external != 201 {
		t.Errorf("preferences are %d and %d, want 21 and 201", internal, external)
	}
}

func TestTopologiesAndTagsPassTsharkAndYanglint(t *testing.T) {
	t.Parallel()
	n := build(t, 1, `
every-router:
  config:
    routing:
      ribs: {rib: {name: v6, address-family: ipv6-unicast}}
      control-plane-protocols:
        control-plane-protocol:
          {type: isis, name: main, isis: {topologies: {topology: {name: v6}}}}
every-link:
  isis: {tag: [1, 2], tag64: "3", fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}
routers: {r1: {level: level-1}, r2: {level: level-all}, r3: {area: 49.0002}, r4: {area: 49.0002}}
links: [{ends: r1 r2, lan: true}, r2 r3, r3 r4, r4 r2]`)
	file := record(t, n)
	n.Router("r2").Stop()
	n.Router("r2").Start()
	settle(t, n)
	capture := file()
	if faults := testenv.Tshark(t, capture, "-Y", `!isis || _ws.malformed || _ws.expert.severity >= warning`); len(faults) > 0 {
		t.Errorf("%d packets, the first:\n%s", len(faults), faults[0])
	}
	if len(testenv.Tshark(t, capture, "-Y", "isis.lsp.clv.type == 222 && isis.lsp.clv.type == 237")) == 0 {
		t.Error("no LSP has the multi-topology TLVs")
	}
	// Node tags come after the capture: tshark has no dissector for their sub-TLV, and warns that it is unknown.
	document, err := n.Router("r2").Config.Set(topology.ISIS.Path()+"/node-tags/node-tag[tag=1]/tag", "1")
	if err != nil {
		t.Fatal(err)
	}
	n.Router("r2").Configure(document)
	settle(t, n)
	testenv.MustPassYanglint(t, "data", get(t, n.Router("r2"), mgmt.JSON))
}

// The prefixes are host routes because tshark reads no others in a binding, though RFC 8667 2.4.3 allows any.
func TestBindingsPassTsharkAndYanglint(t *testing.T) {
	t.Parallel()
	n := build(t, 1, `
every-router:
  config:
    routing:
      ribs: {rib: {name: v6, address-family: ipv6-unicast}}
      segment-routing:
        sr-mpls:
          bindings:
            mapping-server:
              policy:
                name: old
                entries:
                  mapping-entry:
                    - {prefix: 192.0.2.0/32, range: 7, start-sid: 500, algorithm: prefix-sid-algorithm-shortest-path}
                    - {prefix: "fd00::3/128", start-sid: 603, algorithm: prefix-sid-algorithm-shortest-path}
      control-plane-protocols:
        control-plane-protocol:
          {type: isis, name: main, isis: {topologies: {topology: {name: v6}}}}
links: [r1 r2, r2 r3]`)
	file := record(t, n)
	document, err := n.Router("r2").Config.Set(topology.ISIS.Path()+"/segment-routing/bindings/advertise/policies", "old")
	if err != nil {
		t.Fatal(err)
	}
	n.Router("r2").Configure(document)
	settle(t, n)
	const binding = "isis.lsp.sl_binding.range == 7 && isis.lsp.sl_binding.prefix_ipv4 == 192.0.2.0 && isis.lsp.sl_binding.flags_s == 1"
	if len(testenv.Tshark(t, file(), "-Y", binding+" && isis.lsp.clv.type == 150 && !_ws.malformed")) == 0 {
		t.Error("tshark finds no LSP with the bindings")
	}
	state, err := n.Router("r1").Get("/", mgmt.JSON)
	if err != nil {
		t.Fatal(err)
	}
	for _, list := range []string{`"sid-binding-tlv"`, `"mt-sid-binding-tlv"`} {
		if !strings.Contains(string(state), list) {
			t.Errorf("the database has no %s", list)
		}
	}
	testenv.MustPassYanglint(t, "data", get(t, n.Router("r1"), mgmt.JSON))
}
