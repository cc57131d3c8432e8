package core

import (
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

func TestLDPsShortFormsMeanTheLongOnes(t *testing.T) {
	const declared = "interfaces: {interface: [{name: e1, type: ethernetCsmacd}]}\n"
	ldp := func(name, settings string) string {
		return "routing: {control-plane-protocols: {control-plane-protocol: [{type: mpls-ldp, name: " + name + ", mpls-ldp: {" + settings + "}}]}}"
	}
	for short, long := range map[string]string{
		"ldp: {lsr-id: 10.0.0.1}":                           ldp("main", "global: {lsr-id: 10.0.0.1}"),
		"ldp core: {ipv4: true, global: {prefer-sr: true}}": ldp("core", "global: {prefer-sr: true, address-families: {ipv4: {enabled: true}}}"),
		"ldp: {interfaces: [e1]}":                           declared + ldp("main", "discovery: {interfaces: {interface: [{name: e1}]}}"),
		"ldp: {interfaces: {hello-interval: 6, e1: {ipv6: false}}}": declared + ldp("main",
			"discovery: {interfaces: {hello-interval: 6, interface: [{name: e1, address-families: {ipv6: {enabled: false}}}]}}"),
		"ldp: {peers: {gtsm: false, 10.0.0.2: {admin-down: true}}}": ldp("main",
			"peers: {gtsm: false, peer: [{lsr-id: 10.0.0.2, label-space-id: 0, admin-down: true}]}"),
		"ldp: {peers: [{lsr-id: 10.0.0.2, label-space-id: 1}]}": ldp("main", "peers: {peer: [{lsr-id: 10.0.0.2, label-space-id: 1}]}"),
		"ldp: {targeted/ipv4/target: [10.0.0.9]}": ldp("main",
			"discovery: {targeted: {address-families: {ipv4: {target: [{adjacent-address: 10.0.0.9}]}}}}"),
	} {
		want, err := Parse("long.yaml", []byte(long))
		must(t, err)
		sameAs(t, want, short, short)
		sameAs(t, want, "what is printed for "+short, string(want.Encode(tree.Short)))
	}
}

// Output has no key, so a file that is made from it must not take the password away.
func TestLDPsPasswordOutlastsAnEdit(t *testing.T) {
	running, err := Load("../../../examples/ldp.yaml")
	must(t, err)
	shown := running.Show(tree.Short)
	must(t, testenv.Match(string(shown), "md5", "!first-secret"))

	again, err := running.ParseReplacement("shown.yaml", shown)
	must(t, err)
	if again.Config.LDP.AnyPeer.Password != "first-secret" {
		t.Error("the password is lost")
	}
	if _, err := Parse("shown.yaml", shown); err == nil {
		t.Error("a file without the password is taken")
	}
}
