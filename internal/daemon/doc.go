// Package daemon runs a router on a real kernel. It is the only place with
// goroutines of its own, one for each thing that may be slow:
//
//	protocols.go   packets and timers, through sockets.go; it never waits for the others
//	bfd.go         BFD sessions
//	routing.go     shortest paths, labels and the RIB
//	package fib    netlink writes
//	host.go        interfaces, addresses and sysctls
//	keeper.go      what the next run must know
//	watchdog.go    whether all those still turn
//
// Each owns its data. They pass immutable values through mailboxes, and readers
// ask each for a snapshot (ask.go). A failure goes to the FIB first, and only once its
// repairs are in the kernel to the protocols.
//
// daemon.go starts and stops them, with exclusive.go to be the only daemon, restart.go to take
// over from the last, management.go for the ways in, and service.go for systemd and containers.
package daemon
