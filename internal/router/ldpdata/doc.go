// Package ldpdata is the typed configuration and state of LDP (RFC 5036): what its engine takes and reports, and what
// management and the views read. It holds no protocol logic, so that a reader of state does not have to import the
// engine.
//
// Management builds a [Config] from the YANG data (RFC 9070). The engine answers with a [Snapshot] when it is asked for
// its state, and with an event when an operator should be told of something. All three are immutable once they are
// shared, so any goroutine may read them.
//
//	id.go        the LDP Identifier (RFC 5036 2.2.2)
//	config.go    the settings of the router, its interfaces, targets and peers
//	snapshot.go  the state of the whole, and of discovery (RFC 5036 2.4)
//	peer.go      the state of a session (RFC 5036 2.5)
//	binding.go   the labels that have been advertised and received (RFC 5036 2.6)
//	clear.go     an operator's request to reset sessions, adjacencies or counters
//	event.go     notifications (RFC 9070)
package ldpdata
