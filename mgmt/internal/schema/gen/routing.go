package main

// routingModules lists the modules that configure and report on routing, each after those that it augments.
var routingModules = []moduleSupport{
	{"ietf-interfaces", []string{"arbitrary-names", "pre-provisioning", "if-mib"}},
	{"iana-if-type", nil},
	{"ietf-ip", nil},
	{"ietf-routing", []string{"router-id"}},
	{"ietf-ipv4-unicast-routing", nil},
	{"ietf-ipv6-unicast-routing", nil},
	{"ietf-routing-policy", nil},
	{"iana-msd-types", nil},
	{"ietf-mpls", nil},
	{"ietf-mpls-msd", nil},
	{"ietf-segment-routing", nil},
	{"ietf-segment-routing-common", []string{"sid-last-hop-behavior"}},
	{"ietf-segment-routing-mpls", []string{"mapping-server", "protocol-srgb"}},
	{"ietf-srv6-types", nil},
	{"ietf-srv6-base", nil},
	{"ietf-te-types", []string{"extended-admin-groups"}},
	{"iana-igp-link-attr-apps", nil},
	{"ietf-key-chain", []string{"accept-tolerance", "cleartext", "hex-key-string", "independent-send-accept-lifetime"}},
	{"ietf-bfd-types", []string{"authentication", "client-base-cfg-parms", "single-minimum-interval"}},
	{"ietf-bfd", nil},
	{"ietf-bfd-ip-sh", nil},
	{"ietf-isis", []string{
		"admin-control", "auto-cost", "bfd", "fast-reroute", "graceful-restart", "ietf-spf-delay", "key-chain", "lfa",
		"ldp-igp-sync", "lsp-refresh", "max-ecmp", "maximum-area-addresses", "multi-topology", "nlpid-control", "node-flag",
		"node-tag", "nsr", "overload-max-metric", "poi-tlv", "prefix-tag", "prefix-tag64", "remote-lfa", "te-rid",
	}},
	{"ietf-isis-sr-mpls", []string{"remote-lfa-sr", "ti-lfa"}},
	{"ietf-isis-msd", nil},
	{"ietf-isis-link-attr", nil},
	{"ietf-isis-flex-algo", nil},
	{"ietf-isis-reverse-metric", nil},
	{"ietf-isis-srv6", []string{"srv6-ti-lfa"}},
	{"ietf-ospf", []string{
		"auto-cost", "bfd", "explicit-router-id", "fast-reroute", "graceful-restart", "hybrid-interface",
		"ietf-spf-delay", "key-chain", "ldp-igp-sync", "lfa", "lls", "max-ecmp", "max-lsa", "mtu-ignore", "multi-area-adj",
		"node-flag", "node-tag", "nsr", "ospfv2-authentication-trailer", "ospfv3-authentication-trailer",
		"prefix-suppression", "remote-lfa", "stub-router", "te-rid", "ttl-security",
	}},
	{"ietf-ospfv3-extended-lsa", nil},
	{"ietf-ospf-link-attr", nil},
	{"ietf-ospf-sr-mpls", []string{"remote-lfa-sr", "ti-lfa"}},
	{"ietf-mpls-ldp", nil},
	{"ietf-mpls-ldp-extended", []string{
		"capability-end-of-lib", "capability-typed-wildcard-fec", "graceful-restart-helper-mode", "key-chain",
		"peers-dual-stack-transport-preference", "per-interface-timer-config", "per-peer-admin-down",
		"per-peer-session-attributes-config", "policy-label-assignment-config", "policy-targeted-discovery-config",
	}},
	// This follows ietf-segment-routing, so that the name segment-routing alone goes on meaning that module's container.
	{"ietf-sr-policy-types", nil},
	{"ietf-sr-policy", nil},
}

// outOfScope lists, by module, the features that segue does not set out to have. The coverage table leaves
// their nodes out.
var outOfScope = map[string][]string{
	"ietf-isis": {"osi-interface"},
	"ietf-ospf": {"demand-circuit", "multi-topology", "ospfv3-authentication-ipsec", "pe-ce-protocol"},
}
