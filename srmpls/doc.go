// Package srmpls turns segments into MPLS labels (RFC 8660), for any link-state protocol.
//
// # Labels for prefixes and repairs
//
// A Prefix-SID is usually an index, which each router adds to its own block of labels, the SRGB. So one SID is a
// different label at each router, and every label in a stack must be taken from the SRGB of the router that will
// read it.
//
// The short way in is [NewPlane]. It takes a computed [spf.Network] and the root's [Config], and returns the
// [Plane] that a [tilfa.PLR] needs. [Plane.RepairStack] then turns a repair into labels. [AppendLabel] gives
// the label for an ordinary next hop.
//
// A router with several protocol instances has one label table for all. It keeps a [Domain] for each instance,
// and after each computation has a [Binder] give every SID its incoming label, a [Binding], and settle
// collisions. Then it calls [Plane.Refresh].
//
// A SID is bound only if the network holds the paths of its algorithm (see [spf.Network.Computes]). So each slice of a
// Flexible Algorithm has a Domain and a Plane of its own.
//
// # The router's own Adj-SIDs
//
// A [Pool] shares the router's local block, the SRLB, among its instances. Each instance has an [AdjSIDs],
// which takes labels from the pool as adjacencies come up, and gives them back when they go.
//
// # Files
//
//	config.go           the settings, and which Prefix-SIDs this router advertises (RFC 9020)
//	binding.go          every Prefix-SID's incoming label (RFC 8660 2.4)
//	collision.go        who gets a label that several want (RFC 8660 2.5, 2.6)
//	rebind.go           the labels of a few prefixes, when nothing else has changed
//	globaladjacency.go  the labels of Adj-SIDs that are indexes (RFC 8402 3.4)
//	mapping.go          SIDs from mapping servers (RFC 8661 3.2)
//	label.go            the label that a given router expects (RFC 8660 2.10.1)
//	labelledpath.go     whether a label can get all the way to its prefix
//	plane.go            the segments that exist, for package tilfa
//	repair.go           repair lists as label stacks (RFC 9855 7.1)
//	pool.go             the SRLB (RFC 8660 2.3)
//	adjacency.go        the Adj-SIDs taken from it (RFC 8402 3.4)
package srmpls
