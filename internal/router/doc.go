// Package router wires the protocol engines to the RIB, with no I/O of its own.
// The daemon and the simulator both drive it.
//
// It has two halves that may run in different goroutines: Protocols, which must
// answer packets promptly, and Routing, which may compute for a long time. Work
// goes one way and Feedback the other.
//
//	protocols.go, instance.go   the instances, and what joins each one's halves
//	liveness.go, paced.go       adjacencies for the FIB and BFD; notifications
//	routing.go                  the computation and the RIB
//	restart.go                  graceful restart of the whole router
//	supervise.go, rebuild.go    what follows a panic, on each side
package router
