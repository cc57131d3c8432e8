// Package netconf is NETCONF (RFC 6241) over SSH (RFC 6242).
//
//	ssh.go           connections, logins and channels
//	framing.go       the two framings
//	session.go       a session from its hello to its end
//	envelope.go      what is around requests, replies and errors
//	operations.go    the operations, with those of RFC 8526
//	subscription.go  notifications (RFC 5277)
//	monitoring.go    capabilities, and RFC 6022's state and get-schema
package netconf
