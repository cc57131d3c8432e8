// Package northbound is the bridge between management and the rest of segue.
//
// The daemon, the simulator and the tools need things of management that are written in the router's own
// types: the router.Config of a document, the YANG form of a router.State, and a server for a running
// router. Package mgmt cannot export those, because its names are promises and those types are internal.
// Nor can anything outside mgmt/ import mgmt/internal/. So this package declares them as interfaces, which
// both sides can import, and the code under mgmt/ implements them.
//
// There are three, and each reaches its user in its own way:
//
//   - [Contents] is the inside of one configuration. A mgmt.Document carries it in a [Seal], which only
//     this package can open: see [ContentsOf] and [Config].
//   - [Model] is what the YANG schema knows without a document: notifications, leaves and completions.
//     Importing package mgmt registers it, and [YANG] returns it.
//   - [Server] is a running management plane: the store, the control socket and the remote transports.
//     Importing package mgmt/server registers it, and [Open] makes one. It is a separate import so that
//     a program which only reads configurations links no gRPC and no SSH server.
//
// Registration works as it does for the engines in package igp. The subpackage command is the other half of
// the bridge: the requests that cross the control socket.
//
//	document.go   Contents and Seal
//	model.go      Model
//	candidate.go  the shell's private Candidate, which a Model makes, and changes in words
//	server.go     Server, and the Router that it manages
//	upgrade.go    what the two exchange for segue upgrade
package northbound
