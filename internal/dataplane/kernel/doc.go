// Package kernel is the data plane that keeps one of Linux's routing tables, and with the main table its
// label table, equal to the RIB.
//
// It has three layers. [Plane] takes requests from any goroutine and serves them on one. That goroutine owns
// a table, which knows for each destination the route that is wanted and what the kernel has, and works out
// the writes that make them equal. The table talks to a kernel, which is netlink in the daemon and a fake in
// the tests.
//
// A destination has up to two kernel routes, which we call slots. The primary carries the traffic. The
// standby, at the next metric, holds the repair of an IP route, and Linux turns to it by itself when the
// primary's link loses its carrier. Labels have no standby, so on any failure the primary is also rewritten.
//
// Writes replace in place and are sent in batches. The kernel's table is read back at the start and whenever
// someone else may have touched it, and what differs is put right. Only routes with segue's own protocol
// numbers are ever replaced or deleted.
//
// Nothing that other programs do holds up a write. A second goroutine hears the notifications that a filter
// in the kernel lets through, a third follows the routes that the router has asked to know of, and a fourth
// reads our own routes back while writes go on.
//
//	plane.go, run.go   the interface, and the goroutine that serves it
//	planes.go          all the planes of a daemon, and the protocol numbers that the next run must look for
//	appearance.go      the routes' protocol number, preferred source and metric, and changing those
//	interference.go    reporting routes that others delete, and labels that they hold
//	status.go          saying how the kernel differs from the RIB
//	recover.go         going on after a panic
//	watch.go           sorting the kernel's notifications; filter.go says which it sends
//	reading.go         reading our routes back beside the writer, and when to
//	conflict.go        giving way to another program's route
//	foreign.go         telling the router of other programs' routes
//	view.go, path.go   what is known of those, and how notifications change it
//
//	table.go           the desired state, and how the RIB's changes enter it
//	entry.go           what is known of one destination
//	protocol.go        the numbers that mark routes as ours
//	desired.go         what a slot should hold, given the live next hops and the kernel's features
//	batch.go           turning a difference into a write, and handling its outcome
//	switchover.go      failures and returns of next hops
//	reconcile.go       reading the kernel's table back, and saying how it differs
//	redirect.go        moving many routes with one write to their next-hop group; namers.go lists them
//	scope.go           spreading labelled routes over the kernel's hash table
//	pusher.go          leaving labels to another data plane
//	srv6.go            SIDs as seg6local routes (RFC 8986 4, RFC 9800 4.1)
//
//	netlink.go         the real kernel
//	connection.go      a netlink socket
//	attributes.go      netlink's attributes
//	encode.go          route messages to the kernel
//	decode.go          route messages from it
//	objects.go         next-hop objects; objectmessages.go has their messages
//	size.go            how many routes the kernel has in all
//	seg6.go            SRv6 in netlink, and the segment routing header (RFC 8754 2)
//	lookup.go          what the kernel does with one label or SID, for LSP ping
package kernel
