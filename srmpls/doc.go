// Package srmpls turns segments into MPLS labels (RFC 8660), for any protocol.
//
// config.go says which SIDs this router advertises, pool.go hands out its
// Adj-SIDs, binding.go gives every Prefix-SID its incoming label and settles
// collisions, and label.go says what label a given router expects.
package srmpls
