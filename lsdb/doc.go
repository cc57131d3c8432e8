// Package lsdb is the bookkeeping that link-state protocols share: a database
// whose records age, the queues that flood them reliably, and the pace at which
// a router answers another that has its ID.
//
// It knows nothing of what a record holds, starts no timer and reads no clock.
// Records are immutable, so a snapshot is a copy of pointers.
package lsdb
