// Package ospf is the protocol engine of OSPFv2 (RFC 2328) and OSPFv3 (RFC 5340),
// with the RFCs listed in docs/ospf.md. Sections cited without an RFC are RFC 2328's.
//
// Like package isis it has two halves, so that a long computation never delays a hello.
//
// An Instance speaks the protocol. It is told of packets, interfaces and
// configuration, each with the time, and Poll returns what to send and when to
// call again. It has no socket, goroutine or clock.
//
//	instance.go    events in, Output out; config.go its settings; clear.go the operator's resets
//	receive.go     which circuit and neighbour a packet is for; auth.go signing and checking; lls.go link-local signalling
//	interface.go   circuits, as configuration and kernel state make them; neighbor.go the routers on them
//	hello.go       sending hellos; adjacency.go receiving them; refusal.go why not; election.go the DR
//	sync.go        database exchange; flood.go updates; lsdb.go storing and ageing; overload.go its limits
//	advertise.go   our links; prefix.go our routes; import.go other protocols'; layout.go their LSA IDs
//	originate.go   sequence numbers; dispute.go LSAs that others send in our name
//	segments.go    our Adj-SIDs; protect.go what fast reroute and BFD need
//	restart.go     our graceful restart; recovery.go when it ends; helper.go a neighbour's
//	snapshot.go    all that readers see, with counters.go, history.go and directory.go; event.go notifications
//
// A Decider computes (decision.go). It takes the Jobs that Poll returns (job.go), reads the changed
// LSAs (filed.go, content.go) and reduces them to package spf's topology (reduce.go, rank.go). It adds the
// routes that depend on others (virtual.go, external.go), and returns what they all mean for our
// own LSAs (interarea.go, translate.go).
//
// sr.go, mapping.go and srlg.go write and read those TLVs. For predictions, archive.go describes
// a recorded database, and standin.go computes as any of its routers would.
package ospf
