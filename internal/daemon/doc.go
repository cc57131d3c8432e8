// Package daemon runs a router on a real kernel. The router itself is pure. This package gives it sockets, a
// clock and goroutines, and [Run] is the whole process.
//
// There is a goroutine, or loop, for each thing that may be slow, so that none of them delays another:
//
//	protocols.go       packets and timers, through sockets.go
//	bfd.go             BFD sessions, through bfdsockets.go
//	stamp.go           measuring the delay of links, through stampsockets.go
//	ldp.go             LDP, through ldpsockets.go and ldpconnection.go
//	oam.go             answering LSP ping and traceroute; probe.go sends them, in the goroutine of the client that asks
//	routing.go         shortest paths, labels and the RIB; collector.go keeps garbage collection out of its way
//	package dataplane  installing routes
//	foreign.go         which of other programs' routes the routing loop is told of
//	host.go            interfaces, addresses and sysctls; forwarding.go says which families are forwarded
//	programs.go        how routes look to the host's other programs, and what the log says of those
//	restartfile.go     saving what the next run must know; ldpfile.go saves LDP's labels
//	package keptfile   the file of non-stop routing; nonstop.go opens it, and freezes the protocols for a checkpoint
//	watchdog.go        checking that the others still answer
//
// Each loop owns its data. They pass immutable values through mailboxes, and a reader asks each of them for a
// snapshot (ask.go). The failure of a link or a BFD session goes to the data plane first, and to the protocols
// only once its repairs are forwarding.
//
// Each VRF has a domain of its own (domain.go), with those of these down to foreign.go. vrfloop.go is the loop that starts and
// stops them as their devices come and go, and vrfs.go is how the other loops find them.
//
// The other files start and stop the loops:
//
//	daemon.go       the order of it all
//	labelplane.go   choosing between the kernel's MPLS and eBPF, and going from one to the other
//	supervise.go    going on after a panic
//	exclusive.go    being the only daemon in a network namespace and a state directory
//	restart.go      taking over from the last run, and handing over to the next (RFC 3623, RFC 8706)
//	upgrade.go      handing over to a successor; takeover.go is its side, and bfdhandover.go moves BFD between them
//	management.go   the datastore, and the ways in to it
//	service.go      duties to systemd, and as the first process of a container
//
// Below it, package link has the sockets, package host the interfaces, and package tuning the settings of Go's runtime.
// Package handover has the steps of an upgrade, and what passes between its processes.
package daemon
