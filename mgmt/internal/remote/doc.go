// Package remote opens the network listeners that the command line names, and starts a transport on each:
// NETCONF, RESTCONF, gNMI or the metrics. With none named it does nothing at all.
//
// [Listen] does all that can fail, and [Listeners.Serve] then starts the transports. The tests here are those
// of the transports too: they run all of them around one simulated router, and use them as clients would.
//
//	remote.go  the listeners
//	limit.go   the limit on each listener's connections
//	keys.go    SSH host keys, and the files in which keys are kept
//	tls.go     the certificate for RESTCONF and gNMI
package remote
