// Package daemon runs a router on a real kernel. It is the only place with
// goroutines of its own, one for each thing that may be slow:
//
//	protocols   packets and timers; it never waits for the others
//	bfd         BFD sessions
//	routing shortest paths, labels and the RIB
//	fib         netlink writes (package fib)
//	host        interfaces, addresses and sysctls
//
// Each owns its data. They pass immutable values through mailboxes, and readers
// ask each for a snapshot. A failure goes to the FIB first, and only once its
// repairs are in the kernel to the protocols.
package daemon
