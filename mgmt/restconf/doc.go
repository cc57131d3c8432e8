// Package restconf is RESTCONF (RFC 8040), with datastores (RFC 8527) and YANG Patch (RFC 8072).
//
//	server.go     logins, and the resources at the top
//	exchange.go   a request and its response, with parameters.go and errors.go
//	uri.go        paths and fields
//	monitoring.go what it says of itself, and the modules
//	read.go, write.go, patch.go, operation.go, stream.go
package restconf
