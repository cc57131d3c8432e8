// Command summary says in plain words how the tests of make test went.
//
//	summary record DIR SUITE COMMAND...
//
// runs a command that prints the events of go test -json. It shows each
// package's verdict and the output of what fails, and keeps the results in DIR.
//
//	summary report DIR SUITE...
//
// prints what passed, what failed, and what was skipped and why. It fails if a
// test did, or if a suite left no results.
package main
