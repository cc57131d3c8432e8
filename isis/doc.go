// Package isis is the IS-IS protocol engine (ISO 10589, RFC 1195 and the RFCs
// listed in docs/isis.md).
//
// It has two halves, so that a long computation never delays a hello.
//
// An Instance speaks the protocol. It is told of packets, interfaces and
// configuration, each with the time, and Poll returns what to send and when to
// call again. It has no socket, goroutine or clock.
//
//	instance.go    events in, Output out; config.go; identity.go; level.go; clear.go
//	receive.go     the checks on every PDU; auth.go its keys
//	interface.go   circuits, as configuration and kernel state make them
//	hello.go       sending hellos; adjacency.go receiving them; neighbor.go what they say; election.go the DIS
//	refusal.go     routers that get no adjacency; bfd.go adjacencies that fail or are in quarantine
//	flood.go       LSPs; flow.go how fast; sync.go CSNPs and PSNPs; lsdb.go storing and ageing; overload.go a full database
//	advertise.go   what our LSPs say; prefix.go of prefixes; layout.go in which fragment
//	originate.go   their versions; dispute.go others with our system ID; exhaustion.go the last sequence number
//	sr.go          Segment Routing; srv6.go; mapping.go the mapping server
//	topology.go    MT 0 and MT 2; metric.go what a link costs; external.go redistributed routes
//	restart.go     our own graceful restart; reacquire.go its hellos; helper.go the neighbours' restarts
//	snapshot.go    state for readers; directory.go the routers' names
//	event.go       notifications; history.go the SPF and LSP logs; counters.go
//
// A Decider computes.
//
//	job.go         what Poll hands it; decision.go the computation
//	reduce*.go     LSPs to package spf's topology; rank.go the order of route types
//	interlevel.go  what the routes mean for our own LSPs; leak.go for prefixes
//	archive.go     a recorded database, for predictions; standin.go any of its routers
package isis
