package core

import (
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// withEverySecret has a secret of each kind.
var withEverySecret = `
system: {authentication: {user: {name: alice, password: $1$s3cr3t$` + strings.Repeat("a", 22) + `}}}
interfaces: {interface: {name: e, type: ethernetCsmacd}}
key-chains:
  key-chain:
    name: chain
    key:
      - {key-id: 1, crypto-algorithm: md5, key-string: {keystring: s3cr3t-1}}
      - {key-id: 2, crypto-algorithm: md5, key-string: {hexadecimal-string: "0a:0b"}}
routing:
  router-id: 10.0.0.1
  control-plane-protocols:
    control-plane-protocol:
      - type: isis
        name: m
        isis:
          area-address: 49.0001
          authentication: {key: s3cr3t-2, crypto-algorithm: md5, level-1: {key: s3cr3t-3, crypto-algorithm: md5}}
          interfaces: {interface: {name: e, hello-authentication: {key: s3cr3t-4, crypto-algorithm: cleartext}}}
      - type: ospfv2
        name: m
        ospf: {areas: {area: {area-id: 0, interfaces: {interface: {name: e, authentication:
          {ospfv2-key-id: 1, ospfv2-key: s3cr3t-5, ospfv2-crypto-algorithm: md5}}}}}}
      - type: ospfv3
        name: m
        ospf: {areas: {area: {area-id: 0, interfaces: {interface: {name: e, authentication:
          {ospfv3-sa-id: 1, ospfv3-key: s3cr3t-6, ospfv3-crypto-algorithm: hmac-sha-256}}}}}}
`

func TestWhatIsShownReplacesTheConfigurationUnchanged(t *testing.T) {
	running, err := Parse("", []byte(withEverySecret))
	must(t, err)
	for _, format := range []Format{YAML, JSON, XML} {
		shown := running.Show(format)
		must(t, testenv.Match(string(shown), "!s3cr3t", "!0a:0b"))
		replacement, err := running.ParseReplacement("", shown)
		must(t, err)
		if got := string(replacement.Encode(YAML)); got != string(running.Encode(YAML)) {
			t.Errorf("through %s it becomes\n%s", format, got)
		}

		_, err = Empty().ParseReplacement("", shown)
		if err == nil || strings.Count(err.Error(), "is missing") != 8 {
			t.Errorf("a router that has none of the 8 secrets says: %v", err)
		}
	}
}

func TestAReplacementKeepsASecretOnlyInItsPlace(t *testing.T) {
	running, err := Parse("", []byte(withEverySecret))
	must(t, err)
	shown := string(running.Show(YAML))
	for _, c := range [][3]string{
		{"name: alice", "name: bob", "the password is missing"},
		{"name: chain", "name: other", "the key is missing"},
		{`password: "$0$"`, "", "!password"},
		{"crypto-algorithm: ietf-key-chain:cleartext", "", "!s3cr3t-4"},
		{"crypto-algorithm: ietf-key-chain:cleartext", "key-chain: chain", `hello-authentication:\s+key-chain: chain\n\s+- type`},
		{"ospfv2-key-id: 1", "ospfv2-key: fresh", "ospfv2-key: fresh"},
	} {
		if !strings.Contains(shown, c[0]) {
			t.Fatalf("there is no %q in\n%s", c[0], shown)
		}
		replacement, err := running.ParseReplacement("", []byte(strings.Replace(shown, c[0], c[1], 1)))
		if err := testenv.Match(outcomeOf(replacement, err), c[2]); err != nil {
			t.Errorf("with %q for %q: %v", c[1], c[0], err)
		}
	}
}
