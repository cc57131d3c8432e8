// Package ospfdata is the typed configuration and state of OSPFv2 and OSPFv3: what the engine in package
// ospf takes and reports, and what management and the views read. It holds no protocol logic, so that a
// reader of state does not have to import the engine.
//
// Management builds a [Config] from the YANG data, and the router hands it to the engine. The engine answers
// with a [Snapshot] when it is asked for its state, and with an [Event] when an operator should be told of
// something. All three are immutable once they are shared, so any goroutine may read them.
//
//	protocol.go    declares the two versions to package igp
//	config.go      the settings of an instance and its areas (RFC 2328 C.1, C.2)
//	interface.go   the settings and state of an interface (RFC 2328 9, C.3 to C.6)
//	neighbor.go    the state of a neighbour (RFC 2328 10)
//	reverse_metric.go  a router's request for another cost towards it (RFC 9339)
//	definition.go  a Flexible Algorithm's definition and its TLV (RFC 9350 5.2, 7)
//	lsa.go         an LSA as a database holds it (RFC 2328 12.2)
//	restart.go     graceful restart (RFC 3623)
//	provideredge.go  a VPN's provider edge, and the DN bit (RFC 4576)
//	snapshot.go    the state of an instance and its areas
//	directory.go   routers' host names (RFC 5642)
//	search.go      finding LSAs by type and by router
//	history.go     the SPF log and the LSA log (RFC 9129)
//	event.go       notifications (RFC 9129)
//	policy.go      the route types that a policy matches (RFC 9067)
//	route.go       how routers and path types appear in package spf (RFC 2328 11)
//	archive.go     the way to compute with a recorded database
package ospfdata
