// Package sim runs many routers in one process, on a virtual clock.
//
// A [Network] holds the clock and the routers. A [Router] is a host: it has ports, and runs the same code as the
// daemon, from configuration to RIB, with package memory as its data plane. A [Link] joins ports, and can lose,
// delay, duplicate and reorder packets. Time passes only in [Network.Run], and one seed decides all that is
// random, so a run repeats exactly.
//
// A test builds a network, changes something, lets it settle, and then judges it. [Router.Walk] follows a packet
// through the routers' tables, and [Network.CompareTables] compares them with those of a fresh start.
//
//	network.go    the clock and its queue of events
//	router.go     a host, its configuration and its state
//	daemon.go     starting, polling and stopping the daemon on a host
//	vrf.go        a host's VRFs, each of which is a router too
//	link.go       ports and links
//	gre.go        a link that is a GRE tunnel
//	transmit.go   carrying any protocol's packets, according to its igp.Carrier
//	isis.go       what is particular to IS-IS; ospf.go is the same for OSPF
//	ldp.go        LDP and its hellos; tcp.go has its connections
//	unflooded.go  a network without flooding, to collect a large database quickly
//	walk.go       following a packet through the tables
//	send.go       sending one, for the routers to count
//	fresh.go      comparing a network with a fresh start
//	fresh_ldp.go  LDP's labels in that comparison
//	oam.go        ping, traceroute and the responder; packets.go carries their packets
//
// The scripts in testdata are the protocol tests; script_test.go lists their commands.
package sim
