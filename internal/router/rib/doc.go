// Package rib turns each protocol instance's shortest paths into routes with
// next hops and labels, and picks the best route to every destination.
//
// Everything is derived afresh from the instances' networks on each update and
// compared with what was there, so history cannot matter and only differences
// go on to the FIB. Repairs are a second step, so that no primary route waits
// for them. Routes are immutable; a Table belongs to one goroutine.
package rib
