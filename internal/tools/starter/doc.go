// Package starter is behind segue init. It writes a first configuration, with comments, from a host's interfaces.
//
// [Config] decides which interfaces the protocol runs on, chooses a router ID and the SIDs, and fills in
// starter.yaml.tmpl. The comments in the result say what it has guessed, and why.
//
//	starter.go    the plan, and the choice of interfaces
//	port.go       what makes an interface fit for routing
//	loopback.go   the router ID, the loopback addresses and their SIDs
package starter
