// Package lab runs a topology as segue routers in network namespaces. It is behind segue lab, and behind the
// tests that need a real kernel. It needs root.
//
// [Up] builds a [Lab] from a topology.Topology, and [Open] finds one that is up. A lab called NAME has a
// namespace NAME-ROUTER for each router, joined by veth pairs. It keeps its configurations, sockets and logs
// in /run/segue-labs/NAME. That directory is all its state, so any process can open the lab or take it down.
//
//	lab.go      up and down
//	network.go  namespaces and links
//	vrf.go      VRFs in those
//	process.go  daemons and other programs in them
//	frr.go      FRR in a router that has its configuration, and switching between that and segue
//	query.go    asking the daemons
//	ping.go     pings
//	converge.go waiting until the routers reach each other
//	trace.go    pings that are followed link by link
//	stream.go   streams of packets that measure an outage
package lab
