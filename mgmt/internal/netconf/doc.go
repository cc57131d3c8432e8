// Package netconf is segue's NETCONF server (RFC 6241), which runs over SSH (RFC 6242).
//
// It only translates. It turns XML messages into calls on a core.Session, and the results back into XML.
// Datastores, locks, commits and access control are in package core, which RESTCONF and gNMI share. Subtree
// filters (RFC 6241 6) and the reading and writing of data are in package tree.
//
// [Serve] makes one transport, which accepts SSH connections. Each channel of a connection carries one
// session. A session exchanges <hello> messages and then repeats three steps: its frameReader reads a message,
// dispatch runs the operation in it, and a frameWriter sends the reply. One goroutine does all this, so
// requests are answered in order. A subscription adds a second goroutine, which sends the notifications.
//
// The files, in the order in which a request meets them:
//
//	ssh.go           connections, logins and channels     RFC 6242 3, 5
//	algorithms.go    which algorithms SSH offers
//	session.go       a session from its start to its end  RFC 6241 2.1; RFC 6470's termination reasons
//	hello.go         the exchange of capabilities         RFC 6241 8.1; RFC 6242 3.1
//	framing.go       where one message ends               RFC 6242 4.1 to 4.3
//	rpc.go           <rpc>, <rpc-reply> and <ok>          RFC 6241 4.1, 4.2, 4.4
//	errors.go        <rpc-error>                          RFC 6241 4.3
//	operations.go    which code runs which operation      RFC 6241 7, 8.3.4, 8.4.4; RFC 8526 3.2; RFC 7950 7.15.2
//	get.go           <get-config>, <get> and <get-data>   RFC 6241 7.1, 7.7; RFC 8526 3.1.1
//	edit.go          <edit-config>, <copy-config>,        RFC 6241 7.2, 7.3, 8.6.4.1; RFC 8526 3.1.2
//	                 <validate> and <edit-data>
//	subscription.go  notifications and their replay       RFC 5277 2, 3.3, 6
//	streams.go       the list of streams                  RFC 5277 3.2.5
//	monitoring.go    /netconf-state and <get-schema>      RFC 6022 2.1, 3.1
package netconf
