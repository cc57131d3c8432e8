// Package srpolicy is the headend of SR policies (RFC 9256). It validates their candidate paths against the IGPs'
// databases, selects the active one, and makes the routes that send packets along it.
//
// A policy's packets leave by the route of its first segment, with the other segments beneath. So they have that
// route's equal-cost next hops and its repairs (RFC 9256 9.1), and no repair is computed here. A new path replaces the
// next hops of the same routes, which a data plane does in one step.
//
// [Headend.Update] runs after the IGPs' routes and repairs have gone to the data plane. It does nothing unless a change
// bears on the policies. Dynamic paths with the same objective are computed together, by package cspf, and are kept
// until the topology changes.
//
//	headend.go     Headend, and the order of an update
//	database.go    an IGP's database as policies read it, and which changes bear on them (RFC 9256 3)
//	selection.go   the validity of candidate paths, the active one, and the events (RFC 9256 2.8 to 2.10, 5)
//	explicit.go    resolving a list of segments (RFC 9256 4, 5.1)
//	links.go       finding a link by its addresses or its identifier
//	labels.go      segments as labels; sids.go has them as SRv6 SIDs
//	dynamic.go     computing lists (RFC 9256 5.2)
//	forwarding.go  from lists to next hops: weights, repairs and explicit null (RFC 9256 2.11, 4.1, 8.2)
//	binding.go     binding SIDs (RFC 9256 6, 8.3)
//	steering.go    the IGPs' routes that a route policy sends into an SR policy (RFC 9256 8.7)
//	snapshot.go    what readers see (RFC 9256 7)
package srpolicy
