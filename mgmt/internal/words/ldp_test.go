package words

import (
	"strings"
	"testing"
)

func TestWordsOfLDP(t *testing.T) {
	const (
		ldp     = "[type=mpls-ldp]/mpls-ldp"
		targets = ldp + "/discovery/targeted/address-families/"
	)
	for line, want := range map[string]string{
		"ldp interface eth1":                     ldp + "/discovery/interfaces/interface[name=eth1]",
		"mpls-ldp lsr-id 10.0.0.1":               ldp + "/global/lsr-id 10.0.0.1",
		"ldp interface eth1 ipv6 false":          ldp + "/discovery/interfaces/interface[name=eth1]/address-families/ipv6/enabled false",
		"ldp ipv6 transport-address fd00::1":     ldp + "/global/address-families/ipv6/transport-address fd00::1",
		"ldp ipv4 egress-explicit-null":          ldp + "/global/address-families/ipv4/label-policy/advertise/egress-explicit-null/enabled true",
		"ldp target 10.0.0.9":                    targets + "ipv4/target[adjacent-address=10.0.0.9]",
		"ldp target fd00::9":                     targets + "ipv6/target[adjacent-address=fd00::9]",
		"ldp hello-accept":                       ldp + "/discovery/targeted/hello-accept/enabled true",
		"ldp peer 10.0.0.2 admin-down":           ldp + "/peers/peer[lsr-id=10.0.0.2]/admin-down true",
		"ldp peer 10.0.0.2 1 gtsm false":         ldp + "/peers/peer[lsr-id=10.0.0.2][label-space-id=1]/gtsm false",
		"ldp max-bindings 9":                     ldp + "/peers/max-bindings 9",
		"ldp authentication key k":               ldp + "/peers/authentication/key k",
		"ldp hello-interval 7":                   `"hello-interval" is ambiguous; fix: use one of: interfaces hello-interval, targeted hello-interval`,
		"ldp interfaces hello-interval 7":        ldp + "/discovery/interfaces/hello-interval 7",
		"ldp prefer-ipv4":                        ldp + "/peers/dual-stack-transport-preference/prefer-ipv4",
		"mpls ttl-propagate false":               "/routing/mpls/ttl-propagate false",
		"mpl ttl-propagate false":                "/routing/mpls/ttl-propagate false",
		"interface eth1 description not-for-ldp": "/interfaces/interface[name=eth1]/description not-for-ldp",
	} {
		if got := outcome(Set, line); strings.TrimSpace(got) != want {
			t.Errorf("%s is\n%s, and not\n%s", line, got, want)
		}
	}
}
