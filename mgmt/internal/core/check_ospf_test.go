package core

import (
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

const ospfBase = `{
"ietf-interfaces:interfaces": {"interface": [{"name": "eth0", "type": "iana-if-type:ethernetCsmacd"}, {"name": "eth1", "type": "iana-if-type:ethernetCsmacd"}]},
"ietf-routing:routing": {"control-plane-protocols": {"control-plane-protocol": [{"type": "ietf-ospf:ospfv2", "name": "a", "ietf-ospf:ospf": {
  "ietf-ospf-sr-mpls:segment-routing": {"enabled": true},
  "areas": {"area": [
    {"area-id": "0.0.0.0", "ietf-ospf-sr-mpls:segment-routing": {}, "virtual-links": {"virtual-link": [{"transit-area-id": "0.0.0.1", "router-id": "1.1.1.1"}]}},
    {"area-id": "0.0.0.1", "interfaces": {"interface": [{"name": "eth0", "hello-interval": 3, "dead-interval": 12}]}},
    {"area-id": "0.0.0.2", "area-type": "ietf-ospf:stub-area", "summary": false}]}}}]}}}`

// adjSID returns an interface's settings for one Adj-SID. The type and the neighbour are left out if empty.
func adjSID(interfaceType, neighbor string) string {
	leaf := func(name, value string) string {
		if value == "" {
			return ""
		}
		return `"` + name + `": "` + value + `", `
	}
	sid := `{` + leaf("neighbor-id", neighbor) + `"value": 7}`
	return leaf("interface-type", interfaceType) +
		`"ietf-ospf-sr-mpls:segment-routing": {"adjacency-sid": {"adj-sids": [` + sid + `]}}, `
}

// Each case replaces some text in ospfBase. It is to be refused with an error that says something, or else accepted.
func TestOSPFConfigurations(t *testing.T) {
	const v2, v3 = `ospfv2", "name": "a", "ietf-ospf:ospf": {`, `ospfv3", "name": "a", "ietf-ospf:ospf": {`
	const hello = `"hello-interval": 3` // Settings of the interface go in front of this.
	for _, c := range []struct {
		old, new, says string
		beyondModel    bool // yanglint accepts it, but no router could run it
	}{
		{"", "", "", false},
		{v2, v3 + `"ietf-ospfv3-extended-lsa:extended-lsa-support": true,`, "", false},
		{v2, v2 + `"ietf-ospfv3-extended-lsa:extended-lsa-support": true,`, "for OSPFv3 only", false},
		{v2, v2 + `"address-family": "ipv4",`, "for OSPFv3 only", false},
		{hello, `"instance-id": 1, ` + hello, "for OSPFv3 only", false},
		{`"ietf-ospf:ospfv2"`, `"ietf-isis:isis"`, "has no ospf container", false},
		{`"dead-interval": 12`, `"dead-interval": 3`, "must be larger than the hello interval", false},
		{`"hello-interval": 3, `, ``, "set both", false},
		{`"area-type": "ietf-ospf:stub-area", `, ``, "only for stub areas", false},
		{`"transit-area-id": "0.0.0.1"`, `"transit-area-id": "0.0.0.2"`, "must be a normal area", false},
		{`"transit-area-id": "0.0.0.1"`, `"transit-area-id": "0.0.0.0"`, "not the backbone", false},
		{`"transit-area-id": "0.0.0.1"`, `"transit-area-id": "0.0.0.7"`, "0.0.0.7", false},
		{`"area-id": "0.0.0.0"`, `"area-id": "0.0.0.9"`, "belong to the backbone", false},
		{`{"enabled": true}`, `{"enabled": false}`, "only while an OSPF instance has it enabled", false},
		{hello, `"hello-interval": 0`, "cannot be 0", true},
		{v2, v2 + `"explicit-router-id": "0.0.0.0",`, "cannot be a router ID", true},
		{v2, v3 + `"address-family": "ipv4",`, "no virtual links for IPv4", true},
		{`"summary": false`, `"interfaces": {"interface": [{"name": "eth0"}]}`, "already in area 0.0.0.1", true},
		{`"summary": false`, `"ranges": {"range": [{"prefix": "2001:db8::/32"}]}`, "cannot route 2001:db8::/32", true},
		{hello, `"static-neighbors": {"neighbor": [{"identifier": "10.0.0.2"}]}, ` + hello, "have static neighbours", true},
		{hello, `"authentication": {"ospfv2-key": "x"}, ` + hello, "needs an algorithm", true},
		{hello, `"authentication": {"ospfv2-key": "x", "ospfv2-crypto-algorithm": "ietf-key-chain:md5"}, ` + hello, "", false},
		{hello, `"authentication": {"ospfv3-key": "x"}, ` + hello, "this is for ospfv3", false},
		{hello, `"authentication": {"ospfv2-key-chain": "none"}, ` + hello, "none", false},
		{hello, adjSID("", "") + hello, "", false},
		{hello, adjSID("broadcast", "10.0.0.2") + hello, "", false},
		{hello, adjSID("non-broadcast", "") + hello, "needs a neighbor-id", false},
		{hello, adjSID("", "10.0.0.2") + hello, "neighbor-id is only for", false},
		{hello, adjSID("hybrid", "10.0.0.2") + hello, "neighbor-id is only for", false},
		{hello, adjSID("broadcast", "fe80::1") + hello, "knows no neighbour by", true},
		{`"ietf-ospf-sr-mpls:segment-routing": {}, `, `"interfaces": {"interface": [{` + adjSID("", "") + `"name": "eth1"}]}, `, "only while an area", false},
		{hello, `"demand-circuit": true, ` + hello, "does not implement", true},
	} {
		t.Run(c.says, func(t *testing.T) {
			t.Parallel()
			data := []byte(strings.Replace(ospfBase, c.old, c.new, 1))
			_, err := Parse("a.json", data)
			if c.says == "" {
				must(t, err)
			} else if err == nil || !strings.Contains(err.Error(), c.says) {
				t.Errorf("got %v", err)
			}
			t.Run("yanglint", func(t *testing.T) {
				complaint := testenv.Yanglint(t, "config", testenv.Write(t, "a.json", data))
				if (complaint == "") != (c.says == "" || c.beyondModel) {
					t.Errorf("yanglint disagrees: %q", complaint)
				}
			})
		})
	}
}
