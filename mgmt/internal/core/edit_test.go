package core

import (
	"bytes"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

const isisPath = "/routing/control-plane-protocols/control-plane-protocol/isis"

func TestEdits(t *testing.T) {
	const remove = "\x00"
	for _, c := range []struct {
		path, value string
		has, lacks  string // in the result as YAML, or in the error
	}{
		{path: "/system/hostname", value: "r2", has: "hostname: r2", lacks: "hostname: r1"},
		{path: isisPath + "/area-address", value: "49.0002", has: "- \"49.0010\"\n            - \"49.0002\""},
		{path: isisPath + "/area-address[.=49.0010]", value: remove, has: "at least one area address"},
		{path: isisPath + "/interfaces/interface[name='eth0']/metric/value", value: "7", has: "value: 7", lacks: "value: 20"},
		{path: isisPath + "/interfaces/interface[name=eth0]", value: "{passive: true}", has: "passive: true\n                interface-type"},
		{path: isisPath + "/interfaces/interface[name=eth0]/metric", value: remove, has: "hello-interval", lacks: "metric"},
		{path: isisPath + "/interfaces/interface/passive", value: "true", has: "matches 2 entries of interface"},
		{path: isisPath + "/interfaces/interface[name=eth9]/passive", value: "true", has: `interface "eth9" is not configured`},
		{path: isisPath + "/database", value: "{}", has: `"database" is state`},
		{path: "/interfaces/interface", value: "{name: a/b, type: other}", has: "name: a/b"},
		{path: "/interfaces/interface[name=eth0]/ipv6/address[ip=FD00::1]/prefix-length", value: "64", has: "ip: fd00::1"},
		{path: "/interfaces/interface[name=eth0]/name", value: "eth1", has: "a key, which cannot be changed"},
		{path: "/interfaces/interface[name=eth0]", value: remove, has: `interface "eth0" is not configured`},
		{path: "/interfaces/interface[name=eth7]", value: remove, has: "no such interface"},
		{path: "/interfaces/interface[nam=eth0]", value: remove, has: `"nam" is not a key`},
		{path: "/interfaces/interface[name=eth0", value: remove, has: "cannot read the path"},
		{path: "/routng", value: remove, has: `did you mean "routing"?`},
		{path: "/", value: remove, has: "cannot be deleted"},
	} {
		before := base(t)
		edited, err := before.Set(c.path, c.value)
		if c.value == remove {
			edited, err = before.Delete(c.path)
		}
		var got string
		if err != nil {
			got = err.Error()
		} else {
			got = string(edited.Encode(YAML))
		}
		if !strings.Contains(got, c.has) || c.lacks != "" && strings.Contains(got, c.lacks) {
			t.Errorf("%s %q: want %q and not %q, got\n%s", c.path, c.value, c.has, c.lacks, got)
		}
		if !bytes.Equal(before.Encode(JSON), base(t).Encode(JSON)) {
			t.Errorf("%s changed the original", c.path)
		}
	}
}

// outcomeOf returns an error's text, or else the configuration.
func outcomeOf(d *Document, err error) string {
	if err != nil {
		return err.Error()
	}
	return string(d.Encode(YAML))
}

func TestTheRestOfAPathChoosesAmongEntries(t *testing.T) {
	d, err := Parse("", []byte(`
interfaces: {interface: [{name: a, type: other}, {name: b, type: other}]}
routing:
  control-plane-protocols:
    control-plane-protocol:
      - {type: static, name: m}
      - {type: isis, name: m, isis: {area-address: 49.0001, lsp-mtu: 1400}}
      - {type: ospfv3, name: m}
      - type: ospfv2
        name: m
        ospf:
          areas:
            area:
              - {area-id: 0, interfaces: {interface: {name: a, cost: 5}}}
              - {area-id: 1, interfaces: {interface: {name: b, cost: 6}}}`))
	must(t, err)

	const instance = "/routing/control-plane-protocols/control-plane-protocol"
	const cost = "/ospf/areas/area/interfaces/interface[name=b]/cost"
	for _, c := range []struct{ got, want string }{
		{outcomeOf(d.Set(instance+"/isis/lsp-mtu", "1300")), "lsp-mtu: 1300"},
		{outcomeOf(d.Set(instance+"[name=m]/isis/overload/status", "true")), "status: true"},
		{outcomeOf(d.Delete(instance + "/isis/lsp-mtu")), `(?s)area-address:\s+- "49.0001"\s+- type`},
		{outcomeOf(d.Set(instance+"/static-routes/ipv4/route[destination-prefix=10.0.0.0/8]/next-hop/special-next-hop", "blackhole")),
			"special-next-hop: blackhole"},
		{outcomeOf(d.Set(instance+cost, "7")), "(?s)cost: 5.*cost: 7"},
		{outcomeOf(d.Delete(instance + cost)), `(?s)cost: 5.*name: "b"\n\z`},

		// Both OSPF instances could take these, although only one has anything configured.
		{outcomeOf(d.Set(instance+"/ospf/enabled", "false")), "matches 2 entries of control-plane-protocol"},
		{outcomeOf(d.Delete(instance + "/ospf/areas")), "matches 2 entries of control-plane-protocol"},
		{outcomeOf(d.Set(instance+"/description", "x")), "matches 4 entries of control-plane-protocol"},
	} {
		if err := testenv.Match(c.got, c.want); err != nil {
			t.Error(err)
		}
	}
}
