package core

import (
	"bytes"
	"strings"
	"testing"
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
