// Package testenv finds what tests need from outside the repository: the published YANG modules, the
// captures and maps in ../shared, and the programs that judge segue. Where one is missing the test is
// skipped with the reason, or under CI fails. The package also has the small helpers that many tests share.
//
//	testenv.go        finding files and programs; reading, writing and matching
//	published.go      the files of the published YANG modules
//	yanglint.go       validating data against the published modules
//	certificates.go   certificates for the tests of TLS
//	manual.go         the examples in a page of the manual
//	resave.go         one text as different editors save it
package testenv
