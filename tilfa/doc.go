// Package tilfa computes fast-reroute repairs: TI-LFA (RFC 9855), LFA (RFC 5286)
// and remote LFA (RFC 7490, 8102). It knows no protocol and no data plane: a
// repair is a first hop and abstract segments, and a Plane says which exist.
//
// A failure is a set of hazards, each a node or a link. With one search to a
// hazard and one from it, the cost of the best path through it is known for any
// two ends. A stretch of path is safe from unconverged routers exactly when it
// is cheaper than that: then none of their equal-cost choices touches the
// failure. So nothing is searched per destination, unless another area competes for it.
//
//	computer.go   what to protect, and in which order to try
//	failure.go    failures and their hazards
//	plan.go       the shortest segment list to every node, inherited down the post-convergence paths
//	transition.go the same lists against micro-loops, with the changed link as the hazard
//	lfa.go LFA and remote LFA
//	gaps.go       routers that cannot forward some segment
//	borders.go    routers that forward by another area's route
package tilfa
