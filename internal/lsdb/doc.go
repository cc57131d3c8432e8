// Package lsdb is the bookkeeping that link-state protocols share: a database
// whose records age, and the queues that flood them reliably.
//
// It knows nothing of what a record holds, starts no timer and reads no clock.
// Records are immutable, so a snapshot is a copy of pointers.
package lsdb
