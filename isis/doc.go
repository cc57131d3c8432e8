// Package isis implements the IS-IS routing protocol (ISO 10589, RFC 1195) for IPv4 and IPv6, with Segment Routing.
//
// Other programs use a [Database]. They add LSPs from package isis/packet, decoded from a capture or built by hand,
// and ask for the shortest paths of any router. The result is a graph of package spf, on which package tilfa can
// compute repairs and package srmpls labels. The rest of the package is the engine of segue's daemon. It is
// not exported: importing the package registers it with the router.
//
// # The engine
//
// The engine has two halves, so that a long computation never delays a hello.
//
// An instance speaks the protocol. It has no socket, goroutine or clock. It is told of packets, interfaces and
// configuration, each with the time, and only changes its state. Its Poll method then runs the timers that are due,
// and returns the packets to send and the time at which to call it again. Start reading there, in instance.go.
// An instance has a circuit for each interface, and a circuit has an adjacency for each neighbour. It also has
// two levels, each with a link-state database and our own LSPs in it. Together they are ISO 10589's update process.
//
// A decisionProcess computes. When LSPs or adjacencies have changed, Poll returns a job that holds the changes, and
// the router runs it in another goroutine. The decision process reduces the LSPs to a graph that knows no protocol,
// in which package spf finds the paths. What a router of both levels must advertise at each because of the other
// goes back to the instance. Predictions and the [Database] use the same decision process through a stand-in,
// which makes the jobs that any router of a recorded database would.
//
// A prefix costs as one LSP, however many its router has. The routes that pass between the levels and those that are
// imported reach the instance as differences, and it packs again only the LSPs that hold them.
//
// Configuration, state and events are the types of package internal/router/isisdata. Package lsdb has the
// bookkeeping that IS-IS shares with OSPF. In comments, "we" is the router that the instance is.
//
// # Where the standards are implemented
//
// Section numbers without an RFC are those of ISO 10589:2002.
//
// Circuits and adjacencies:
//
//	instance.go       configuration, and the timers that Poll runs
//	identity.go       the system ID, router IDs and host names    RFC 5301
//	circuit.go        interfaces coming and going
//	interfaces.go     a change to only some of them
//	carrier.go        PDUs in Ethernet frames, or in GRE
//	receive.go        the tests on every PDU; send.go sends one   7.3.15.1 (a), 7.3.15.2 (a), RFC 8918, RFC 7987 3.2
//	auth.go           authentication                              RFC 5304, RFC 5310
//	hello.go          sending hellos                              9.5 to 9.7
//	neighbor.go       which neighbours are acceptable             8.2.5.2, 8.4.2
//	adjacency.go      receiving hellos; the three-way handshake   8.2.5.2, 8.4.2, RFC 5303, RFC 5309
//	election.go       the DIS of a LAN                            8.4.5
//	refusal.go        routers that get no adjacency
//	fault.go          why an adjacency does not work
//	lost.go           neighbours whose adjacency has gone
//	bfd.go            adjacencies that BFD finds dead             RFC 5882
//	topology.go       MT 0 and MT 2                               RFC 5120
//
// The update process:
//
//	level.go          the state of one level
//	flood.go          receiving and sending LSPs; mesh groups     7.3.15.1, 7.3.15.5, RFC 2973, RFC 6232 3
//	flow.go           how fast they are sent                      RFC 9681
//	sync.go           CSNPs and PSNPs                             7.3.15.2 to 7.3.15.4, 7.3.17
//	lsdb.go           storing, ageing and purging                 7.3.16, 7.3.18, RFC 6232, RFC 7987
//	overload.go       a full database, and the overload bit       7.3.19
//	originate.go      new versions of our LSPs                    7.3.5, 7.3.6
//	originate_prefix.go  the same for a few prefixes              7.3.4
//	originate_link.go  the same for the delays of links
//	duplicate.go      others' LSPs with our system ID             7.3.15.1 (c), (d), 7.3.16.1
//	exhaustion.go     the last sequence number                    7.3.16.1
//
// What our LSPs say:
//
//	advertise.go      the whole, and the router itself            7.3.7 to 7.3.10, RFC 7917
//	layout.go         which fragment each entry is in             7.3.4
//	link.go           links; metric.go has their costs            RFC 5305 3
//	ldp.go             links that wait for LDP                    RFC 5443, RFC 6138
//	reverse_metric.go  the costs that neighbours ask for          RFC 8500
//	srlg.go           shared risk link groups, both ways          RFC 5307, RFC 6119 4.4, RFC 9479 4.3
//	link_attributes.go  their TE metrics, colours and delays      RFC 5305 3, RFC 6119, RFC 8570, RFC 9479
//	prefix.go         prefixes                                    RFC 1195, RFC 5305 4, RFC 5308, RFC 7794
//	import.go         the routes of other protocols               RFC 1195 3.4
//	sr.go             Prefix-SIDs and Adj-SIDs                    RFC 8667 2.1, 2.2
//	mapping.go        the mapping server, both ways               RFC 8667 2.4, RFC 8661
//	srv6.go           locators and End.X SIDs                     RFC 9352
//	flex_algo.go      definitions, and taking part                RFC 9350 5, 11
//
// Graceful restart:
//
//	restart.go        our own: its phases, T2 and T3              RFC 8706 3.4
//	reacquire.go      our own: its hellos, and T1                 RFC 8706 3.3
//	helper.go         a neighbour's                               RFC 8706 3.2
//
// Non-stop routing, which needs no standard because no neighbour takes part:
//
//	keep.go           writing what is kept
//	keep_records.go   the fields of its records
//	resume.go         going on from it
//
// The decision process:
//
//	job.go            what passes between the two halves
//	decision.go       the computation                             7.2
//	reduce.go         from LSPs to a node; default routes         7.2.5, 7.2.9.1
//	reduce_link.go    its links                                   RFC 5305 3
//	reduce_prefix.go  its prefixes                                RFC 5305 4, RFC 5302 3.3, RFC 7794
//	reduce_fragment.go  its LSPs that have only prefixes, each by itself
//	reduce_sr.go      its SR-MPLS capability and SIDs             RFC 8667 2, 3
//	reduce_srv6.go    its locators and SRv6 SIDs                  RFC 9352
//	reduce_flex_algo.go  its definitions, and links' attributes   RFC 9350 6, 8, 12, RFC 7308
//	rank.go           the order of route types                    RFC 5302 3.2, RFC 7775
//	interlevel.go     the attached bit, areas, domain-wide TLVs   7.2.9.2, 7.2.11, RFC 7981 2
//	leak.go           routes and summaries between the levels     RFC 1195 3.2, RFC 5302 2
//	leak_flex_algo.go  the same for Flexible Algorithms           RFC 9350 13.1
//	policy.go         the policies that judge them                RFC 9067
//
// For operators (RFC 9130), snapshot.go and health.go have the state, event.go the notifications, history.go the SPF log,
// counters.go the packet counters, and clear.go the operations.
//
// For computing as another router, database.go has the [Database], archive.go describes a recorded database,
// standin.go computes as one of its routers, and amend.go rewrites LSPs for an imagined event.
package isis
