// Package router wires the protocol engines to the RIB. It does no I/O and reads no clock, so the daemon and the
// simulator both drive it. It names no protocol: each is declared and registered with package igp.
//
// A router has two halves, which may run in different goroutines and share nothing that changes:
//
//   - Protocols has the engines. It must answer packets promptly.
//   - Routing has the shortest-path computations and the RIB. It may be busy for a long time.
//
// They talk by closures, which the caller carries across in order. Protocols.Poll returns Work, for
// Routing.Process to run. That returns Feedback, for the caller to run where Protocols does.
//
// LDP runs beside both, in Distribution, and talks to Protocols in the same way.
//
// Within Routing, routes pass through the packages below this one:
//
//	an engine's Job -> resolve, with labels -> rib -> the data plane
//	configuration   -> static, with the rib -> rib -> redistribute, with policy -> an engine's Import
//
// The files are:
//
//	config.go, state.go  the typed configuration that goes in, and the state that comes out
//	vrf.go               a router for each VRF, and how their configurations and states nest
//	reading.go           fetching only as much of that state as a reader asks for
//	select.go            taking a part of the RIB
//	offers.go            the routes that the policies judge, for readers
//	census.go            the counts of routes, which are kept until the routes change
//	keychains.go         how long a key chain lasts
//	installed.go         which of that state the kernel really has
//	forwarder.go         which data plane is in use, and its counters
//	protocols.go         Protocols: starting, configuring, polling and stopping instances
//	instance.go          one instance, which has a part in each half
//	interfaces.go        changes to some of the interfaces, which leave the rest alone
//	addresses.go         which of the host's addresses the instances use, and the derived router IDs
//	inactive.go          the settings that are accepted but have no effect
//	liveness.go          which adjacencies are up, for the data plane and for BFD
//	delays.go            which links STAMP is to measure, and giving the engines its results
//	ldpsync.go           what the IGPs need to know to make their links wait for LDP (RFC 5443, RFC 6138)
//	pacer.go             the spacing of Segment Routing's notifications (RFC 9020)
//	locators.go          the notifications about SRv6 locators, which depend on the kernel too
//	routing.go           Routing: computing the instances that have changed
//	algorithms.go        logging which Flexible Algorithms an instance takes part in
//	pipeline.go          the RIB and the makers of its routes, and the order in which they run
//	ldp_use.go           which of LDP's labels are in use
//	distribution.go      Distribution: LDP's engine
//	ldprun.go            starting and stopping that, and carrying its messages to and from Routing
//	ldproutes.go         LDP's labels in that pipeline
//	srpolicies.go        the SR policies at its end
//	srpolicy_state.go    what readers ask of those
//	tunnels.go           warning of a GRE tunnel whose far end is routed through it
//	restart.go           starting up in a graceful restart (RFC 3623, RFC 8706)
//	suspend.go           shutting down for one
//	keep.go              non-stop routing: keeping the state; keep_records.go has the part that all instances share
//	resume.go            going on from that, at the start or after a panic, or saying why not
//	nonstop.go           whether a restart would be noticed, and how the last one went
//	supervise.go         restarting an instance whose engine has panicked
//	rebuild.go           replacing the RIB after a panic in Routing
//	oam.go               what LSP ping is told of the routes
package router
