// Package isisdata is the typed configuration and state of IS-IS. The engine in package isis takes a [Config],
// and reports a [Snapshot] and events. Management, the views and the tools read these types, and so need not
// import the engine.
//
// A value is never changed once it has been handed over, so any goroutine may read it. Settings, counters and
// events follow the YANG module ietf-isis (RFC 9130).
//
//	protocol.go    the declaration of IS-IS to the router
//	config.go      the configuration of an instance
//	circuit.go     the configuration of an interface
//	level.go       levels, as an index
//	topology.go    the topologies (RFC 5120)
//	tlv.go         the TLVs that follow from the configuration, and the size of LSP that they need
//	link_attributes.go  the same for links' attributes, and for the definitions of Flexible Algorithms
//	snapshot.go    the state of an instance, its levels and its interfaces
//	neighbor.go    neighbours and adjacencies
//	reverse_metric.go  a router's request for a higher metric towards it (RFC 8500)
//	restart.go     graceful restart (RFC 8706)
//	lsdb.go        the records of the link-state database
//	directory.go   the names of routers (RFC 5301)
//	counters.go    counters
//	history.go     the SPF log and the LSP log
//	event.go       notifications
//	key.go         routers and LANs in package spf's graph
//	policy.go      the route types that a policy matches (RFC 9067)
//	rank.go        the order of route types (RFC 5302, RFC 7775)
//	archive.go     recorded databases, for predictions
package isisdata
