// Package oamroute joins package oam to the RIB. It says what the router's labels mean, for the responder, and where
// probes are to go, for the sender.
//
// It keeps nothing and changes nothing, so it costs only when it is asked. A [View] is made for each question, in the
// RIB's goroutine.
//
//	view.go      View, as the responder's control plane
//	target.go    the first hops, labels and SIDs of a request
//	segments.go  which FEC each label of a stack stands for (RFC 8287 7.1)
//	policy.go    the same for an SR policy
//	names.go     which router an address belongs to
package oamroute
