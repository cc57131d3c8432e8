// Package memory is a data plane that is only a map, for simulated routers.
//
// Its [Plane] keeps the contract of package dataplane, but starts no goroutine, reads no clock and does all
// its work before a method returns. A simulation is therefore repeatable, and need not call Run.
//
// A Plane stands for the host's table as well as for the daemon's handle on it, so it outlives the daemon:
// [Plane.Reopen] is the start of the next one, and [Plane.Close] is a clean stop. Each Plane is a table of
// its own, so it takes no table ID.
//
//	plane.go       what the router asks of it
//	lookup.go      what a packet finds in it, in the form that package forward wants
//	counters.go    the traffic of each label and labelled prefix
//	shortfall.go   a kernel that lacks MPLS or SRv6, or refuses routes
package memory
