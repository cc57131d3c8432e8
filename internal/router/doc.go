// Package router wires the protocol engines to the RIB, with no I/O of its own.
// The daemon and the simulator both drive it.
//
// It has two halves that may run in different goroutines: Protocols, which must
// answer packets promptly, and Routing, which may compute for a long time. Work
// goes one way and Feedback the other.
package router
