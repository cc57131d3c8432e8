// Package binding ties YANG data to the router's own types. Configuration goes in, and state, notifications and
// metrics come out:
//
//	ReadConfig    a configuration that has passed the schema -> router.Config
//	WriteState    router.State -> the operational datastore
//	WriteEvent    router.Notification -> a YANG notification
//	ActiveRoute   router.State -> the output of that action
//	AddMetrics    router.State -> each instance's metrics
//
// The schema checks types, keys and references, but evaluates no XPath. So each must and when statement on
// configuration is enforced by the code that reads the node, and a comment there says so. The other refusals are
// for what the models allow and the RFCs, Linux or segue do not. A refusal does not stop the reading: the user is
// told of all faults at once, and the result is thrown away.
//
// # Protocols
//
// This package names no routing protocol. Each has a folder beside it, with the same file names for the same
// jobs, and registers a [Protocol] from there. To add one, write its folder and import that in
// core/protocols.go. A protocol reads its instances with the help of [Global], and of the functions here that
// read and write the groupings which the protocols' models share.
//
// # Files
//
//	protocol.go        the registry of protocols, with rpc.go for their RPCs
//	config.go          the order in which a configuration is read
//	instances.go       ietf-routing's list of protocol instances (RFC 8349)
//	state.go           the order in which state is written; metrics
//	selection.go       which routes a read asks for
//	notification.go    notifications
//	interfaces_*.go    ietf-interfaces, ietf-ip (RFC 8343, RFC 8344)
//	rib_*.go           ietf-routing's RIBs, and active-route (RFC 8349)
//	vrf_*.go           module segue's VRFs: which instances are in which, and what has become of each
//	static_config.go   static routes (RFC 8349)
//	policy_*.go        ietf-routing-policy's sets, definitions and chains (RFC 9067)
//	redistribution_config.go  what an instance advertises for other protocols
//	kernel.go          how routes look in the kernel
//	keychain_*.go      ietf-key-chain (RFC 8177)
//	bfd_*.go           ietf-bfd, ietf-bfd-ip-sh, ietf-bfd-types (RFC 9314)
//	ldp_*.go           ietf-mpls-ldp, ietf-mpls-ldp-extended (RFC 9070)
//	stamp_*.go         module segue's measurement of delay (RFC 8762)
//	mpls.go            ietf-mpls, ietf-mpls-msd (RFC 8960, RFC 9702)
//	dataplane.go       which data plane is in use, and its counters
//	srmpls_*.go        ietf-segment-routing-mpls (RFC 9020)
//	srv6_*.go          ietf-srv6-base, ietf-srv6-types (Internet-Drafts)
//	link_attributes.go  TE metrics, admin groups, SRLGs, bandwidth and delay (RFC 9479, RFC 9492)
//	flex_algo_config.go  the protocols' Flexible Algorithms (RFC 9350)
//	frr_*.go           the protocols' fast reroute (RFC 5286, RFC 7490) and micro-loop avoidance
//	suppression.go     the protocols' suppression of link prefixes (RFC 6860)
//	spf_delay.go       the protocols' SPF back-off (RFC 8405)
//	inactive*.go       the settings that are accepted but have no effect
//	overlap.go         a search for ranges that overlap
//
// Folder leaf reads and writes single leaves, and folder metric describes metrics.
package binding
