// Package source finds link-state databases in packet captures and in lab files, and returns them as the domains
// of package record.
//
// [Capture] replays the flooding in a capture, and keeps the newest of each LSP and LSA. [Lab] runs a lab's
// routers in the simulator, and collects what each says of itself.
//
//	capture.go        reading a capture
//	database.go       keeping the newest of each LSP or LSA, and noticing what is missing
//	lab.go            running a lab
//	isis.go, ospf.go  what is particular to each protocol, for both
package source
