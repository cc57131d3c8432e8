// Package probe is the client's side of "segue ping" and "segue traceroute". The daemon sends the probes, and this
// package makes a [Report] of what it says.
//
//	report.go  collecting the results, and judging them
//	print.go   the text for people, which is written as the results come
package probe
