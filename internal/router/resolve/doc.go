// Package resolve turns each protocol instance's shortest paths into routes, with their next hops, labels, SRv6
// SIDs and repairs, and offers them to the RIB. It knows no protocol: it reads only package spf's graph.
//
// A Resolver has an Instance for each protocol instance. After a computation the router assigns that instance's
// Inputs, and calls Update for the primary routes and then Protect for their repairs. These are two steps so that
// no primary route waits for a repair.
//
// An Update makes routes afresh, as drafts in memory that is reused, and compares them with those that were there.
// It does only the prefixes that have changed, unless the topology, the inputs, a node segment or a collision has.
// So routes follow from the network and not from its history, and only differences reach the RIB. The
// exceptions are on purpose, and end by themselves: held SIDs, and the avoidance of micro-loops.
//
//	resolver.go   Resolver, and the order of its steps
//	instance.go   Instance and its Inputs
//	extent.go     which routes a change bears on
//	routes.go     the routes of prefixes and of their Prefix-SIDs (RFC 8660 2.10)
//	import.go     the import policy, which rejects routes or gives them a preference (RFC 9067)
//	groups.go     prefixes without SIDs that share one route, which is made once for them all
//	adjacency.go  the routes and repairs of Adj-SIDs (RFC 8402 3.4, RFC 9855 6.2)
//	srv6.go       the routes and repairs of our own SRv6 SIDs, and when SRv6 steers a prefix
//	slice.go      an Instance for each Flexible Algorithm (RFC 9350 14)
//	repair.go     the repairs of prefixes
//	equalcost.go  the repairs that are a route's other equal-cost next hops (RFC 5286 3.4)
//	encode.go     package tilfa's segments as labels or as an SRv6 header (RFC 9855 7)
//	ldp.go        where LDP's labels take over from SIDs (RFC 8661), and remote LFAs over LDP (RFC 7490)
//	microloop.go  the routes that are used while other routers converge (RFC 8333)
//	draft.go      the memory that drafts are made in
//	share.go      how routes that leave the same way find the next hops and repairs that they can share
//	transport.go  how far a route takes the packets of a static route that resolves through it
//	unlabelled.go why a route has no label, for readers
//	preview.go    a few routes without a RIB, for whatif
//	survey.go     all of a router's routes with their repairs, one at a time, also for whatif
//	snapshot.go   what readers see of the routes that are in no table
//	algorithms.go what they see of Flexible Algorithms
package resolve
