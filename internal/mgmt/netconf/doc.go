// Package netconf is NETCONF (RFC 6241) over SSH (RFC 6242).
//
//	ssh.go           connections, logins and channels
//	framing.go       the two framings
//	session.go       hello, and the envelope of requests and replies
//	operations.go    the operations, with those of RFC 8526
//	subscription.go  notifications (RFC 5277)
//	monitoring.go    capabilities, and RFC 6022's state and get-schema
package netconf
