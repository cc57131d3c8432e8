// Package core is segue's YANG face. It turns configuration documents into the
// typed configuration that engines take, keeps the commits, and projects the
// engines' snapshots onto the operational datastore.
//
//	document.go    reading, editing and writing a configuration, with secrets.go
//	config*.go     YANG to typed configuration, with the rules that the schema cannot state
//	state*.go      snapshots to YANG
//	notify*.go     events to YANG
//	store.go       the one commit path, with journal.go, lock.go and confirm.go
//	server.go      limits and panics, with intake.go for large requests and login.go
//	session.go     sessions, with authorize.go's access control on all that they do:
//	               operational.go reads, update.go writes, rpc.go invokes, stream.go subscribes
//
// Transports are subpackages, and thin: each authenticates a client, opens a
// Session, and translates requests and errors.
package core
