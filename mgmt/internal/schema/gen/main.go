// Command gen reduces YANG modules to the schema file that segue embeds.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
)

// implemented lists the modules whose data nodes and identities segue has, with their features.
var implemented = []struct {
	name     string
	features []string
}{
	{"ietf-system", nil},
	{"ietf-interfaces", []string{"arbitrary-names", "pre-provisioning", "if-mib"}},
	{"iana-if-type", nil},
	{"ietf-ip", nil},
	{"ietf-routing", []string{"router-id"}},
	{"ietf-ipv4-unicast-routing", nil},
	{"ietf-ipv6-unicast-routing", nil},
	{"ietf-segment-routing", nil},
	{"ietf-segment-routing-common", []string{"sid-last-hop-behavior"}},
	{"ietf-segment-routing-mpls", []string{"mapping-server", "protocol-srgb"}},
	{"ietf-key-chain", []string{"accept-tolerance", "cleartext", "hex-key-string", "independent-send-accept-lifetime"}},
	{"ietf-bfd-types", []string{"client-base-cfg-parms", "single-minimum-interval"}},
	{"ietf-bfd", nil},
	{"ietf-bfd-ip-sh", nil},
	{"ietf-isis", []string{
		"admin-control", "bfd", "fast-reroute", "ietf-spf-delay", "key-chain", "lfa", "lsp-refresh", "maximum-area-addresses", "nlpid-control",
		"poi-tlv", "remote-lfa", "te-rid", "auto-cost", "max-ecmp", "multi-topology", "node-flag", "node-tag", "overload-max-metric", "prefix-tag",
		"prefix-tag64",
	}},
	{"ietf-isis-sr-mpls", []string{"remote-lfa-sr", "ti-lfa"}},
	{"ietf-ospf", []string{
		"bfd", "explicit-router-id", "fast-reroute", "ietf-spf-delay", "key-chain", "lfa", "ospfv2-authentication-trailer",
		"ospfv3-authentication-trailer", "remote-lfa", "stub-router", "auto-cost", "hybrid-interface", "max-ecmp", "max-lsa",
		"mtu-ignore", "multi-area-adj", "node-flag", "node-tag", "prefix-suppression", "te-rid", "ttl-security",
	}},
	{"ietf-ospfv3-extended-lsa", nil},
	{"ietf-ospf-sr-mpls", []string{"remote-lfa-sr", "ti-lfa"}},
	{"segue", nil},
	{"segue-deviations", nil},
}

func main() {
	published := flag.String("published", "", "folder of the published modules")
	own := flag.String("own", "", "folder of segue's modules")
	output := flag.String("o", "", "file to write")
	flag.Parse()
	log.SetFlags(0)
	file, err := generate(*published, *own)
	if err == nil {
		err = os.WriteFile(*output, file, 0o644)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// A fault in a module ends generation from wherever it is found.
type fault struct{ error }

func failf(format string, args ...any) { panic(fault{fmt.Errorf(format, args...)}) }

func generate(folders ...string) (file []byte, err error) {
	defer func() {
		if r := recover(); r != nil {
			f, ok := r.(fault)
			if !ok {
				panic(r)
			}
			err = f.error
		}
	}()
	l := &library{folders: folders, modules: map[string]*module{}}
	for _, m := range implemented {
		loaded := l.load(m.name)
		loaded.Features, l.implemented = m.features, append(l.implemented, loaded)
	}
	return emit(l, build(l)), nil
}
