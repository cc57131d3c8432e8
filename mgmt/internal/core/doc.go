// Package core is the part of management that all transports share: the configuration datastores, the
// sessions that use them, access control, and notifications.
//
// A [Document] is a valid configuration. The [Store] holds the running one and the candidate, and writes each
// commit to disk before the router is given it. A [Server] joins a Store to a [Router]. A transport (NETCONF,
// RESTCONF, gNMI or the control socket) is a thin layer over the Server: it authenticates a client, opens a
// [Session], and translates that client's requests into the Session's methods, and their errors back.
// Those methods enforce NACM, so a transport need not.
//
// Package tree handles YANG data for this package, and package binding turns that data into the router's
// types and back.
//
// The configuration:
//
//	document.go      parsing, editing and encoding a Document
//	words.go         editing one by the command line's words
//	drain.go         draining the router or an interface
//	private.go       the candidate that the shell edits in its own process
//	secrets.go       hiding keys, and hashing passwords (RFC 7317)
//	datastore.go     the datastores' names (RFC 8342), and modes for defaults (RFC 6243 3)
//	store.go         the Store, and what it resumes at the start
//	commit.go        the one way in which the running configuration changes
//	undone.go        the warning when the configuration file undoes live changes
//	journal.go       the commits on disk
//	confirm.go       confirmed commits (RFC 6241 8.4)
//	lock.go          locks (RFC 6241 7.5 and 7.6)
//
// Clients:
//
//	handover.go      giving the Store to the next daemon in an upgrade; state_upgrades.go says how those went
//	server.go        the Server and its limits
//	errors.go        panics, and helpers for errors
//	intake.go        large requests, which take turns
//	memory.go        the memory that a transport's sessions share
//	login.go         authentication
//	session.go       sessions, and kill-session (RFC 6241 7.9)
//	authorize.go     access control for operations (RFC 8341 3.4.4)
//
// What a session can do:
//
//	read.go          read a datastore, with or without its defaults (RFC 6243 3)
//	state.go         management's own state, with the YANG library in library.go (RFC 8525)
//	update.go        change or validate a datastore, by editing a Draft in draft.go (RFC 8341 3.2.5)
//	rpc_ldp.go       invoke the RPCs of LDP
//	rpc.go           invoke RPCs and actions
//	stream.go        the event stream, and subscription.go to follow it (RFC 5277)
//	notification.go  notifications as YANG data, with management's own in events.go (RFC 6470)
//	protocols.go     the imports that link each protocol's binding
package core
