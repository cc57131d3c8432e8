// Package spf finds shortest paths for any link-state protocol. It holds the graph that IS-IS and OSPF reduce
// their databases to, and that packages tilfa, srmpls and srv6 work on.
//
// # Using it
//
// A [Network] is one router's view of one protocol instance, and has an [Area] for each IS-IS
// level or OSPF area.
//
//  1. Describe each router or LAN as a [Node], with its links and prefixes, and give it to [Area.Set].
//  2. Name the root, the router that paths start from, with [Area.SetRootFromLinks] or [Area.SetRoot].
//  3. Call [Network.Compute].
//  4. Read the distances to nodes in [Area.Tree], and the routes to prefixes from [Network.Route].
//
// When something changes, set just that node and call Compute again. Results are those of the last Compute, and
// should not be read between a change and the next one.
//
// A change of prefixes alone costs only as those prefixes do. [Area.ReplacePrefixes] changes a few of a node's without
// a look at the others, and [Network.ChangesSince] tells each of a network's readers which routes to look at again.
//
// # Flexible Algorithms
//
// Routers may say what an algorithm from 128 to 255 means, in a [Definition], and which of those they take part in
// (RFC 9350). Name the root's with [Network.SetAlgorithms]. Compute then elects a definition in each area, and keeps
// a slice for each algorithm: a Network of the routers, links and prefixes that are left to it. Read that like any other.
//
// # Names and numbers
//
// The caller names a node by a [Key] and a prefix by its address. Results are in flat arrays that are reused
// from run to run, so each thing also has a small number:
//
//   - A node has a [NodeID] in its area. [Area.Find] and [Area.Key] convert.
//   - A prefix has a slot, which is its index in [Network.AllRoutes]. [Network.Slot] finds it.
//   - A [Hop], an adjacency of the root, has its index in [Network.Hops]. A route's next hops are a [HopSet],
//     which [Network.Members] turns into such indexes.
//
// A Network and all that it returns belong to one goroutine.
//
// # Files
//
//	node.go        what a router or a LAN advertises
//	attributes.go  what it says of a link besides the metric
//	policy_link.go what SR policies read of a link (RFC 9256 3)
//	sr.go          its SR-MPLS SIDs and capability (RFC 8402)
//	mapping.go     SIDs for ranges of prefixes (RFC 8661 3.2)
//	srv6.go        its SRv6 SIDs and capability (RFC 9352)
//	keys.go        topologies (RFC 5120) and algorithms (RFC 8402 3.1.1)
//	area.go        the graph, and the two-way check (ISO 10589 7.2.8.2, RFC 2328 16.1)
//	hop.go         the root and its adjacencies
//	hopset.go      sets of equal-cost next hops
//	protection.go  the fast reroute that is asked for on an adjacency
//	tree.go        Dijkstra's algorithm
//	network.go     the areas together, and the table of prefixes
//	advertiser.go  the advertisements of each prefix, as they come and go
//	journal.go     which routes have changed, for readers that follow them
//	route.go       the choice among a prefix's advertisers
//	change.go      which links have changed, for avoiding micro-loops (RFC 8333)
//	converge.go    which prefixes have changed, for the same (RFC 8333 5.4)
//	constraints.go which links a path may use, and by which metric (RFC 9350 13)
//	definition.go  the definitions of Flexible Algorithms, and their election (RFC 9350 5)
//	slice.go       a network for each Flexible Algorithm, and how it follows that of algorithm 0
//	prune.go       what a definition leaves of the nodes, links and prefixes (RFC 9350 13, 13.1)
package spf
