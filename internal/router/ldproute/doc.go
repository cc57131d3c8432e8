// Package ldproute joins LDP to the RIB. It binds a local label to each prefix that has a route, for the engine to
// advertise, and makes forwarding state of the labels that the engine learns (RFC 5036 2.1, 2.7).
//
// LDP chooses no paths. A FEC goes wherever the best route to its prefix does, and over each next hop it takes the
// label of the peer that has the next hop's address. So there are three kinds of result:
//
//   - The entry of a local label is a route like any other, which is offered to the table.
//   - A prefix's IP route stays in the table as its owner made it, and is given its labels on the way to the data
//     plane and to readers, by Relabel. It is never seen without them, not even for a moment after it has changed.
//   - The entry of a Prefix-SID is relabelled in the same way, where its next hop has only LDP.
//
// Where one of LDP and Segment Routing has no label for a next hop, the other's is used (RFC 8661 3). The same goes
// for repairs (RFC 8661 4), which package resolve has computed.
//
// The work follows the change: a route or a binding costs one FEC. Only a peer that goes, a next hop that passes from
// one peer to another, and a new configuration take a pass over them all.
//
//	routes.go     Routes, its configuration, and the order of an update
//	local.go      which prefixes are FECs, and their local labels (RFC 5036 2.6.1, RFC 3478 3.1)
//	peers.go      the peers' addresses and bindings (RFC 5036 2.6.2.2, 2.7)
//	entry.go      where a packet with a local label goes, and its repairs (RFC 8661 3.1, 4)
//	relabel.go    the labels of IP routes and of Prefix-SIDs' entries (RFC 8661 3.2, 6.1)
//	remotelfa.go  tunnels to PQ nodes, and the targeted sessions that they need (RFC 7490 6)
//	draft.go      the memory that next hops are put together in
//	binding.go    the label that a FEC is advertised with, for LSP ping
package ldproute
