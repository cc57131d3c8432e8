//go:build kernel

// Package labtest runs real daemons in network namespaces for the tests that
// need root. They are built with the tag "kernel"; make test runs them.
//
// [Up] builds a [Lab] from the text of a lab file, and takes it down when the test ends. The test then runs
// commands in the routers, and waits for what it expects with [Lab.Eventually] and the methods built on that.
// A router that the file marks as external gets no segue, so that the test can start FRR or BIRD in it.
//
//	labtest.go   the lab, running commands, and waiting for output and for packets
//	process.go   starting and ending other programs in a router
//	confine.go   running the daemon as another user, or with mounts of its own
//	frr.go       the system's FRR, and its IS-IS
//	frr_ospf.go  its OSPF
//	frr_ldp.go   its LDP
//	ldp_peer.go  an LDP speaker that the test plays
//	frr10.go     FRR 10, for SRv6
//	migration.go replacing FRR by segue, router by router
//	bird.go      BIRD's OSPF
//	bgp.go       their BGP beside segue, as the manual configures it
//	traffic.go   TCP between routers, captures of links, and offloads
//	slow.go      a link that delays its frames
//	routes.go    reading the kernel's routes
package labtest
