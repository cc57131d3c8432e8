// Package bfd is single-hop Bidirectional Forwarding Detection in asynchronous
// mode (RFC 5880, 5881, 5882), for the neighbours that protocols find.
//
// Like the protocol engines it is pure: packets and the time go in, and Poll
// returns packets, failures and when to call again.
package bfd
