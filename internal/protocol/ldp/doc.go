// Package ldp is the Label Distribution Protocol (RFC 5036), for IPv4 and IPv6 (RFC 7552). It advertises unsolicited and
// with independent control, keeps every label that it is sent, and has one label space for all interfaces.
//
// An [Engine] finds peers, holds a session with each, and exchanges bindings of labels to prefixes. It knows no routes:
// its caller says which prefixes have which labels, and makes routes of those that it learns. Like the other engines it
// is pure. Its methods only change its state, and [Engine.Poll], which the caller owes after each of them, returns what
// there is to do. TCP is the caller's too, who carries out each [Command] and reports what becomes of the connection.
//
// Nothing grows without bound on a peer's say. Bindings are advertised only as fast as a peer reads them, and limits.go
// has the rest.
//
//	api.go          what the engine and the rest of the router tell each other
//	transport.go    what it and the sockets tell each other
//	engine.go       its configuration, and the order of a poll
//	limits.go       the limits, and the times that are not configured
//	discovery.go    the links and targets that hellos are sent to (RFC 5036 2.4, RFC 7552 5)
//	adjacency.go    the hellos that are received (RFC 5036 3.5.2.1, 2.5.5)
//	peer.go         who connects to whom, when, and in which family (RFC 5036 2.5.2, RFC 7552 6, RFC 6720)
//	session.go      a connection: writing to it, its timers and its end (RFC 5036 2.5.6)
//	receive.go      reading from it, and notifications (RFC 5036 3.5.1)
//	initialize.go   opening a session, and capabilities (RFC 5036 2.5.3, RFC 5561)
//	addresses.go    our addresses and the peers' (RFC 5036 3.5.5, RFC 7552 7.1 and 8)
//	lib.go          the label information base, and when a label of ours is free again
//	advertise.go    our bindings: mappings, withdrawals, requests and releases (RFC 5036 3.5.7 to 3.5.11, RFC 5918)
//	learn.go        the peers' bindings
//	synchronize.go  when labels have been exchanged, and a link is ready (RFC 5919, RFC 5443)
//	restart.go      graceful restart, a peer's and our own (RFC 3478)
//	snapshot.go     the state, for readers
//	clear.go        starting afresh, at an operator's request or after a panic
package ldp
