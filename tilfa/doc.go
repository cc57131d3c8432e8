// Package tilfa computes fast-reroute repairs: TI-LFA (RFC 9855), LFA (RFC 5286) and remote LFA (RFC 7490,
// RFC 8102). By the same method it finds paths that cannot loop while a network converges.
//
// It knows no protocol and no data plane. [PLR.Run] takes a computed [spf.Network], and gives each next hop of
// each route a [Repair]: another first hop, and a list of abstract [Segment] values. A [Plane] says which
// segments exist. Packages srmpls and srv6 each have one, and turn the segments into labels or SIDs.
//
// # Terms
//
// These are the terms of RFC 9855 2.1 and 5.
//
//   - The PLR, or point of local repair, is the router that detects a failure and repairs its traffic. Here it
//     is the root of the network.
//   - The resource X is what is assumed to fail: a link, a neighbour, or the links of an SRLG.
//   - A post-convergence path is a shortest path from the PLR once X is gone.
//   - The P-space of a router is the routers that it reaches by shortest paths of which none crosses X. These
//     are the paths from before the failure, which other routers still use. The PLR's extended P-space is the
//     union of its neighbours' P-spaces. A P node is a router in it.
//   - The Q-space of a destination is the routers that reach it in the same way. A Q node is a router in it.
//     A PQ node is both.
//   - The repair list is the segments that take a packet along a post-convergence path to a Q node, from which
//     ordinary forwarding delivers it.
//
// # Method
//
// Let d be the distances before the failure, and d' those from the PLR after it. Take two routers on one
// post-convergence path, A before B. The stretch between them avoids X and costs d'(B) - d'(A), while
// the best path from A to B through X costs d(A, X) + d(X, B). So B is in A's P-space, and A in B's
// Q-space, exactly when
//
//	d'(B) - d'(A) < d(A, X) + d(X, B)
//
// and then B's node segment is safe to use from A. If X is a link, the right side includes its metric. Three
// runs of Dijkstra's algorithm (to X, from X, and from the PLR without X) answer this for every pair of
// routers, and nothing is searched for each destination.
//
// Here S protects its traffic to D against the failure of X. Links cost 1 unless marked.
//
//	S ----- X ----- D
//	|               |
//	A --- P ==5== Q-'
//
// The post-convergence path is S A P Q D, on which d' is 0, 1, 2, 7 and 8.
//
//	from A to P   2-1 < 2+3   P is in A's P-space, so it is a P node
//	from P to Q   7-2 = 3+2   one of P's shortest paths to Q crosses X: only an adjacency segment will do
//	from Q to D   8-7 < 2+1   Q is a Q node of D
//
// So the repair leaves by A, with the repair list [node segment to P, adjacency segment from P to Q].
//
// One visit to each node on the post-convergence paths, after those before it, finds every router's shortest list.
// Each node inherits its Q nodes from the nodes before it. Its own list is the best of theirs plus its node
// segment, or a neighbour's plus an adjacency segment. A prefix then takes the list of the best Q node of
// its advertisers.
//
// Paths back through the PLR always count as crossing X, which also covers the PLR's own links.
//
// # What is not searched
//
// A shortest path through X starts with one of X's own first hops, which the network already knows. So a route's
// other next hops are mostly seen to avoid X with no search at all, and routes with the same next hops share the
// answer. For the same reason the search from the PLR covers only the nodes that may have lost all their paths.
// The searches to and from X are made when a destination first needs them, and only the nodes on the way to such
// a destination are visited.
//
// # Files
//
//	repair.go           the results
//	plane.go            what a data plane must tell
//	plr.go              what to protect, and the order in which kinds of repair are tried
//	partial.go          the repairs of a few prefixes, when nothing else has changed
//	destination.go      a prefix with several advertisers (RFC 5286 6.1)
//	failure.go          the resource X, and the tests of P-space and Q-space (RFC 9855 4)
//	search.go           Dijkstra's algorithm to a node, from a node, and after a failure
//	cache.go            the searches that an area's failures share
//	edges.go            the edges between two nodes, where one has very many
//	postconvergence.go  the visits that find routers' repair lists (RFC 9855 5)
//	neighbor.go         a shortcut to the list that leads back to the neighbour behind a failed link
//	tilfa.go            TI-LFA repairs of prefixes (RFC 9855 6.1) and of adjacencies (6.2)
//	equalcost.go        a route's other next hops as its repair (RFC 5286 3.4)
//	lfa.go              loop-free alternates (RFC 5286 3)
//	remotelfa.go        tunnels to PQ nodes (RFC 7490 5.2, RFC 8102 2)
//	limited.go          routers that cannot forward some segment
//	interarea.go        routers that forward by another area's route
//	transition.go       paths without micro-loops, where X is the link that has changed
package tilfa
