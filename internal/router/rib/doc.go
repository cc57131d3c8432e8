// Package rib is the routing information base: the route types, and the table that picks the best route to each
// destination. A destination is an IP prefix or an incoming MPLS label, so one table serves both.
//
// The table computes nothing. Packages resolve, labels, static and redistribute offer it candidate routes with
// Replace, and it chooses among them by preference (RFC 8349 5.2). Whoever needs the result calls Subscribe with
// a View, and is then told of each change that matters in that view. The data plane's view is Forwarding.
//
// A Route never changes once it is in the table, so other goroutines may read the routes that they are handed.
// The Table itself belongs to one goroutine.
//
//	route.go         Route, its Destination and its NextHops
//	tags.go          a route's administrative Tags
//	policy.go        what a policy can see of a route
//	repair.go        a route's fast-reroute Repairs
//	static.go        what sets static routes apart, and what recursive ones resolve through
//	ldp.go           what package ldproute needs to give routes LDP's labels
//	freeze.go        how a draft becomes a Route, sharing memory with others
//	table.go         Table; candidates.go keeps the routes to each destination in order
//	defaults.go      the one exception to preferences, among default routes
//	group.go         prefixes that share one route, so that a change to it costs as one
//	subscription.go  who is told of which changes
//	set.go           routes that are replaced all together
//	snapshot.go      a copy of the table, for readers
//	algorithm.go     what that has of Flexible Algorithms
//	selection.go     the part of it that a reader wants
//	liveness.go      which next hops or repair a route uses while an adjacency is down
//	appearance.go    how routes look in the kernel, and what other programs do to them there
//	notes.go         how the kernel differs from the table, and what is left of a route without MPLS or SRv6
//	unlabelled.go    why a route has no label
//	counters.go      the traffic and the drops that a data plane counts
package rib
