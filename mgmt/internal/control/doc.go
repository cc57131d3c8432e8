// Package control answers the command line and mgmt.Client, on a Unix socket that root and the group "segue"
// may use. Package internal/northbound/command describes the protocol, and is the side that sends.
//
// Each request is a session of its own, with the transport core.CommandLine. Access control does not apply
// to it: whoever may open the socket may do anything.
//
//	socket.go   the socket, and who is at its other end
//	handler.go  one HTTP exchange, and the choice of what answers each verb
//	read.go     get, show and the keys for completion
//	change.go   commits and locks
//	words.go    get, set and delete with words for their paths
//	private.go  the private candidates of the shell and of edit, and the warning of a misspelt interface
//	drain.go    drain and undrain
//	upgrade.go  upgrade
//	history.go  history and diff
//	monitor.go  notifications
//	probe.go    ping and traceroute
package control
