// Package command is the protocol of the control socket, and the side of it that sends.
//
// A [Request] travels as JSON in an HTTP POST over a Unix socket, one to a connection. The reply is the bytes
// that the command prints. Package mgmt/internal/control is the side that answers.
//
// The protocol is private to segue. Programs use mgmt.Client, which is built on this package, and scripts use
// the commands with -o json. Still, a new command may meet a daemon that has not been restarted since an
// upgrade, so the verbs and the names of the fields must keep their meanings. A daemon refuses a request that
// has a verb or a field which it does not know. The first release ignores unknown fields, so an addition that it
// must not overlook needs a new verb.
//
//	request.go  what is sent
//	read.go     reading it, with no part ignored
//	send.go     sending it, and the ways in which that can fail
package command
