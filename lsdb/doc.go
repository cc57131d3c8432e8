// Package lsdb is the bookkeeping that link-state protocols share. IS-IS and OSPF both build their link-state
// databases and their flooding from it.
//
// A record is one LSP of IS-IS, or one LSA of OSPF. The package knows nothing of what a record holds: the types of
// its key and its value are parameters, and it is the protocol that decides which of two versions is the newer.
//
// Nothing here starts a timer, reads a clock or sends a packet. A method that needs the time is given it, and each
// type can say when it next needs attention. The caller sleeps until the earliest of those times, so the same code
// runs in a daemon and in a simulation. Only a [Snapshot] and its records may be shared between goroutines.
//
// # Storing and flooding
//
// A [Database] holds the newest version of each record, with a deadline. To age it, the protocol takes
// [Database.Oldest] while that is due, and refreshes, purges or deletes it.
//
// Each neighbour or link has a [Queue] of the keys that it is still to be sent. When the protocol stores a new version,
// it adds the key to the queues. It then takes keys with [Queue.Next], and sends what the database holds for them at
// that moment, so a record that changes quickly is sent only in its latest version. A key that has been sent comes
// out of the queue again, for retransmission, unless an acknowledgement removes it first. A [Pacer] spaces the packets.
//
// # Files
//
//	database.go    Database, Record              ISO 10589 7.3.16.4; RFC 2328 12.2, 14
//	snapshot.go    Snapshot; order.go keeps the sorted records that snapshots share
//	queue.go       Queue                         ISO 10589 7.3.15 (the SRM flags); RFC 2328 13.3, 13.6
//	pace.go        Pace, Pacer                   RFC 9681 4.1, 4.2
//	throttle.go    Throttle, which spaces the versions of a router's own records
//	duplicate.go   DuplicateDetector, for another router with our ID
//	overload.go    Overload, a full database     ISO 10589 7.3.19; RFC 6987
//	refusal.go     Refusals, the routers that get no adjacency
//	history.go     History and Cause, the logs   RFC 9130, RFC 9129
//
// Package lsdb/keychain has the keys that authenticate packets.
package lsdb
