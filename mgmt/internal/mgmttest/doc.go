// Package mgmttest is a server for the transports' fuzz targets, with what must hold after any request.
package mgmttest
