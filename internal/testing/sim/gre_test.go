package sim

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt"
)

func TestTsharkReadsISISInGRE(t *testing.T) {
	t.Parallel()
	n := build(t, 1, "every-router: {isis: {lsp-mtu: 1400}}\nlinks: [r1 r2]")
	for _, r := range n.Routers {
		r.Kill()
		r.Ports[1].MakeGRE(netip.MustParseAddr("192.0.2.1"))
	}
	file := record(t, n)
	for _, r := range n.Routers {
		r.Start()
	}
	settle(t, n)

	capture := file()
	const faulty = `!(gre.proto == 0x00fe && isis) || llc || _ws.expert.severity >= warning || isis.hello && ip.len != 1500`
	if faults := testenv.Tshark(t, capture, "-Y", faulty); len(faults) > 0 {
		t.Errorf("%d packets, the first:\n%s", len(faults), faults[0])
	}
	types := testenv.Tshark(t, capture, "-T", "fields", "-e", "isis.type")
	slices.Sort(types)
	types = slices.Compact(types)
	if !slices.Equal(types, []string{"17", "20", "25", "27"}) {
		t.Errorf("want hellos, LSPs, CSNPs and PSNPs, and got the types %v", types)
	}
}

func TestStateOfTunnelsFastHellosAndBFDKeysPassesYanglint(t *testing.T) {
	t.Parallel()
	n := build(t, 1, `
protocol: isis ospfv2
every-router: {isis: {lsp-mtu: 1400}}
every-link: {isis: {bfd: {enabled: true}}, ospf: {hello-multiplier: 4}}
routers:
  r1:
    config:
      interfaces: {interface: {name: to-r2, type: tunnel}}
      key-chains: {key-chain: {name: c, key: {key-id: 1, crypto-algorithm: sha-1, key-string: {keystring: x}}}}
      routing:
        control-plane-protocols:
          control-plane-protocol:
            type: bfdv1
            name: main
            bfd:
              ip-sh: {interfaces: [{interface: to-r2, authentication: {key-chain: c}}, {interface: to-r3, authentication: {key-chain: c}}]}
  r2:
    config:
      key-chains: {key-chain: {name: c, key: {key-id: 1, crypto-algorithm: sha-1, key-string: {keystring: x}}}}
      routing:
        control-plane-protocols:
          control-plane-protocol: {type: bfdv1, name: b, bfd: {ip-sh: {interfaces: {interface: to-r1, authentication: {key-chain: c}}}}}
  r3:
links: [r1 r2, r1 r3]`)
	for _, r := range n.Routers[:2] {
		r.Ports[1].MakeGRE(netip.MustParseAddr("192.0.2.1"))
		r.Refresh()
	}
	n.Run(20 * time.Second)

	state := get(t, n.Router("r1"), mgmt.JSON)
	if err := testenv.Match(string(testenv.Read(t, state)), `"remote-authenticated": true`, `type mismatch`); err != nil {
		t.Error(err)
	}
	testenv.MustPassYanglintDeviated(t, "data", state)
}
