// Package doctor says what a host lacks for routing with segue, and how to fix it. It changes nothing.
//
// [Examine] runs the checks behind "segue doctor", and returns a [Finding] for each.
//
//	finding.go   the result of a check, as text and as JSON
//	doctor.go    the checks
//	programs.go  those of the other programs that read or delete routes
//	labels.go    those of MPLS and of the eBPF data plane
package doctor
