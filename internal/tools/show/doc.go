// Package show renders a router's state for the show commands.
//
// [Views] lists the commands, and [Render] answers one. Each view turns a router.State into typed rows. The rows
// are the JSON output, and the table is made from them, so the two cannot disagree. Scripts rely on the names of
// the JSON fields, which the manual lists.
//
// A view asks the state for just the routes that it lists. Its rows are made one at a time as they are written,
// so that no output is ever in memory whole.
//
// The common files name no routing protocol. Each protocol registers its own views, and its part of the common
// ones, from a file of its own: with register if it is an IGP, and otherwise with addViews and addToSummary.
// A view that returns a table need do nothing to have a filter, colour, and the command line's --watch.
//
//	show.go       the common views, and Render
//	protocol.go   how a protocol registers, and how a row names its instance
//	vrf.go        show vrfs, and any other view for one VRF or for all
//	arguments.go  telling a view's own arguments from a filter, which filter.go applies
//	summary.go    show summary; summary_*.go add the router's own parts to it
//	colour.go     colouring tables for a terminal, which the command line does
//	table.go      laying out rows as text
//	json.go       writing them as JSON
//	kernel.go     the warnings about a kernel without MPLS or SRv6
//	dataplane.go  show dataplane and show mpls counters
//	appearance.go show kernel
//	route.go      show route, and the rows that each protocol's routes share
//	resolution.go what a recursive static route resolves through; reverse_metric.go has what both IGPs say of reverse metrics
//	frr.go        show frr, with its table in frr_text.go; bfd.go, mpls.go, sr.go and srv6.go are likewise named for their commands
//	policy.go     show route-policy, with explain in policy_explain.go and its arguments in policy_question.go
//	flex_algo.go  show flex-algo and its part of the summary, with its text in flex_algo_text.go
//	inactive.go   show inactive, and the same settings at the foot of other views
//	ldp.go        LDP's registration and its part of the summary; ldp_neighbor.go, ldp_discovery.go and ldp_binding.go
//	isis.go       IS-IS's registration and routes; isis_neighbor.go, isis_interface.go and isis_database.go
//	isis_detail.go what "detail" adds to those, with detail.go; isis_health.go has its part in the summary and in the next two
//	spflog.go     each protocol's spf-log; keychain.go has show key-chains
//	unlabelled.go why a route has no label
//	isis_tlv.go   the insides of LSPs, for segue decode too
//	isis_flex_algo_tlv.go  those of Flexible Algorithm
//	ospf*.go      the same for OSPF, with the insides of LSAs in ospf_lsa.go
package show
