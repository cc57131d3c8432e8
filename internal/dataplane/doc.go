// Package dataplane is the boundary between the router, which decides where packets should go, and whatever
// forwards them.
//
// The router tells a [Plane] which routes it wants, and which neighbours are alive. It never says how to get
// from one state to the next: the plane compares what is wanted with what it holds, and puts right what
// differs. Routes come with their repairs, so a plane moves traffic off a failed next hop by itself, before
// any protocol has computed anything.
//
//	plane.go      the interface, and its contract
//	foreign.go    asking for other programs' routes
//	counters.go   what a plane may count
//	liveness.go   next hops that come and go, and the helpers that every plane follows them with
//
// The packages below are:
//
//	kernel      the plane that writes Linux's routing and label tables over netlink
//	ebpf        the plane that wraps it, and forwards labelled packets with a program of its own
//	memory      the plane that is a map, for simulations
//	planetest   the contract as a test, which every plane must pass
//	forward     what a router does to one packet, given its tables
package dataplane
