// Package srmpls turns segments into MPLS labels (RFC 8660), for any protocol.
//
//	config.go      which SIDs this router advertises
//	pool.go        the SRLB; adjacency.go the Adj-SIDs taken from it
//	binding.go     every Prefix-SID's incoming label, and collisions
//	label.go       the label that a given router expects; reach.go whether it gets there
//	plane.go       repair lists as labels
package srmpls
