// Package command is the protocol of the control socket, and the side of it that sends.
//
// A [Request] travels as JSON in an HTTP POST over a Unix socket, one to a connection. The reply is the bytes
// that the command prints. Package mgmt/internal/control is the side that answers.
//
// The protocol is private to segue. Programs use mgmt.Client, which is built on this package, and scripts use
// the commands with -o json. Still, a new command may meet a daemon that has not been restarted since an
// upgrade, so the verbs and the names of the fields must keep their meanings.
//
//	request.go  what is sent
//	send.go     sending it, and the ways in which that can fail
package command
