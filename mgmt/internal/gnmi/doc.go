// Package gnmi is segue's gNMI server. It runs over TLS, and serves the IETF's models in JSON_IETF (RFC 7951).
//
// It only translates. It turns gRPC requests into calls on a core.Session, and the results back into gNMI
// messages. Datastores, commits and access control are in package core, which NETCONF and RESTCONF share.
//
// [Serve] registers the four RPCs. Each RPC that a client starts is a call, which has a session of its own. A
// path in a request goes through three forms. A pattern is the path as the client wrote it, which may have
// wildcards and may leave module names out. A selector is the list of schema paths that the pattern matches.
// Given data, a selector yields the values to send. Get sends each value whole. Subscribe takes samples: it
// splits the values into leaves, and compares them with the last sample to find what has changed.
//
// Besides the specification, Get and Subscribe take the depth extension, and Set takes the commit-confirmed
// extension. A STREAM subscription to the name of a YANG notification receives those notifications.
//
// Nothing in a request is passed over: each field has its effect, or is refused by name. Whatever an RPC keeps in
// memory is covered by a core.Holding, so that all of them together stay within one limit.
//
// The files, with the sections of the gNMI specification:
//
//	server.go        logins, and the start of each RPC       3.1
//	connection.go    TLS, and the marking of packets         3.5.1.2
//	call.go          an RPC and its timeouts
//	receive.go       reading a request, within limits
//	unknown.go       fields and extensions that are refused  2.7
//	send.go          sending a response, within limits
//	sizes.go         what things take in memory
//	errors.go        gRPC status codes                       2.5
//	path.go          paths, prefixes and origins             2.2.2, 2.4.1
//	wildcard.go      the names "*" and "..."                 the gNMI path conventions
//	selector.go      from a path to the data that it names   2.4.3
//	value.go         typed values and their encodings        2.2.3, 2.3.1
//	read.go          what Get and Subscribe share            2.1, 2.2.2.1; the depth extension
//	models.go        use_models                              2.6
//	capabilities.go  the Capabilities RPC                    3.2
//	get.go           the Get RPC                             3.3
//	set.go           the Set RPC                             3.4; the commit-confirmed extension
//	subscribe.go     the Subscribe RPC, ONCE and POLL        3.5.1
//	stream.go        STREAM subscriptions                    3.5.1.5.2
//	notification.go  subscriptions to YANG notifications
//	sample.go        finding updates, with place.go          3.5.2
//	batch.go         sending them                            3.5.2.1
package gnmi
