// Package testnet builds small SR-MPLS networks for the tests of the packages beside it, with no protocol engine.
//
// Routers are numbered from 1, and router 1 is the one that computes. Router n has the loopback Loopback(n) with
// the Prefix-SID index n. Router 1 reaches its neighbour n over the interface whose index is n.
package testnet
