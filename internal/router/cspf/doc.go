// Package cspf computes the paths of dynamic SR policies (RFC 9256 5.2): the cheapest that meet some constraints,
// written in the fewest segments. It works on one area of package spf's graph, and knows neither labels nor SIDs.
//
// [Graph.Solve] takes one objective and any number of endpoints, which share all the work:
//
//  1. Dijkstra's algorithm on the links that the constraints allow gives the arcs of all the cheapest paths.
//  2. A node segment from A to B may be used if every one of the IGP's shortest paths from A to B keeps to those arcs.
//     So each equal-cost branch of the result meets the constraints, at the least cost. A breadth-first search over such
//     segments, and over adjacency segments, finds the fewest.
//
// The second step needs the IGP's paths from routers other than this one. What follows a part of a safe segment is safe
// too, so it is enough to search from the routers at which the segments so far have had to stop, and each of those
// searches ends as soon as nothing safe is left in it. Most see only a few dozen routers.
//
// The result depends on nothing but the graph and the endpoint: not on the other endpoints, nor on NodeIDs.
//
//	graph.go    the area as flat arrays, and what a data plane can do in it
//	solve.go    Solve, and the cheapest paths
//	exclude.go  which routers and links an excluded address stands for
//	bounded.go  the cheapest path within bounds on other metrics
//	encode.go   from arcs to the fewest segments
package cspf
