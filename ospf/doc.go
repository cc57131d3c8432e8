// Package ospf implements the routing protocols OSPFv2 (RFC 2328) and OSPFv3 (RFC 5340), with Segment Routing.
//
// Other programs use a [Database]. They add LSAs from package ospf/packet, decoded from a capture or built by hand, and
// ask for the shortest paths of any router. The result is a graph of package spf, on which package tilfa can compute
// repairs and package srmpls labels. The rest of the package is the engine of segue's daemon. It is not exported:
// importing the package registers it with the router.
//
// # The engine
//
// One engine runs both versions; package ospf/packet hides most of their differences. It has two halves, so that a
// long computation never delays a hello.
//
// An instance speaks the protocol. It has no socket, goroutine or clock. It is told of packets, interfaces and
// configuration, each with the time, and only changes its state. Its Poll method then runs the timers that are due, and
// returns the packets to send and the time at which to call it again. Start reading there, in instance.go. An instance
// has a circuit for each interface and virtual link, and a circuit has its neighbours. Each circuit, each area and the
// AS as a whole has a scope, which is the link-state database for the LSAs that are flooded that far.
//
// The instance does not work out which of its own LSAs an event changes. It describes them all afresh, in a layout for
// each scope, and originates those that differ from the database. So they follow from its state, not from its history.
// An imported route, a summary or a translation that changes alone is described alone, with the same result.
//
// A decisionProcess calculates the routing table. When LSAs or adjacencies have changed, Poll returns a job that holds
// the changes, and the router runs it in another goroutine. The decision process reduces the LSAs to a graph that knows
// no protocol, in which package spf finds the paths. What follows from the routes, such as a border router's summaries
// and the paths of virtual links, goes back to the instance as a derivedState. Predictions and the [Database] use the
// same decision process through a stand-in, which makes the jobs that any router of a recorded database would.
//
// A calculation costs as what has changed. Summaries and external routes are kept by prefix, and one is decoded again
// only when its own LSAs change, or the node that it is placed on: a new distance to that node does not touch it.
//
// Configuration, state and events are the types of package internal/router/ospfdata. Package lsdb has the bookkeeping
// that OSPF shares with IS-IS. In comments, "we" is the router that the instance is. Each departure from an RFC is
// explained where it is made, and docs/ospf.md lists them.
//
// # Where the standards are implemented
//
// Section numbers without an RFC are those of RFC 2328. What RFC 5340 changes in a section is in the same file.
//
// Interfaces and neighbours:
//
//	instance.go       configuration, and the timers that Poll runs   5
//	area.go           areas, and who is a border router              6, RFC 3509
//	circuit.go        the interface state machine                    9.1 to 9.3
//	interfaces.go     a change to only some of the interfaces
//	send.go           sending any packet                             8.1
//	receive.go        the checks on every packet                     8.2, RFC 5082, RFC 5185
//	auth.go           authentication                                 appendix D, RFC 7166, RFC 7474
//	hello.go          sending and receiving hellos                   9.5, 10.5
//	refusal.go        why a hello is refused                         8.2, 10.5, RFC 5309
//	fault.go          why an adjacency does not work                 RFC 6845 5
//	hybrid.go         the links of neighbours on a hybrid network    RFC 6845 4.6
//	ldp.go            links that wait for LDP                        RFC 5443, RFC 6138
//	lls.go            link-local signalling; reverse metrics         RFC 5613, RFC 8510, RFC 9339
//	election.go       the Designated Router                          9.4
//	neighbor.go       a neighbour, and the next hop to it            10, 16.1.1
//	adjacency.go      the neighbour state machine                    10.3, 10.4
//	bfd.go            neighbours that BFD finds dead                 RFC 5882
//
// The link-state database:
//
//	sync.go           the database exchange                          10.6 to 10.9
//	flood.go          the flooding procedure                         13, 13.3, 13.5 to 13.7
//	lsdb.go           installing, ageing and flushing                13.2, 14
//	overload.go       a full database                                RFC 6987
//	originate.go      new instances of our LSAs                      12.1.6, 12.4, 14.1
//	originate_route.go  the same for a few routes                    12.4.3, 12.4.4
//	originate_delay.go  the same for a link's measured delay         RFC 7471
//	duplicate.go      others' LSAs and hellos with an ID in use      13.4
//
// What our LSAs say:
//
//	advertise.go      router-, network- and link-LSAs; capabilities  12.4.1, 12.4.2, RFC 6845, RFC 7770
//	                  a hidden LAN; a stub router                    RFC 6860 2.2.2.1, RFC 6987
//	prefix.go         our own prefixes; summaries; default routes    12.4.1, 12.4.3, RFC 6860
//	import.go         the routes of other protocols                  12.4.4, RFC 3101 2.3, 2.4
//	route.go          putting prefixes into LSAs                     RFC 7684, RFC 8362
//	layout.go         Link State IDs                                 appendix E
//	provideredge.go   the DN bit and the VPN route tag, both ways    RFC 4576, RFC 4577 4.2.5, RFC 6565
//	nssa_address.go   the forwarding address of our NSSA-LSAs (RFC 3101 2.3)
//	omission.go       what they have to leave out, and why
//	adjsid.go         which neighbours have Adj-SIDs                 RFC 8665 7.4
//	sr.go             the TLVs of Segment Routing, both ways         RFC 8665, RFC 8666, RFC 8476
//	mapping.go        the mapping server, both ways                  RFC 8665 4, RFC 8666 5
//	attributes.go     our links' TE attributes, in both encodings    RFC 3630, RFC 5329, RFC 7471, RFC 9492
//	flexalgo.go       Flexible Algorithm's definitions, both ways    RFC 9350 5, 7, 11
//	flexmetric.go     its prefix and ASBR metrics, both ways         RFC 9350 9, 10, 13.1
//
// Graceful restart:
//
//	restart.go        our own                                        RFC 3623 2.1, 2.3, 5, RFC 5187
//	recovery.go       when our own ends                              RFC 3623 2.2
//	helper.go         a neighbour's                                  RFC 3623 3
//
// Non-stop routing, which needs no standard because no neighbour takes part:
//
//	keep.go           writing what is kept
//	keep_records.go   the fields of its records
//	resume.go         going on from it
//
// The decision process:
//
//	job.go            what passes between the two halves             16.7, RFC 8405
//	apply.go          taking a job's changes into the graphs
//	decision.go       the steps of the calculation                   16
//	reduce.go         from LSAs to nodes, links and prefixes         16.1, 16.2, RFC 6860 2.2.2.2
//	reduce_decode.go  reading LSAs of every format                   RFC 7684, RFC 8362 6
//	reduce_link.go    the attributes of links                        RFC 4203, RFC 9350 12, RFC 9492 5
//	lsaset.go         the LSAs of one vertex
//	routeset.go       summaries and external routes, by prefix       16.5, 16.6
//	summary.go        other border routers' summaries                16.2
//	owners.go         which routers on our LANs have a prefix        RFC 5340 4.4.3.9
//	virtual.go        virtual links and transit areas                15, 16.3
//	external.go       AS-external and NSSA routes                    16.4, RFC 3101 2.5
//	forwarding.go     their forwarding addresses                     16.4 (3)
//	interarea.go      a border router's summaries and ranges         11.1, 12.4.3
//	policy.go         the policies that judge them                   RFC 9067
//	translate.go      an NSSA's translator                           RFC 3101 3
//
// The order of path types (11, 16.4 (6)) is in ospfdata's route.go, because readers of routes need it too. For operators
// (RFC 9129), snapshot.go and health.go have the state, event.go the notifications,
// history.go the logs, and clear.go the operations.
//
// For computing as another router, database.go has the [Database], archive.go describes a recorded database, standin.go
// computes as one of its routers, and amend.go rewrites LSAs for an imagined event.
package ospf
