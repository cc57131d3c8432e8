// Package remote opens the network listeners that the command line names, and starts a transport on each:
// NETCONF, RESTCONF, gNMI or the metrics. With none named it does nothing at all.
//
// [Listen] and [Listeners.Prepare] do all that can fail, so that a daemon which cannot be managed as asked does
// not start. [Listeners.Serve] then starts the transports. The tests here are those of the transports too: they
// run all of them around one simulated router, and use them as clients would.
//
//	remote.go       the listeners
//	socket.go       opening a socket, even on an address that is yet to be configured
//	vrf.go          listening in a VRF, which may come and go
//	handover.go     giving the sockets to the next daemon, in an upgrade
//	accept.go       accepting connections: retries, and the limit on their number
//	keys.go         SSH host keys, and the files in which keys are kept
//	tls.go          TLS for RESTCONF and gNMI
//	certificate.go  the certificates that the daemon makes for itself
package remote
