// Package restconf is segue's RESTCONF server (RFC 8040), with named datastores (RFC 8527) and YANG Patch
// (RFC 8072).
//
// It only translates. It turns HTTP requests into calls on a core.Session, and the results back into JSON or
// XML. Datastores, commits and access control are in package core, which NETCONF and gNMI share. The reading
// and writing of data is in package tree.
//
// [Serve] makes one transport, which is the handler of an HTTPS server. For each request the transport makes an
// exchange, which holds the request and its response; most of the package is methods of that type. An exchange
// logs the client in, opens a session for this one request, and routes the request by its URI. A method of an
// exchange either sends the response, or returns an error for ServeHTTP to send.
//
// The files, with the sections of RFC 8040 unless another is named:
//
//	server.go      HTTPS, logins, and routing by URI        2, 3, 5.5; RFC 8527's /ds
//	exchange.go    the request's body and the response      4.1, 5
//	media.go       media types, and the choice of encoding  3.2, 5.2
//	parameters.go  query parameters                         4.8
//	errors.go      status codes and the errors container    7
//	api.go         host-meta and the API resource           3.1, 3.3
//	resource.go    datastore and data resources             3.4, 3.5
//	uri.go         paths in URIs                            3.5.3
//	read.go        GET and HEAD                             4.2, 4.3, 4.8.1, 4.8.2, 4.8.9; RFC 8527 3.2.2
//	fields.go      the fields parameter                     4.8.3
//	write.go       POST, PUT, plain PATCH and DELETE        4.4.1, 4.5 to 4.7, 4.8.5, 4.8.6
//	patch.go       YANG Patch                               RFC 8072 2
//	conditions.go  entity tags and conditional requests     3.4.1, 3.5.1, 3.5.2
//	operation.go   RPCs and actions                         3.6, 4.4.2
//	stream.go      notifications                            3.8, 4.8.7, 4.8.8, 6
//	monitoring.go  restconf-state, and the modules' text    3.7, 9, 10
package restconf
