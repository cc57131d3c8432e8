// Package ospf is the protocol engine of OSPFv2 (RFC 2328) and OSPFv3 (RFC 5340),
// with the RFCs listed in docs/ospf.md. Sections cited without an RFC are RFC 2328's.
//
// Like package isis it has two halves, so that a long computation never delays a hello.
//
// An Instance speaks the protocol. It is told of packets, interfaces and
// configuration, each with the time, and Poll returns what to send and when to
// call again. It has no socket, goroutine or clock.
//
//	instance.go    events in, Output out
//	interface.go   circuits, as configuration and kernel state make them
//	hello.go       sending hellos; adjacency.go receiving them; election.go the DR
//	sync.go        database exchange; flood.go updates; lsdb.go storing and ageing
//	advertise.go   our links; prefix.go our routes; layout.go their LSA IDs; originate.go sequence numbers
//	sr.go          Segment Routing; protect.go what fast reroute and BFD need; import.go others' routes
//	restart.go     our graceful restart; recovery.go when it ends; helper.go a neighbour's
//	auth.go        signing and checking; lls.go link-local signalling
//	event.go       notifications; history.go the SPF and LSA logs; snapshot.go all that readers see
//
// A Decider computes. It takes the Jobs that Poll returns, and reduces the changed
// LSAs to package spf's topology (reduce.go). It adds the routes that depend on
// others (virtual.go, external.go), and returns what they all mean for our own
// LSAs (interarea.go, translate.go).
package ospf
