// Package isis is the IS-IS protocol engine (ISO 10589, RFC 1195 and the RFCs
// listed in docs/isis.md).
//
// It has two halves, so that a long computation never delays a hello.
//
// An Instance speaks the protocol. It is told of packets, interfaces and
// configuration, each with the time, and Poll returns what to send and when to
// call again. It has no socket, goroutine or clock.
//
//	instance.go    events in, Output out; receive.go the checks on every PDU
//	interface.go   circuits, as configuration and kernel state make them
//	hello.go       sending hellos; adjacency.go receiving them; election.go the DIS
//	flood.go       LSPs; flow.go how fast; sync.go CSNPs and PSNPs; lsdb.go storing and ageing
//	advertise.go   what our LSPs say; layout.go in which fragment; originate.go their sequence numbers
//	sr.go          Segment Routing; protect.go what fast reroute and BFD need
//	topology.go    MT 0 and MT 2; metric.go what a link costs
//	external.go    redistributed routes; mapping.go the mapping server
//	restart.go     our own graceful restart; reacquire.go its hellos; helper.go the neighbours' restarts
//	event.go       notifications; history.go the SPF and LSP logs; counters.go
//
// A Decider computes. It takes the Jobs that Poll returns, reduces the changed
// LSPs to package spf's topology (reduce.go), and returns what the routes mean
// for our own LSPs (interlevel.go, and leak.go for prefixes).
package isis
