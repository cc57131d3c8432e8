//go:build kernel

// Package labtest runs real daemons in network namespaces for the tests that
// need root. They are built with the tag "kernel"; make test runs them.
package labtest
