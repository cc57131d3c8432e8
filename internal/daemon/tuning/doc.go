// Package tuning fits Go's runtime to a routing daemon: a large heap that seldom changes, and timers that must
// not be late. Its settings hold for the whole process, so only segue run applies them.
//
//	tuning.go    the garbage collector, threads and timers
//	program.go   keeping only the program's pages that are in use
package tuning
