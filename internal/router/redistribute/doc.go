// Package redistribute finds the routes that each protocol instance advertises on behalf of others.
//
// A Redistributor subscribes to the RIB, and so knows the best routes that some instance's policy may take. Each
// Update judges by package policy those that have changed, and the router passes the differences to the engines' Import.
// Only a best route is redistributed, and never into the instance that it came from.
//
// Redistribution needs some routes of its own, which this package puts in the RIB: a discard route for each
// summary, and a stand-in for each route of another program that is advertised.
//
//	redistributor.go  Redistributor, and its subscription
//	follow.go         the prefixes on which a change of an instance's network or labels bears
//	export.go         what one instance advertises, with which SIDs (RFC 8667 2.1.2, RFC 8665 7.3)
//	chains.go         what the chains of RFC 9067 see of a route, and their offers
//	copy.go           another border router's copy of a default route
//	loop.go           default routes and summaries that could keep themselves alive
//	omissions.go      routes that an instance asks for and cannot carry
//	kernel.go         other programs' routes
package redistribute
