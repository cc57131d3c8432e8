// Package iface describes network interfaces as plain values, so that engines see the same thing whether a kernel
// or the simulator is underneath.
//
//	interface.go   one Interface: its state, its counters, and what the configuration asks of it
//	delay.go       how long its link takes
//	gre.go         what more there is to know of a GRE tunnel
//	table.go       all of a router's interfaces
//	inventory.go   the same, for finding and changing one at a time
//	vrf.go         which VRF an interface is in, and whether a VRF can be routed in
//	choice.go      which of its addresses a router uses, and how that is remembered
//	candidate.go   what makes one address better than another
//	tunnel.go      the source of SRv6's outer headers
//	neighbor.go    an adjacent router, and the addresses by which it is reached
//	quarantine.go  the neighbours that must not be used while BFD is down (RFC 5882 4.1)
//	suppression.go whether an IGP keeps an interface's prefixes to itself
//	routable.go    which prefixes an IGP may carry
package iface
