// Package static makes the routes that need no protocol: the configured static routes (RFC 8349 5.3.1), and the
// direct routes to the interfaces' own subnets.
//
// Most follow from the configuration and the interfaces alone, and are brought up to date at once. A recursive route
// follows from other routes too: it takes the next hops, labels and repairs of the route to its own next hop. So does
// one with a list of SRv6 SIDs, for the first of them. Those wait for Update, which does only the ones that a change
// bears on. What they resolve through depends on the present routes and the configuration, and never on their order
// of arrival.
//
//	static.go    the configured routes and the direct ones, and how they follow the interfaces
//	follow.go    the addresses that are looked up, and which of them a change of the table bears on
//	lookup.go    the route that an address resolves through; loops
//	paths.go     what a route inherits from that one, and where its own labels or SIDs go
//	slice.go     the routes that send a prefix into a Flexible Algorithm
//	policy.go    those that send one into an SR policy
//	reason.go    telling the operator what a route resolves through, or why it does not
package static
