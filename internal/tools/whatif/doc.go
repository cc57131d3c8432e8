// Package whatif predicts what every router of a network does, now and after a change.
//
// It has no routing logic of its own. A change becomes amendments to the LSPs
// and LSAs; the protocol's Decider computes from those as each router in turn;
// and packages rib, srmpls, srv6 and tilfa make the tables, as in the daemon.
//
//	network.go, links.go, self.go  routers and links, and what each router knows of itself, from a database
//	addresses.go, protection.go    the address that stands for a router, and the fast reroute that it is taken to have
//	names.go, scenario.go          how people name them, and what is to happen to them
//	world.go, border.go            the network after a scenario, once border routers have had their say
//	computer.go                    the stand-ins that compute for routers, on every CPU
//	paths.go, tables.go            each router's next hops, which are cheap, and its whole tables
//	walk.go, trace.go              packets through those tables
//	compare.go, impact.go, rank.go what differs between two worlds
//	audit.go, topology.go          what is wrong already, and what there is
//	atlas.go                       every trace at once, for the page that package picture draws
//	print.go                       the results as tables
package whatif
