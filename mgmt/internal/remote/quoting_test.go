package remote

import (
	"fmt"
	"strings"
	"testing"
)

// A file may quote a number or a boolean, and leave a 64-bit number bare. A request may not (RFC 7951 6).
func TestOnlyAFileMayHaveAValueInTheWrongForm(t *testing.T) {
	b := start(t)
	const (
		iface = `{"ietf-interfaces:interfaces": {"interface": [{"name": "x", "type": "iana-if-type:ethernetCsmacd", %s}]}}`
		chain = `{"ietf-key-chain:key-chains": {"key-chain": [{"name": "k", "key": [
			{"key-id": %s, "crypto-algorithm": "md5", "key-string": {"keystring": "x"}}]}]}}`
		address = `"ietf-ip:ipv4": {"address": [{"ip": "192.0.2.1", "prefix-length": %s}]}`
	)
	wrong := map[string]string{
		"a number":      fmt.Sprintf(iface, fmt.Sprintf(address, `"24"`)),
		"true or false": fmt.Sprintf(iface, `"enabled": "true"`),
		"a string":      fmt.Sprintf(chain, "1"),
	}
	for _, over := range []transport{b.restconfTransports(admin)[0], b.gnmiTransport(admin)} {
		for form, json := range wrong {
			b.match(over.edit(edit{json: json}), over.errorPattern("invalid-value"), "JSON writes this value as "+form)
		}
	}

	// XML has no quotes to forgive, and has only one spelling of each boolean.
	netconf := b.netconfTransport(admin)
	for _, value := range []string{`"true"`, "True"} {
		xml := strings.Replace(`<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">`+
			`<interface><name>lo</name><enabled>VALUE</enabled></interface></interfaces>`, "VALUE", value, 1)
		b.match(netconf.edit(edit{xml: xml}), netconf.errorPattern("invalid-value"), "true or false")
	}
}
