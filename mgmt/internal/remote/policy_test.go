package remote

import "testing"

func TestMetricsCountWhatEachChainAcceptsAndRejects(t *testing.T) {
	b := start(t, setting{topology: "links: [r1 r2, r2 r3]"})
	fetch := fetcher(t, b)
	b.set("/routing-policy", `
defined-sets:
  prefix-sets:
    prefix-set: {name: r3, mode: ipv4, prefixes: {prefix-list: {ip-prefix: 10.255.0.3/32, mask-length-lower: 32, mask-length-upper: 32}}}
policy-definitions:
  policy-definition:
    name: p
    statements: {statement: {name: s, conditions: {match-prefix-set: {prefix-set: r3}}, actions: {policy-result: reject-route}}}`)
	b.set(isisPath+"/apply-policy", "{import-policy: [p], default-import-policy: accept-route, export-policy: [p]}")

	// The other routers have four loopback addresses, and one link that r1 is not on.
	fetch("/metrics",
		`^segue_policy_routes{instance_name="main",place="installation",protocol="isis",result="accepted"} 4$`,
		`^segue_policy_routes{instance_name="main",place="installation",protocol="isis",result="rejected"} 1$`,
		`^segue_policy_routes{.*place="redistribution".*result="accepted"} 0$`,
		`!^segue_unresolved_routes{.*"isis"`)
}
