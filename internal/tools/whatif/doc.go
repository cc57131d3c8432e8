// Package whatif predicts what every router of a network does, now and after a change. It is behind the commands
// trace, whatif, audit and show topology.
//
// A change is made by amending LSPs and LSAs. The protocol's engine computes from the amended database as each router
// in turn, and package resolve makes that router's tables, just as in the daemon. The package's only routing logic of
// its own is some shortcuts for trying every failure, which leave to the engines whatever they do not apply to.
//
// # How the types fit
//
// [Load] turns the databases of a [record.Domain] into a [Network] of routers and links. A [Scenario] says what
// is to happen to it. A prediction is the network once it has converged on a scenario, with each router's next
// hops and tables. Every [Report] comes from following packets through predictions, or from comparing two.
//
// Between a failure and convergence, routers use the tables of one prediction on the links of another. A phase
// is such a combination, and following a packet through it shows whether fast reroute saves the packet.
//
// # Files
//
// Reading the database:
//
//	network.go, router.go   Load, and the routers
//	links.go, linkfinder.go the links, and how they are matched up from what their ends advertise
//	self.go, sids.go        what each router knows of itself: its prefixes, adjacencies and SIDs
//	addresses.go            the address that stands for a router
//	protection.go           the fast reroute that a router is assumed to have
//	algorithm.go            what differs for the traffic of a Flexible Algorithm
//	names.go, scenario.go   how users name routers and links, and what is to happen to them
//	proposal.go             links that the network does not have yet
//	demands.go              the traffic between routers, and the bandwidth of links
//
// Predicting:
//
//	prediction.go           a scenario as amendments to the database; stub routers (RFC 6987)
//	border.go               what border routers then advertise; virtual links (RFC 2328 15)
//	worker.go               computing as each router, on every CPU
//	nexthops.go, tables.go  a router's next hops, which are cheap, and its whole tables
//	packed.go               tables in a few bytes for each route, so that every router's can be kept
//	forwarding.go           what one router does with a packet
//	flow.go                 what all the traffic to one destination does to the links
//	baseline.go, compare.go what differs between two predictions
//	failure.go              one more failure, computing only what it can have changed
//	graph.go, reroute.go    an area as plain arcs; the next hops after a failure, by destination
//	transit.go              whether packets arrive before the routers converge, with few look-ups in their tables
//	cuts.go                 the failures that part routers, without predicting the others
//	limits.go               the sizes of network that are refused
//
// Reporting:
//
//	trace.go, journey.go    one packet's way
//	impact.go, rank.go      what a scenario does, and what each single failure would do
//	traffic.go              the loads of the links at each stage; print_traffic.go has their tables
//	audit.go, topology.go   what is wrong already, and what there is
//	tally.go                what the audit keeps of each router's tables
//	warnings.go             what works, but is probably not what was meant
//	audit_algorithm.go      what is wrong with a Flexible Algorithm
//	traceset.go             every trace at once, for the page that package picture draws
//	outcome.go, facts.go    what that page says of a failure, and of the network itself
//	steered.go              the way of an SR policy's packets
//	print.go                the reports as tables
//	lists.go                small helpers for slices
//	verify.go               a trace beside the path that probes have taken
package whatif
