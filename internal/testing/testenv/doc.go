// Package testenv finds what tests need from outside the repository: the
// published modules and captures in ../shared, and the programs that judge segue.
// Where one is missing the test is skipped, or under CI fails.
package testenv
