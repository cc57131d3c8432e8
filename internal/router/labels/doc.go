// Package labels manages a router's incoming MPLS labels, which all its protocol instances share.
//
// A Manager has an Instance for each. Bind decides which prefix has which label, by the rules of RFC 8660 2.5.
// Package resolve then works out where each label leads, and enters that in the Instance, which keeps the RIB's
// label routes in step: it replaces those that differ, and withdraws those that were not entered again. When only
// some prefixes have changed, Rebind and a round of just those take the place of both.
//
//	manager.go        Manager, and the binding of Prefix-SIDs across instances
//	instance.go       Instance: one instance's label routes
//	slice.go          the part of an Instance that is for one Flexible Algorithm (RFC 9350 14.1)
//	held.go           Adj-SIDs that outlive their adjacencies (RFC 9855 6.2)
//	redistributed.go  the labels of prefixes that this router redistributes
//	dynamic.go        the labels that are left for LDP
//	conflicts.go      the log lines and notifications for SIDs that cannot be used (RFC 9020)
//	snapshot.go       the SIDs and label blocks, for readers; originator.go says whose each prefix is
//	sids.go           the SIDs of one prefix, for LSP ping
package labels
