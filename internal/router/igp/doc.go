// Package igp is the contract between a routing protocol and the router around it. Neither imports the other.
//
// To add a protocol, give it a Protocol number and Declare it. Then implement Engine, Register its constructor, and
// import the engine's package in internal/protocol/registry. The router makes an Engine for each instance whose
// Config it is given, feeds it packets and the time, and turns the graphs that its Jobs compute into routes.
// The toy protocol in package router's tests is a whole example.
//
//	protocol.go  Protocol, Owner, and the registry
//	engine.go    Engine, and the packets and jobs that go in and out of it
//	igp.go       the Environment that an engine is given, and the Routes that it gives back
//	external.go  the routes that it advertises for other protocols
//	link_attributes.go  the attributes of its links, and which applications are told of which
//	flex_algo.go the Flexible Algorithms that it is configured with
//	ledger.go    how those, and what a border router passes on, reach it as differences
//	omissions.go the prefixes that it cannot advertise, and why
//	snapshot.go  what every protocol's state can tell a reader
//	drain.go     how far a drain has got
//	health.go    overload, duplicate IDs and neighbours' keys, which every protocol reports alike
//	events.go    notifications
//	stall.go     noticing that a neighbour takes nothing that is flooded to it
//	clear.go     an operator's request to reset adjacencies
//	ldp.go       keeping traffic off a link until LDP is ready on it (RFC 5443, RFC 6138)
//	restart.go   what an engine needs to know of the daemon's earlier run
//	nonstop.go   keeping an engine's state outside the process, and resuming from it
//	throttle.go  the least gap between notifications of one kind (RFC 9130)
package igp
